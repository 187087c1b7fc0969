import json
import threading

import numpy as np
import pytest
import tifffile
from analytic_views import lumpy_views, radii, rms
from tomochrome.formats import read
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.scan import Scan
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.formats.runtime import limits
from tomochrome.formats.runtime.errors import CancelledError
from tomochrome.formats.runtime.progress import Monitor, monitored
from tomochrome.processing import filtered_back_projection, run
from tomochrome.processing.recipes.recipe import Recipe

ANGLES = np.arange(120) * 1.5
VIEWS = lumpy_views(ANGLES)
IMAGE = filtered_back_projection(VIEWS)
STACK = np.stack([VIEWS * gain for gain in (1, 2, 3)], axis=1)
STACK_IMAGES = np.stack([IMAGE * gain for gain in (1, 2, 3)])[None]


@pytest.fixture
def saved(tmp_path):
    def save(array, name="views.npy"):
        path = tmp_path / name
        {".npy": np.save, ".txt": np.savetxt, ".tif": grey_tiff}[path.suffix](path, array)
        return path

    return save


def grey_tiff(path, array):
    tifffile.imwrite(path, array, photometric="minisblack")


@pytest.fixture
def made(cli, tmp_path):
    """Runs `reconstruct`, and gives the result's array and the warnings."""

    def reconstruct(*words):
        finished = cli("reconstruct", *words, "-o", tmp_path / "out.npy", "--force")
        assert finished.status == 0, finished.err
        return np.load(tmp_path / "out.npy"), finished.err

    return reconstruct


@pytest.fixture
def refusal(refused, tmp_path):
    return lambda *words: refused("reconstruct", *words, "-o", tmp_path / "refused.npy")


def test_the_quail_goes_to_three_bands_and_to_components_by_one_recipe(data, cli, tmp_path):
    files = [next((data / "sinogram" / "quail-3kvp").glob(f"*{name}*")) for name in ("Low", "Mid", "High")]
    result = run("reconstruct", read(files), center="auto", filter="hann", water="circle:150,276,30")
    scan = result.scan
    assert scan.shape == (3, 1, 552, 552) and [band.kvp for band in scan.bands] == [50, 80, 120]
    assert scan.geometry.pixel_size == pytest.approx((0.12, 0.12))
    assert result.report["centers"] == pytest.approx([274.8] * 3, abs=1) and not result.warnings
    water = result.report["water"]
    assert 0.06 > water[0] > water[1] > water[2] > 0.015
    assert scan.slab(0)[:, 10:30, 260:290].mean(axis=(1, 2)) == pytest.approx([-1000] * 3, abs=50)
    bone = np.percentile(scan.slab(0), 99.9, axis=(1, 2))
    assert bone[0] > bone[1] > bone[2] > 500

    components = run("pcat", scan).scan
    Recipe.from_steps(components.steps).save(tmp_path / "quail.json")
    assert cli("run", tmp_path / "quail.json", *files, "-o", tmp_path / "components.tif").status == 0
    np.testing.assert_array_equal(read(tmp_path / "components.tif").to_array(), components.to_array())


def test_the_tooth_is_sharpest_at_the_center_found(data, made, tmp_path):
    tooth = data / "sinogram" / "tomopy-tooth" / "tooth.h5"
    sharp, warnings = made(
        tooth, "--filter", "hann", "--center", "auto", "--report", tmp_path / "report.json"
    )
    center = json.loads((tmp_path / "report.json").read_text())["center"]
    assert center == pytest.approx(295.5, abs=1) and sharp.shape == (1, 2, 640, 640) and not warnings
    # A wrong centre draws arcs that dip below zero.
    for wrong in (center - 2, center + 2):
        assert rms(np.minimum(made(tooth, "--filter", "hann", "--center", wrong)[0], 0)) > 1.05 * rms(
            np.minimum(sharp, 0)
        )
    assert "--center auto" in made(tooth)[1]


