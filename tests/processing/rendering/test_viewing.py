"""MAG, STANDBY, planes through a volume, and the picture as seen."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from skimage.transform import rescale
from tomochrome.formats import Geometry, Scan, TomochromeError
from tomochrome.processing import run
from tomochrome.processing.rendering.scales import scale_bar, ticks
from tomochrome.processing.rendering.sections import section

AXIAL = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0)
NOISE = np.random.default_rng(0).normal(size=(12, 16)).astype(np.float32)


@pytest.mark.parametrize(("sampling", "order"), [("nearest", 0), ("linear", 1), ("cubic", 3)])
def test_mag_agrees_with_scikit_image(sampling, order):
    ours = run("mag", Scan.from_array(NOISE), factor=3, whole=True, sampling=sampling).scan.plane(0, 0)
    np.testing.assert_allclose(ours, rescale(NOISE, 3, order=order, mode="edge", clip=False), atol=1e-5)


@given(st.floats(1, 8), st.integers(5, 15), st.integers(5, 15))
def test_mag_keeps_every_point_at_its_place_in_the_patient(factor, row, column):
    geometry = Geometry((2.0, 0.5, 0.8), AXIAL, ((10.0, 20.0, 30.0),))
    y, x = np.mgrid[:21, :21] * np.array([0.5, 0.8])[:, None, None] + np.array([20, 10])[:, None, None]
    scan = Scan.from_array(np.stack([y, x]), "BYX", geometry=geometry)
    big = run("mag", scan, factor=factor, center=(row, column)).scan
    (left, top, _), (down, across) = big.geometry.positions[0], big.geometry.pixel_size
    assert big.slab(0)[:, 10, 10] == pytest.approx([20 + 0.5 * row, 10 + 0.8 * column])
    assert big.slab(0)[:, 12, 7] == pytest.approx([top + 12 * down, left + 7 * across], abs=1e-4)


def test_mag_does_not_bleed_padding_into_data():
    values = np.where(np.arange(16) < 8, 100, -2000)[None].repeat(16, axis=0)
    scan = Scan.from_array(values, valid=values > 0)
    big = run("mag", scan, factor=4, sampling="cubic").scan.plane(0, 0)
    np.testing.assert_allclose(big[:, :8], 100, atol=1e-3)
    assert np.isnan(big[:, 8:]).all()


def test_mag_refuses_a_centre_off_the_image():
    with pytest.raises(TomochromeError, match="outside the image"):
        run("mag", Scan.from_array(NOISE), center=(50, 2))


def test_standby_spreads_the_mean_and_deviation_over_the_greys(cli, tmp_path):
    values = np.stack([NOISE * 10 + 50, NOISE * 20 + 40])
    values[0, 0, 0] = np.nan
    np.save(tmp_path / "in.npy", values)
    cli("standby", tmp_path / "in.npy", "--k", 3, "-o", tmp_path / "out.npy", "--report", tmp_path / "r.json")
    band = json.loads((tmp_path / "r.json").read_text())["bands"][0]
    mean, deviation = np.nanmean(values), np.nanstd(values, ddof=1)
    assert (band["mean"], band["deviation"], band["width"]) == pytest.approx((mean, deviation, 6 * deviation))
    expected = np.clip(127.5 + 127.5 * (values - mean) / (3 * deviation), 0, 255)
    np.testing.assert_allclose(np.load(tmp_path / "out.npy")[0], expected, atol=1e-3)


def test_standby_says_what_it_cannot_measure():
    constant = run("standby", Scan.from_array(np.full((4, 4), 7)))
    assert "constant" in constant.warnings[0] and (constant.scan.to_array() == 127.5).all()
    with pytest.raises(TomochromeError, match="0 valid pixels"):
        run("standby", Scan.from_array(np.full((4, 4), np.nan)))


def volume(offsets):
    values = np.arange(len(offsets) * 20).reshape(-1, 4, 5)
    positions = tuple((0.0, 0.0, float(z)) for z in offsets)
    return Scan.from_array(values, geometry=Geometry((3.0, 0.5, 0.25), AXIAL, positions)), values


def test_coronal_and_sagittal_planes_have_the_head_up_and_true_aspect():
    scan, values = volume([0, 3, 6])
    coronal, sagittal = section(scan, 0, "coronal", 1), section(scan, 0, "sagittal", 2)
    np.testing.assert_array_equal(coronal.values, values[::-1, 1, :])
    np.testing.assert_array_equal(sagittal.values, values[::-1, :, 2])
    assert (coronal.pixel_size, sagittal.pixel_size) == ((3, 0.25), (3, 0.5))
    assert (coronal.letters, sagittal.letters) == (("R", "H", "L", "F"), ("A", "H", "P", "F"))
    assert coronal.voxel(0, 4) == (2, 1, 4)


def test_a_gap_between_slices_keeps_its_size():
    plane = section(volume([0, 3, 12])[0], 0, "coronal", 0)
    assert (plane.values.shape[0] - 1) * plane.pixel_size[0] == 12


def test_the_picture_is_the_mapped_plane_and_names_no_patient(cli, tmp_path):
    np.save(tmp_path / "in.npy", np.array([[0, 20], [80, np.nan]]))
    cli("picture", tmp_path / "in.npy", "--map", "linear:center=40,width=80", "-o", tmp_path / "p.png")
    with Image.open(tmp_path / "p.png") as image:
        assert np.asarray(image).tolist() == [[0, 64], [255, 0]]
    scan = Scan.from_array(NOISE, identity={"Patient name": "Whale^Wilma"}, name="Whale")
    named = run("picture", scan, wedge=True, annotations=True).main.pixels
    np.testing.assert_array_equal(
        named, run("picture", Scan.from_array(NOISE), wedge=True, annotations=True).main.pixels
    )


def test_the_wedge_runs_from_white_to_black():
    pixels = run("picture", Scan.from_array(NOISE), wedge=True).main.pixels
    strip = pixels[36 : pixels.shape[0] - 24, 10].astype(int)
    assert (strip[0], strip[-1]) == (255, 0) and (np.diff(strip) <= 0).all()


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6))
def test_ticks_lie_in_range_and_read_as_their_values(low, width):
    marks = ticks(low, low + width, 6)
    assert 2 <= len(marks) <= 7
    for value, label in marks:
        assert low - width * 1e-6 <= value <= low + width * (1 + 1e-6)
        assert float(label) == pytest.approx(value, abs=width * 1e-3)
    assert width / 2.6 <= scale_bar(width)[0] <= width * 1.001
