import json

import numpy as np
import pytest
from scipy import ndimage, special
from tomochrome.formats import read, write
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.scan import Scan
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.regions import Region, measure_region

SIZE = 128


def disc(response, radius=14.0, centre=(30.3, 33.6), pixel=(0.5, 0.5), drift=(0, 0)):
    """A disc of `radius` mm, made in the frequency domain, as a system with that MTF samples it."""
    down, across = np.meshgrid(*(np.fft.fftfreq(3 * SIZE, side / 3) for side in pixel), indexing="ij")
    f = np.maximum(np.hypot(down, across), 1e-9)
    shift = np.exp(-2j * np.pi * (down * (centre[0] + drift[0]) + across * (centre[1] + drift[1])))
    spectrum = radius * special.j1(2 * np.pi * radius * f) / f * response(f) * shift
    return np.fft.ifft2(spectrum).real[::3, ::3] * 9 / np.prod(pixel)


def gaussian(sigma):
    return lambda f: np.exp(-2 * (np.pi * sigma * f) ** 2)


def half_of(response):
    f = np.linspace(0, 3, 30001)
    return f[np.argmax(response(f) < 0.5)]


def scan_of(values, pixel=(0.5, 0.5)):
    return Scan.from_array(values, geometry=Geometry((1.0, *pixel)), unit="HU")


def sharpened(f):
    """As a bone kernel is: above 1 at middle frequencies."""
    return (1 + 12 * f**2) * np.exp(-((f / 0.42) ** 2))


AROUND = "circle:61,67,44"


@pytest.mark.parametrize("response", [gaussian(0.25), gaussian(0.6), gaussian(1.5), sharpened])
@pytest.mark.parametrize("contrast", [300, -1000])
def test_mtf50_of_a_disc_with_a_known_blur(response, contrast):
    values = 40 + contrast * disc(response) + np.random.default_rng(0).normal(0, 5, (SIZE, SIZE))
    result = run("quality", scan_of(values), edge=AROUND)
    assert result.report["mtf50"][0] == pytest.approx(half_of(response), rel=0.03)
    assert result.report["insert"]["diameter"][0] == pytest.approx(28, abs=0.25)
    assert not result.warnings


@pytest.mark.parametrize("region", ["circle:61,67,28", "circle:64,63,38", "rectangle:0,0,127,127"])
def test_the_region_need_not_be_drawn_well(region):
    result = run("quality", scan_of(500 * disc(gaussian(0.6))), edge=region)
    assert result.report["mtf50"][0] == pytest.approx(half_of(gaussian(0.6)), rel=0.02)


def test_a_tilted_rod_and_pixels_that_are_not_square():
    pixel, response = (0.5, 0.7), gaussian(0.7)
    values = np.array([120 * disc(response, pixel=pixel, drift=(0.4 * z, -0.2 * z)) for z in range(6)])
    values += np.random.default_rng(0).normal(0, 12, values.shape)
    result = run("quality", scan_of(values, pixel), edge="ellipse:62,47,44,32")
    assert result.report["mtf50"][0] == pytest.approx(half_of(response), rel=0.05)


def test_what_is_no_round_insert_gets_a_warning_or_an_error():
    square, noise = np.zeros((SIZE, SIZE)), np.random.default_rng(0).normal(0, 5, (SIZE, SIZE))
    square[40:82, 46:88] = 300
    assert (
        "round"
        in run("quality", scan_of(ndimage.gaussian_filter(square, 1) + noise), edge=AROUND).warnings[0]
    )
    assert "faint" in run("quality", scan_of(25 * disc(gaussian(0.6)) + noise), edge=AROUND).warnings[0]
    for empty in (noise, noise * 0):
        with pytest.raises(TomochromeError, match="no round insert"):
            run("quality", scan_of(empty), edge=AROUND)