def test_the_command_gives_what_the_function_does(saved, made):
    image, warnings = made(saved(VIEWS), "--angles", saved(ANGLES, "angles.txt"))
    np.testing.assert_allclose(image[0, 0], IMAGE, atol=1e-7)
    assert not warnings


@pytest.mark.parametrize(
    ("typed", "angles"), [("0:360", 3 * np.arange(120)), ("-90..90", np.linspace(-90, 90, 120))]
)
def test_angles_can_be_a_range(saved, made, typed, angles):
    image, _ = made(saved(lumpy_views(angles)), "--angles", typed)
    np.testing.assert_allclose(image[0, 0], filtered_back_projection(lumpy_views(angles), angles), atol=1e-6)


def test_a_fan_is_given_in_millimetres(saved, made):
    views = lumpy_views(3 * np.arange(120), source=300.0)
    geometry = ("--pitch", 0.5, "--source-distance", 75, "--detector-distance", 150)
    image, _ = made(saved(views), "--angles", "0:360", *geometry)
    assert image[0, 0][radii(96, (12, 8)) < 4].mean() == pytest.approx(0.04 / 0.25, rel=0.01)


def test_radians_are_converted_with_a_warning(saved, made):
    image, warnings = made(saved(VIEWS), "--angles", saved(np.radians(ANGLES), "angles.npy"))
    np.testing.assert_allclose(image[0, 0], IMAGE, atol=1e-6)
    assert "radians" in warnings


def test_a_transposed_sinogram_is_named_with_or_without_angles(saved, made, refusal):
    path = saved(VIEWS.T)
    assert "--layout transposed" in refusal(path)
    assert "--layout transposed" in refusal(path, "--angles", saved(ANGLES, "angles.txt"))
    assert "--layout transposed" in refusal(saved(500 * np.exp(-VIEWS.T), "counts.npy"), "--transmission")
    np.testing.assert_allclose(made(path, "--layout", "transposed")[0][0, 0], IMAGE, atol=1e-7)


@pytest.mark.parametrize("level", [1, 0.4, 30_000])
def test_zeros_under_the_logarithm_are_mended(saved, made, level):
    counts = level * np.exp(-VIEWS)
    counts[::7, 50], counts[3, 40] = 0, -level
    image, warnings = made(saved(counts), "--transmission")
    assert rms(image - IMAGE) < 0.01 * IMAGE.max()
    assert "19 values were zero or less under the logarithm" in warnings
    assert ("open beam" in warnings) == (level != 1)


def test_intensities_without_the_flag_are_warned_of(saved, made):
    assert "--transmission" in made(saved(np.exp(-VIEWS)))[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--angles", "1,2,30"), "3 angles for 120 views"),
        (("--angles", "missing.txt"), "no such file"),
        (("--angles", "5:5"), "two different ends"),
        (("--center", "200"), "off the detector"),
        (("--center", "middle"), "auto or a detector column"),
        (("--method", "art"), "must be one of"),
        (("--transmission",), "as in line integrals"),
        (("--source-distance", "100"), "--pitch"),
        (("--source-distance", "100", "--detector-distance", "50", "--pitch", "1"), "nearer than the axis"),
        (("--source-distance", "10", "--pitch", "1"), "inside the image"),
        (("--water", "circle:5,48,2"), "holds air"),
        (("--water", "circle:500,500,2"), "holds no pixel"),
    ],
)
def test_bad_settings_name_their_cause(saved, refusal, words, cause):
    assert cause in refusal(saved(VIEWS), *words)


def test_a_sinogram_of_nothing_is_refused(saved, refusal):
    assert "under half" in refusal(saved(np.full((20, 30), np.nan)))


