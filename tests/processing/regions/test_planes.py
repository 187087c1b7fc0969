"""Shapes across the slices, rulers and angles, on scans that are tilted or uneven."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.scan import Scan
from tomochrome.processing import run
from tomochrome.processing.regions import Markup, Region, measure_region
from tomochrome.processing.regions.carrying import carried
from tomochrome.processing.regions.sketch import Drawn, plane_of, sketch
from tomochrome.processing.rendering.sections import section

HEIGHTS = np.cumsum([0] + [1.0] * 14 + [2.0] * 9)
DOWN, ACROSS = np.array([0, np.cos(0.35), -np.sin(0.35)]), np.array([1.0, 0, 0])
GEOMETRY = Geometry((None, 0.6, 0.8), (*ACROSS, *DOWN), tuple((0.0, 0.0, z) for z in HEIGHTS))


def place(z, row, column):
    """In the patient, by DICOM's formula."""
    height = np.interp(z, np.arange(24), HEIGHTS)
    return (
        np.multiply.outer(height, [0, 0, 1])
        + np.multiply.outer(row * 0.6, DOWN)
        + np.multiply.outer(column * 0.8, ACROSS)
    )


MIDDLE = (14, 24, 20)
BALL = np.linalg.norm(place(*np.indices((24, 48, 40))) - place(*MIDDLE), axis=-1) < 9
SCAN = Scan.from_array(100.0 * BALL + np.random.default_rng(0).normal(0, 5, BALL.shape), geometry=GEOMETRY)
VOXELS = st.tuples(st.floats(0, 23), st.floats(0, 47), st.floats(0, 39))


@settings(max_examples=15)
@given(VOXELS, VOXELS, VOXELS)
def test_lengths_and_angles_are_those_in_the_patient(a, b, c):
    one, other = place(*a) - place(*b), place(*c) - place(*b)
    assert Markup("ruler", (a, b)).measure(SCAN) == (pytest.approx(np.linalg.norm(one), abs=1e-6), "mm")
    if (lengths := np.linalg.norm(one) * np.linalg.norm(other)) > 1:
        expected = np.degrees(np.arccos(np.clip(one @ other / lengths, -1, 1)))
        assert Markup("angle", (a, b, c)).measure(SCAN)[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("axis", "turn"), [("coronal", (0, 0)), ("sagittal", (0, 0)), ("axial", (30, -20))])
def test_a_circle_on_any_plane_has_its_true_area_and_the_voxels_own_noise(axis, turn):
    shown = section(SCAN, 0, axis, MIDDLE[("axial", "coronal", "sagittal").index(axis)], None, turn, MIDDLE)
    centre, radii = np.array(shown.pixel(MIDDLE)), 6 / np.array(shown.pixel_size)
    region = Region("ellipse", (centre - radii, centre + radii), "disc", plane=plane_of(SCAN, shown))
    found = measure_region(SCAN, region)
    assert found.area == pytest.approx(36 * np.pi, rel=0.05) and found.volume is None
    assert found.mean[0] == pytest.approx(100, abs=1.5) and found.deviation[0] == pytest.approx(5, rel=0.15)
    (line,) = sketch(Drawn((region,)), SCAN, shown, 0).lines
    assert line.label == f"disc\n{found.mean[0]:.1f} ± {found.deviation[0]:.1f}"
    np.testing.assert_allclose(line.points, region.path(), atol=1e-6)
    assert not sketch(Drawn((region,)), SCAN, section(SCAN, 0, "axial", 14), 0).lines
    assert Region.from_data(region.to_data()) == region
    for z in (12, 14, 15):
        np.testing.assert_array_equal(region.only_slice(z).select(0, (48, 40)), region.select(z, (48, 40)))


def test_a_selection_is_seen_on_a_plane_across_the_slices():
    shown = section(SCAN, 0, "sagittal", 20)
    (fill,) = sketch(Drawn((Region.from_pixels(BALL),)), SCAN, shown).fills
    assert fill.pixels.sum() * np.prod(shown.pixel_size) == pytest.approx(81 * np.pi, rel=0.05)


@pytest.mark.parametrize(
    "region",
    [
        Region.ellipse((20, 18), (9.3, 4.2), slice=15),
        Region.from_pixels(BALL),
        Region.rectangle((3, 4), (9, 30)),
    ],
)
def test_a_copy_covers_the_same_voxels_of_a_turned_and_flipped_scan(region):
    other = run("flip", run("rotate", SCAN).scan, direction="slices").scan
    copy, by_place = carried(region, SCAN, other)
    before, after = measure_region(SCAN, region), measure_region(other, copy)
    assert by_place and (after.pixels, after.mean[0]) == (before.pixels, pytest.approx(before.mean[0]))


def test_rulers_and_angles_are_typed_and_tabled():
    scan = Scan.from_array(np.zeros((9, 9)), geometry=Geometry((None, 1.0, 2.0)))
    result = run("measure", scan, regions=["ruler:0,0,3,2:gap", "angle:2,0,0,0,2,1:bend", "circle:4,4,1"])
    assert result.summary[-2:] == ["gap: 5 mm", "bend: 45.0°"]
    table = result.product("table")
    assert table.columns[-2:] == ("Length (mm)", "Angle (°)") and table.rows[1][-2:] == (5, None)
    assert (
        "in pixels" in run("measure", Scan.from_array(np.zeros((9, 9))), regions="ruler:0,0,3,4").warnings[0]
    )
