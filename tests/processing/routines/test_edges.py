import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage
from skimage.filters import unsharp_mask
from tomochrome.formats import Scan
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.routines.edges import contour_pixels, filter_edges

IMAGES = arrays(np.int16, array_shapes(min_dims=2, max_dims=2, max_side=6))


@given(IMAGES)
def test_the_three_modes_follow_their_formulas_pixel_by_pixel(image):
    found = {
        mode: run("edge", Scan.from_array(image), mode=mode).scan.plane(0, 0)
        for mode in ("extract", "enhance", "outline")
    }
    for row, column in np.ndindex(image.shape):
        b, a, c = (
            int(image[max(row - up, 0), max(column - left, 0)]) for up, left in ((0, 0), (1, 0), (0, 1))
        )
        assert found["extract"][row, column] == (2 * b - a - c) / 4
        assert found["enhance"][row, column] == 3 * b - a - c
        assert found["outline"][row, column] == (255 if 2 * b != a + c else 0)


@given(IMAGES)
def test_reverse_swaps_black_and_white(image):
    assert (filter_edges(image, "outline", reverse=True) == 255 - filter_edges(image, "outline")).all()


def test_a_range_drops_strong_edges_and_fills_the_display_with_the_rest():
    result = run("edge", Scan.from_array([[0, 8, 408, 400, 380, 0]]), mode="extract", range=5).scan
    assert result.to_array().ravel().tolist() == [0, 2, 0, -2, -5, 0]
    assert result.bands[0].window == (0, 10)


@pytest.mark.parametrize("mode", ["extract", "enhance", "outline", "sobel", "unsharp"])
def test_an_invalid_pixel_stays_invalid_and_makes_no_edge(mode):
    image = np.full((7, 7), 40.0)
    image[3, 3] = np.nan
    flat = 40 if mode in ("enhance", "unsharp") else 0
    np.testing.assert_allclose(filter_edges(image, mode), np.where(np.isnan(image), np.nan, flat), atol=1e-5)


def test_sobel_and_unsharp_match_their_peers():
    image = np.random.default_rng(0).normal(size=(20, 30))
    slope = np.hypot(*(ndimage.sobel(image, axis, mode="nearest") for axis in (0, 1))) / 8
    np.testing.assert_allclose(filter_edges(image, "sobel"), slope, atol=1e-6)
    sharp = unsharp_mask(image, radius=1, amount=1.5, preserve_range=True)
    found = filter_edges(image, "unsharp", sigma=1, amount=1.5)
    np.testing.assert_allclose(found[4:-4, 4:-4], sharp[4:-4, 4:-4], atol=1e-5)


def test_the_contours_of_a_cone_are_circles_at_each_step():
    radius = np.hypot(*(np.mgrid[:81, :81] - 40))
    on = radius[contour_pixels(radius + 7.5, step=15)]
    assert np.abs(on - 15 * np.rint(on / 15)).max() <= 1
    assert set(np.rint(on / 15)) == {1, 2, 3}


def test_the_noise_of_air_and_water_draws_no_contours():
    image = np.random.default_rng(0).normal(0, 10, (20, 20)) + np.repeat([-1000, 0], 10)
    assert np.unique(np.nonzero(contour_pixels(image, step=200))[1]).tolist() == [10]


def test_slices_and_bands_are_filtered_apart():
    values = np.arange(6).reshape(2, 3, 1, 1) * np.ones((4, 4))
    assert not run("edge", Scan.from_array(values), mode="extract").scan.to_array().any()


def test_an_outline_of_noise_says_how_to_get_contours():
    noise = Scan.from_array(np.random.default_rng(0).normal(size=(16, 16)))
    assert "`step`" in run("edge", noise, mode="outline").warnings[0]
    with pytest.raises(TomochromeError, match="belong to `mode='outline'`"):
        run("edge", noise, mode="extract", step=2)
