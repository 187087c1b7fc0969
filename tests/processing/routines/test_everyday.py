"""Filter, crop, flip, rotate and the weighted sum."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from tomochrome.formats import read, write
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.scan import Band, Scan
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.formats.runtime import limits
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run

VALUES = np.random.default_rng(0).integers(-1000, 1000, (2, 5, 12, 14)).astype(np.int16)
SLOPE = np.array([3.0, -2.0, 5.0])
TILTED = Geometry(
    (2.0, 0.5, 0.8),
    (1, 0, 0, 0, np.cos(0.3), -np.sin(0.3)),
    tuple((-4.0, 7.0, z) for z in (10.0, 12.0, 14.0, 17.0, 20.0)),
)


def places(scan):
    """Every voxel's patient coordinates, by DICOM's own formula."""
    geometry, (rows, columns) = scan.geometry, np.indices(scan.shape[2:])[..., None]
    across, down = np.reshape(geometry.orientation, (2, 3))
    within = rows * geometry.spacing[1] * down + columns * geometry.spacing[2] * across
    return np.array(geometry.positions)[:, None, None] + within


def ramp(geometry=TILTED):
    """A scan whose value tells where in the patient it is."""
    blank = Scan.from_array(np.zeros((5, 12, 14)), geometry=geometry)
    return Scan.from_array(places(blank) @ SLOPE, geometry=geometry)


MOVES = [
    ("crop", {"rows": (2, 9), "columns": (3, 4), "slices": (2, 4)}),
    ("crop", {"region": "circle:5,6,3"}),
    *(("flip", {"direction": direction}) for direction in ("horizontal", "vertical", "slices")),
    *(("rotate", {"degrees": degrees}) for degrees in (90, 180, -90, 360)),
]


@settings(max_examples=12)
@given(st.lists(st.sampled_from(MOVES[2:]), max_size=3), st.sampled_from(MOVES[:2]))
def test_every_voxel_keeps_its_place_in_the_patient(moves, crop):
    scan = ramp()
    for name, chosen in (crop, *moves):
        scan = run(name, scan, **chosen).scan
    np.testing.assert_allclose(scan.to_array()[0], places(scan) @ SLOPE, atol=1e-3)


@pytest.mark.parametrize("degrees", [17, -120])
def test_any_angle_keeps_places_with_pixels_that_are_not_square(degrees):
    turned = run("rotate", ramp(), degrees=degrees).scan
    inside = ndimage.binary_erosion(np.isfinite(turned.plane(0, 0)))
    assert inside.sum() > 90 and np.isfinite(turned.plane(0, 0)).sum() == pytest.approx(12 * 14, rel=0.05)
    np.testing.assert_allclose(turned.to_array()[0][:, inside], (places(turned) @ SLOPE)[:, inside], atol=0.3)


def test_a_turn_is_clockwise_and_a_quarter_turn_is_exact():
    scan = Scan.from_array(VALUES)
    quarter = run("rotate", scan, degrees=90).scan
    assert quarter.values.dtype == np.int16
    np.testing.assert_array_equal(quarter.values, np.rot90(VALUES, -1, (2, 3)))
    square = Scan.from_array(VALUES[..., :12])
    nearly = run("rotate", square, degrees=89.99999, same_size=True).scan
    np.testing.assert_allclose(nearly.values, np.rot90(VALUES[..., :12], -1, (2, 3)), atol=0.01)


@pytest.mark.parametrize("suffix", [".nii.gz", ".nrrd", ""])
@pytest.mark.parametrize("move", [MOVES[0], MOVES[2], MOVES[4], MOVES[5]])
def test_a_written_result_lies_where_the_original_did(tmp_path, move, suffix):
    even = Geometry((2.0, 0.5, 1.0), (1, 0, 0, 0, 1, 0), tuple((-4.0, 7.0, 2.0 * z) for z in range(5)))
    write(run(move[0], replace(ramp(even), unit="HU"), **move[1]).scan, tmp_path / f"out{suffix}")
    back = read(tmp_path / f"out{suffix}")
    np.testing.assert_allclose(back.to_array()[0], places(back) @ SLOPE, atol=1e-2)


def test_filters_agree_with_scipy():
    scan, values = Scan.from_array(VALUES, geometry=Geometry((1.0, 0.5, 0.5))), VALUES.astype(float)
    for chosen, expected in (
        ({"gaussian": 1.3}, ndimage.gaussian_filter(values, (0, 0, 1.3, 1.3), mode="nearest")),
        ({"median": 5}, ndimage.median_filter(values, (1, 1, 5, 5), mode="nearest")),
        ({"median": 3, "three_d": True}, ndimage.median_filter(values, (1, 3, 3, 3), mode="nearest")),
    ):
        np.testing.assert_allclose(run("filter", scan, **chosen).scan.values, expected, atol=1e-3)
    deep = run("filter", scan, gaussian=1, three_d=True).scan.values[:, 2]
    np.testing.assert_allclose(
        deep, ndimage.gaussian_filter(values, (0, 0.5, 1, 1), mode="nearest")[:, 2], atol=1e-3
    )


def test_invalid_pixels_stay_invalid_and_count_for_nothing():
    values = np.where(np.random.default_rng(1).random((12, 14)) < 0.3, np.nan, VALUES[0, 0])
    median = run("filter", Scan.from_array(values), median=3).scan.plane(0, 0)
    expected = ndimage.generic_filter(values, np.nanmedian, 3, mode="nearest")
    np.testing.assert_array_equal(median, expected + 0 * values)
    flat = run("filter", Scan.from_array(values * 0 + 40), gaussian=2).scan.plane(0, 0)
    np.testing.assert_allclose(flat, values * 0 + 40, rtol=1e-5)


def test_a_weighted_sum_keeps_the_unit_only_while_air_stays_put():
    scan = Scan.from_array(VALUES, unit="HU", bands=(Band("80 kVp", 80), Band("140 kVp", 140)))
    blend = run("weighted-sum", scan, weights=(0.6, 0.4)).scan
    np.testing.assert_allclose(blend.values[0], 0.6 * VALUES[0] + 0.4 * VALUES[1], atol=1e-3)
    assert (blend.unit, blend.bands[0].kvp, blend.bands[0].kind) == ("HU", None, "blend")
    assert run("weighted-sum", scan, weights=(1, -1)).scan.unit == "ΔHU"
    np.testing.assert_allclose(run("weighted-sum", scan).scan.values[0], VALUES.mean(axis=0))


@pytest.mark.parametrize(
    ("name", "chosen"),
    [*MOVES[::2], ("rotate", {"degrees": 5}), ("filter", {"median": 3}), ("weighted-sum", {})],
)
def test_a_large_scan_is_not_read_until_its_result_is(monkeypatch, name, chosen):
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 10)
    seen = []
    lazy = Scan(LazyVolume(VALUES.shape, lambda z: seen.append(z) or VALUES[:, z]))
    result = run(name, lazy, **chosen).scan
    assert len(seen) < 2
    np.testing.assert_array_equal(result.to_array(), run(name, Scan(VALUES), **chosen).scan.to_array())


@pytest.mark.parametrize(
    ("name", "chosen", "words"),
    [
        ("filter", {}, "one of"),
        ("filter", {"median": 4}, "3 or 5"),
        ("crop", {"rows": (0, 12)}, "rows 0 to 11"),
        ("crop", {"slices": (1, 6)}, "no slice 6"),
        ("weighted-sum", {"weights": (1, 2, 3)}, "2 bands"),
        ("weighted-sum", {"weights": (0, 0)}, "all 0"),
    ],
)
def test_what_cannot_be_done_is_refused_in_words(name, chosen, words):
    with pytest.raises(TomochromeError, match=words):
        run(name, Scan(VALUES), **chosen)


def test_projections_get_a_warning_since_their_angles_do_not_follow():
    views = run("project", Scan.from_array(VALUES[0, 0, :, :12])).scan
    assert "angles" in run("flip", views, direction="vertical").warnings[0]
    assert not run("flip", Scan(VALUES)).warnings
