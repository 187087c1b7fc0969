import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import draw
from skimage.measure import grid_points_in_poly
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing.regions import Region

GRID = (30, 40)


def test_a_rectangle_includes_both_corners_in_any_order():
    selected = Region.rectangle((7, 2), (3, 10)).select(0, GRID)
    assert selected[3:8, 2:11].all() and selected.sum() == 5 * 9


def test_an_ellipse_matches_scikit_image_even_across_the_border():
    expected = np.zeros(GRID, bool)
    expected[draw.ellipse(4.3, 33.1, 8.2, 12.7, GRID)] = True
    assert np.array_equal(Region.ellipse((4.3, 33.1), (8.2, 12.7)).select(0, GRID), expected)


@given(st.integers(0, 9999), st.integers(6, 30))
def test_a_polygon_matches_scikit_image(seed, corners):
    random, angles = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, corners, endpoint=False)
    points = (random.uniform(2, 30, corners) * [np.sin(angles), np.cos(angles)]).T + random.uniform(0, 30, 2)
    assert np.array_equal(Region.polygon(points).select(0, GRID), grid_points_in_poly(GRID, points))


def test_a_freehand_loop_that_overlaps_itself_has_no_hole():
    angles = np.linspace(0, 3 * np.pi, 300)
    loop = Region.freehand(15 + 10 * np.column_stack([np.sin(angles), np.cos(angles)])).select(0, GRID)
    assert loop[Region.circle((15, 15), 9.5).select(0, GRID)].all()


def test_a_region_on_one_slice_selects_nothing_on_another():
    region = Region.circle((9, 9), 3, slice=2)
    assert [int(region.select(z, GRID).sum()) for z in range(3)] == [0, 29, 0]
    assert region.outline(0) == []


def test_the_outline_of_a_selection_encloses_its_pixels():
    selected = Region.circle((12, 20), 6).select(0, GRID)
    (path,) = Region.from_pixels(selected).outline(0)
    assert np.array_equal(grid_points_in_poly(GRID, path), selected)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Region.polygon([(0, 0), (1, 1)]),
        lambda: Region.circle((0, np.nan), 1),
        lambda: Region.circle((0, 0), 0),
        lambda: Region.circle((0, 0), 1, slice=0),
        lambda: Region.from_pixels(np.ones((3, 3))).select(0, GRID),
    ],
)
def test_what_is_no_region_is_refused(make):
    with pytest.raises(TomochromeError):
        make()


def test_a_very_long_outline_is_filled_as_a_short_one_is(monkeypatch):
    from tomochrome.processing.regions import shapes

    vertices = np.random.default_rng(0).uniform(-5, 45, (60, 2))
    at_once = shapes.fill_polygon(vertices, (40, 37))
    monkeypatch.setattr(shapes, "_MOST_CROSSINGS", 100)
    np.testing.assert_array_equal(shapes.fill_polygon(vertices, (40, 37)), at_once)