def test_a_tiff_stack_is_corrected_by_flats_and_darks_also_in_its_recipe(saved, made, cli, refusal, tmp_path):
    gain = np.random.default_rng(0).uniform(20_000, 40_000, (3, 96))
    views = saved(np.rint(100 + gain * np.exp(-STACK)).astype(np.uint16), "views.tif")
    flats = saved(np.stack([gain + 90, gain + 110]).astype(np.float32), "flats.tif")
    darks = saved(np.full((3, 96), 100, np.uint16), "darks.tif")
    images, warnings = made(views, "--flats", flats, "--darks", darks, "--report", tmp_path / "run.json")
    assert rms(images - STACK_IMAGES) < 1e-4 and not warnings
    flats.unlink()
    assert cli("run", tmp_path / "run.json", views, "-o", tmp_path / "again.npy").status == 0
    np.testing.assert_array_equal(np.load(tmp_path / "again.npy"), images)
    assert "same detector" in refusal(views, "--flats", saved(gain[:, :50], "small.npy"))


def test_a_stack_of_sinograms_needs_its_layout(saved, made, refusal):
    path = saved(STACK.swapaxes(0, 1))
    assert "--layout sinograms" in made(path)[1]
    assert "--layout sinograms" in refusal(path, "--angles", saved(ANGLES, "angles.txt"))
    np.testing.assert_allclose(made(path, "--layout", "sinograms")[0], STACK_IMAGES, atol=1e-6)


def test_a_streamed_stack_equals_one_in_memory(saved, monkeypatch):
    path = saved(np.exp(-STACK).astype(np.float32), "views.tif")
    settings = {"transmission": True, "center": "auto", "water": "circle:60,55,5", "stripes": 1}
    whole = run("reconstruct", read(path), **settings).scan
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    frames = read(path)
    lazy = Scan(LazyVolume(frames.shape, frames.slab))
    for source in (frames, lazy):
        streamed = run("reconstruct", source, **settings).scan
        assert isinstance(streamed.values, LazyVolume)
        np.testing.assert_array_equal(streamed.to_array(), whole.to_array())
    assert whole.unit == "HU" and whole.slab(2)[0, 58:62, 53:57].mean() == pytest.approx(500, abs=15)


@pytest.mark.parametrize("fan", [0, 30])
@pytest.mark.parametrize(("unit", "floor"), [("HU", -1000), ("EMI", -500), ("mg/ml", 0)])
def test_any_scan_comes_back_from_its_projections(unit, floor, fan):
    plane = floor + 900 * np.exp(-(radii(48, (9, 4))[6:41] ** 2) / 30)
    scan = Scan.from_array(np.stack([plane, plane[::-1]]), unit=unit, geometry=Geometry((3, 0.5, 0.5)))
    result = run("reconstruct", run("project", scan, fan=fan, offset=2.5).scan)
    back = result.scan
    assert (back.unit, back.geometry.spacing, result.warnings) == (unit, (3, 0.5, 0.5), [])
    np.testing.assert_allclose(back.to_array(), scan.to_array(), atol=5)


def test_fewer_views_and_a_narrower_arc_can_be_tried():
    sinogram = run("simulate-sinogram", size=64, views=180).scan
    whole, few, narrow = (run("reconstruct", sinogram, **one) for one in ({}, {"every": 9}, {"arc": 90}))
    assert (few.report["views"], narrow.report["degrees_covered"]) == (20, pytest.approx(90))
    assert whole.report["rms_error"] < few.report["rms_error"] < narrow.report["rms_error"]
    assert "`method='tv'`" in narrow.warnings[0]
    assert "`strength` does not apply" in run("reconstruct", sinogram, strength=0.5).warnings[0]


def test_an_iterative_stack_stops_within_its_slices_when_cancelled():
    class CancelsInThePool(Monitor):
        def check(self):
            if threading.current_thread() is not threading.main_thread():
                raise CancelledError

    with monitored(CancelsInThePool()), pytest.raises(CancelledError):
        run("reconstruct", Scan.from_array(STACK), method="sirt", iterations=500)