@pytest.mark.parametrize("region", ["circle:64,64,40", "rectangle:10,20,100,70"])
def test_the_nps_has_the_known_shape_and_integrates_to_the_variance(region):
    white = np.random.default_rng(1).normal(0, 20, (24, SIZE, SIZE))
    noise = ndimage.gaussian_filter(white, (0, 0.8, 0.8), mode="wrap")
    scan = scan_of(noise + 50)
    result = run("quality", scan, noise=region)
    report, variance = result.report, measure_region(scan, Region.parse(region)).deviation[0] ** 2
    f, radial = report["nps_frequencies"], report["nps"][0]
    assert report["nps_integral"][0] == pytest.approx(variance, rel=0.01) and not result.warnings
    assert np.sum(2 * np.pi * f * radial) * (f[1] - f[0]) == pytest.approx(variance, rel=0.02)
    np.testing.assert_allclose(radial[3:16], (400 * 0.25 * gaussian(0.4)(f) ** 2)[3:16], rtol=0.12)


def test_cupping_is_not_noise_and_a_structure_is_pointed_out():
    rows, columns = np.indices((SIZE, SIZE)) - 64
    noise = np.random.default_rng(2).normal(0, 10, (SIZE, SIZE))
    cupped = run("quality", scan_of(noise + (rows**2 + columns**2) / 30), noise="circle:64,64,50")
    assert cupped.report["noise_sd"][0] == pytest.approx(10, rel=0.02) and "trend" in cupped.warnings[0]
    spotted = run("quality", scan_of(noise + 200 * (np.hypot(rows, columns) < 5)), noise="circle:64,64,50")
    assert "structure" in spotted.warnings[-1]


def test_the_command_reports_a_list_in_cycles_per_mm(cli, tmp_path):
    bands = [[200 * disc(gaussian(sigma))] for sigma in (0.5, 1.0)]
    write(scan_of(bands + np.random.default_rng(0).normal(0, 2, (2, 1, SIZE, SIZE))), tmp_path / "ct.tif")
    words = ("--noise", "circle:61,67,20", "--edge", AROUND, "--mtf", tmp_path / "mtf.csv")
    finished = cli("quality", tmp_path / "ct.tif", *words, "--report", tmp_path / "q.json")
    assert json.loads((tmp_path / "q.json").read_text())["mtf50"] == pytest.approx([0.3748, 0.1874], rel=0.02)
    assert "MTF50" in finished.out and "cycles/mm" in (tmp_path / "mtf.csv").read_text()


def test_with_no_pixel_size_the_unit_is_said():
    result = run("quality", Scan.from_array(200 * disc(gaussian(0.6))), edge=AROUND)
    assert "cycles per pixel" in result.warnings[0]
    assert result.report["mtf50"][0] == pytest.approx(half_of(gaussian(1.2)), rel=0.02)


def test_curves_and_cnr_are_those_of_the_monoenergetic_images(demo):
    scan = demo.only_slice(3)
    lesion, brain = Region.circle((249, 249), 8, "iodine"), Region.circle((200, 150), 10, "brain")
    images = run("monoenergetic", scan, kev=[40, 70, 140]).scan.to_array()[:, 0]
    inside, outside = (images[:, one.select(0, scan.shape[2:])] for one in (lesion, brain))
    (curve,) = run("curves", scan, rois=[lesion]).detail
    at = np.searchsorted(curve.kev, [40, 70, 140])
    np.testing.assert_allclose(curve.mean[at], inside.mean(axis=1), atol=0.01)
    np.testing.assert_allclose(curve.deviation[at], inside.std(axis=1, ddof=1), rtol=1e-3)
    (found,) = run("quality", scan, signal=[lesion], background=brain).report["cnr"]
    expected = np.abs(inside.mean(axis=1) - outside.mean(axis=1)) / outside.std(axis=1, ddof=1)
    np.testing.assert_allclose(found["cnr_by_kev"][at], expected, rtol=1e-3, atol=1e-3)


def test_a_curve_predicts_a_real_scanners_own_vmi(data):
    scan = read(data / "multienergy" / "philips-monoenergetic")
    region = Region.circle((256, 256), 60)
    (curve,) = run("curves", run("bands", scan, keep="1,3").scan, rois=[region], kev=[100]).detail
    assert curve.mean[0] == pytest.approx(measure_region(scan, region).mean[1], abs=0.5)
