import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from tomochrome.formats import TomochromeError
from tomochrome.processing.spectral import Moments


@given(
    arrays(np.int16, st.tuples(st.integers(2, 5), st.integers(2, 60))),
    st.lists(st.integers(0, 60), max_size=4),
)
def test_merged_parts_equal_the_pooled_pixels(pixels, cuts):
    merged = Moments.merged(Moments.of(part) for part in np.split(pixels, sorted(cuts), axis=1))
    assert merged.count == pixels.shape[1]
    np.testing.assert_allclose(merged.mean, pixels.mean(axis=1), atol=1e-9)
    np.testing.assert_allclose(merged.covariance, np.cov(pixels), rtol=1e-9, atol=1e-5)


@pytest.mark.parametrize(
    ("dtype", "offset"), [(np.float64, 1e11), (np.int32, 2e9), (np.float32, 1e7), (np.int16, 32000)]
)
def test_a_large_offset_does_not_swamp_the_variance(dtype, offset):
    small = np.random.default_rng(0).integers(-3, 4, (3, 100_000))
    np.testing.assert_allclose(
        Moments.of((small + offset).astype(dtype)).covariance, np.cov(small), atol=1e-6
    )


def test_a_pixel_counts_only_if_kept_and_finite_in_every_band():
    pixels = np.random.default_rng(0).normal(size=(3, 70_000))
    pixels[0, 0], pixels[1, 40_000], pixels[2, -1] = np.nan, np.inf, -np.inf
    keep = np.arange(70_000) % 7 != 3
    counted = pixels[:, keep & np.isfinite(pixels).all(axis=0)]
    moments = Moments.of(pixels, keep)
    assert moments.count == counted.shape[1]
    np.testing.assert_allclose(moments.covariance, np.cov(counted), atol=1e-12)


def test_moments_survive_json():
    moments = Moments.of(np.random.default_rng(0).normal(size=(3, 50)))
    again = Moments.from_data(json.loads(json.dumps(moments.to_data())))
    assert again.count == 50
    np.testing.assert_array_equal(again.scatter, moments.scatter)
    np.testing.assert_array_equal(again.mean, moments.mean)


def test_different_band_counts_do_not_merge():
    with pytest.raises(TomochromeError, match="2 and of 3 bands"):
        Moments.empty(2) + Moments.empty(3)
