import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage
from tomochrome.formats.model.sampling import PlaneSampler
from tomochrome.processing.registration.patches import _blurred, interpolated

shapes = st.lists(st.integers(2, 9), min_size=2, max_size=3).map(tuple)


@given(shapes, st.integers(0, 99))
def test_blurring_and_linear_reading_are_scipy_s(shape, seed):
    random = np.random.default_rng(seed)
    image, sigma = random.random(shape, np.float32), random.uniform(0.7, 2, len(shape))
    indices = (random.uniform(-0.2, 1.1, (50, len(shape))) * shape).T
    assert_allclose(
        _blurred(image, sigma), ndimage.gaussian_filter(image, sigma, mode="constant", truncate=3), atol=1e-6
    )
    assert_allclose(
        interpolated(image, indices), ndimage.map_coordinates(image, indices, order=1, cval=np.nan), atol=1e-6
    )


@pytest.mark.parametrize(("interpolation", "order"), [("nearest", 0), ("linear", 1), ("cubic", 3)])
def test_a_plane_is_read_between_its_pixels_as_scipy_does_it(interpolation, order):
    random = np.random.default_rng(0)
    plane, indices = random.random((20, 30), np.float32), (random.uniform(-0.1, 1.1, (999, 2)) * (20, 30)).T
    expected = ndimage.map_coordinates(plane, indices, order=order, mode="nearest")
    expected[(np.abs(indices.T - (9.5, 14.5)) > (10, 15)).any(axis=1)] = np.nan
    assert_allclose(PlaneSampler(plane, interpolation)(indices), expected, atol=1e-5)
