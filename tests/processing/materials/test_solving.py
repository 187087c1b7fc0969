import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing.materials import least_squares


@given(st.integers(1, 7), st.integers(0, 4), st.integers(0, 10**6))
def test_the_fits_are_those_of_scipy_and_numpy(materials, spare, seed):
    random = np.random.default_rng(seed)
    matrix = random.uniform(0.1, 1, (materials, materials + spare)) * 10 ** random.uniform(
        -1, 2, (materials, 1)
    )
    pixels = random.normal(0.5, 1, (materials + spare, 60))
    pixels[:, 0], pixels[:, 1] = 0, matrix[0]
    scale = np.linalg.norm(matrix, axis=1)[:, None]
    expected = np.transpose([nnls(matrix.T, pixel)[0] for pixel in pixels.T])
    np.testing.assert_allclose(scale * least_squares(pixels, matrix, True), scale * expected, 1e-5, 1e-6)
    expected = np.linalg.lstsq(matrix.T, pixels)[0]
    np.testing.assert_allclose(scale * least_squares(pixels, matrix), scale * expected, 1e-5, 1e-6)


@pytest.mark.parametrize("non_negative", [False, True])
def test_a_pixel_invalid_in_any_band_is_invalid_in_every_material(non_negative):
    pixels = np.array([[1, np.nan, 1, np.inf], [2, 2, -np.inf, np.inf]])
    amounts = least_squares(pixels, np.eye(2), non_negative)
    assert amounts[:, 0].tolist() == [1, 2]
    assert np.isnan(amounts[:, 1:]).all()


@pytest.mark.parametrize(
    ("bands", "matrix", "words"),
    [(2, np.eye(3), "must be"), (2, np.ones((2, 2)), "cannot tell"), (13, np.eye(13), "up to 12")],
)
def test_an_unusable_matrix_is_refused(bands, matrix, words):
    with pytest.raises(TomochromeError, match=words):
        least_squares(np.ones((bands, 3)), matrix, non_negative=True)
