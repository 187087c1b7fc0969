import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import Scan, TomochromeError, read
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.formats.runtime import limits
from tomochrome.processing import principal_components, run
from tomochrome.processing.demo import LESIONS
from tomochrome.processing.regions import Region
from tomochrome.processing.spectral import (
    analysis,
    canonical_analysis,
    class_map,
    minimum_noise_fraction,
    moments,
)


def mixed(*shape, seed=0):
    random = np.random.default_rng(seed)
    return np.tensordot(random.normal(size=(shape[0], shape[0])), random.normal(size=shape), 1) * 30 + 100


def assert_same_up_to_sign_and_scale(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        assert abs(np.corrcoef(one.ravel(), other.ravel())[0, 1]) > 1 - 1e-8


@pytest.fixture(scope="module")
def mouse(mouse_files):
    return read(mouse_files).to_array()[:, 0, 250:570, 80:400].astype(float)


@pytest.mark.parametrize("shape", [(3, 500), (2, 20, 30), (4, 3, 20, 30), (5, 2, 3, 4, 6)])
def test_pca_matches_scikit_learn_in_any_shape(shape):
    from sklearn.decomposition import PCA

    bands = mixed(*shape)
    ours, peer = principal_components(bands), PCA().fit(samples := bands.reshape(shape[0], -1).T)
    assert (ours.components.shape, ours.components.dtype) == (shape, np.float32)
    np.testing.assert_allclose(ours.eigenvalues, peer.explained_variance_)
    np.testing.assert_allclose(ours.eigenvectors, peer.components_, atol=1e-9)
    np.testing.assert_allclose(ours.components.reshape(shape[0], -1), peer.transform(samples).T, atol=2e-4)


@given(st.integers(2, 9), st.integers(0, 1000), st.sampled_from([0, 1e4, 1e10]))
def test_components_are_uncorrelated_with_the_eigenvalues_as_variances(bands, seed, offset):
    result = principal_components(mixed(bands, 400, seed=seed) + offset)
    vectors, largest = result.eigenvectors, result.eigenvalues[0]
    np.testing.assert_allclose(np.cov(result.components), np.diag(result.eigenvalues), atol=1e-5 * largest)
    assert (vectors.max(axis=1) == np.abs(vectors).max(axis=1)).all()


def test_the_mask_trains_and_every_valid_pixel_is_transformed():
    bands = mixed(3, 20, 30)
    bands[1, 4, 5], bands[2, 15, 6] = np.nan, np.inf
    keep = np.mgrid[:20, :30][0] < 10
    for given_bands in (bands, np.ma.masked_invalid(bands), Scan.from_array(bands, "BYX")):
        result = principal_components(given_bands, keep)
        assert result.pixels == 299
        np.testing.assert_allclose(result.mean, bands[:, keep & ~np.isnan(bands[1])].mean(axis=1), rtol=1e-6)
        assert (np.isnan(result.components).reshape(bands.shape) == ~np.isfinite(bands).all(axis=0)).all()


def test_padding_is_skipped():
    bands = mixed(2, 1, 20, 30).astype(np.int16)
    bands[0, 0, 0] = -2000
    result = principal_components(Scan(bands, valid=bands != -2000))
    np.testing.assert_allclose(result.covariance, np.cov(bands[:, 0, 1:].reshape(2, -1)))
    assert np.isnan(result.components[:, 0, 0]).all()


@pytest.mark.parametrize(
    ("bands", "message"),
    [
        (np.ones((1, 5, 5)), "first axis"),
        (np.ones(7), "first axis"),
        (np.ones((3, 0)), "first axis"),
        ([np.ones((2, 2)), np.ones((3, 3))], "differ in size"),
        (np.ones((2, 9), complex), "not real"),
        (np.full((2, 9), np.nan), "there are 0"),
        (np.full((2, 9), 0.1), "constant"),
        (mixed(3, 3), "at least 4"),
        (mixed(3, 30) * 1e200, "too large"),
    ],
)
def test_hopeless_arrays_get_a_plain_message(bands, message):
    with pytest.raises(TomochromeError, match=message):
        principal_components(bands)


@pytest.mark.parametrize("method", ["pca", "mnf"])
def test_a_streamed_study_equals_one_in_memory(monkeypatch, method):
    scan = Scan(mixed(4, 6, 40, 40).astype(np.int16))
    whole = run("pcat", scan, method=method).scan
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 1000)
    streamed = run("pcat", Scan(LazyVolume(scan.shape, scan.slab)), method=method).scan
    assert isinstance(streamed.values, LazyVolume)
    np.testing.assert_allclose(streamed.to_array(), whole.to_array(), atol=1e-4)


@pytest.mark.parametrize(("low", "high"), [(-32768, 32767), (32000, 32010)])
def test_the_compiled_loops_match_numpy_at_the_ends_of_int16(monkeypatch, low, high):
    monkeypatch.setattr(analysis, "_COMPILED_VALUES", 0)
    monkeypatch.setattr(moments, "_PART_VALUES", 3 * 5000)
    bands = np.random.default_rng(0).integers(low, high, (3, 5, 51, 47), np.int16, endpoint=True)
    bands[:, 0, :9] = low
    assert analysis._suits_kernels(bands)
    result, pixels = principal_components(bands), bands.reshape(3, -1).astype(float)
    np.testing.assert_allclose(result.covariance, np.cov(pixels), rtol=1e-6)
    expected = result.eigenvectors @ (pixels - pixels.mean(axis=1)[:, None])
    np.testing.assert_allclose(result.components.reshape(3, -1), expected, atol=3e-7 * (high - low))


def test_a_slice_waits_for_no_compiler():
    script = (
        "import sys, numpy; from tomochrome.processing import principal_components as pca;"
        "pca(numpy.random.rand(4, 64, 64)); print({'numba', 'scipy', 'PySide6'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_mnf_matches_spectral_python(mouse):
    import spectral

    cube = np.moveaxis(mouse, 0, -1)
    peer = spectral.mnf(spectral.calc_stats(cube), spectral.noise_from_diffs(cube))
    ours = minimum_noise_fraction(mouse)
    np.testing.assert_allclose(ours.eigenvalues, peer.napc.eigenvalues, rtol=1e-6)
    assert_same_up_to_sign_and_scale(ours.components, np.moveaxis(peer.reduce(cube, num=8), -1, 0))


def test_mnf_puts_a_faint_signal_ahead_of_loud_noise():
    random = np.random.default_rng(0)
    ramp = np.mgrid[:60, :60][0] / 60
    bands = np.stack([100 * random.normal(size=ramp.shape), ramp + 0.01 * random.normal(size=ramp.shape)])
    assert abs(np.corrcoef(principal_components(bands).components[0].ravel(), ramp.ravel())[0, 1]) < 0.1
    assert np.corrcoef(minimum_noise_fraction(bands).components[0].ravel(), ramp.ravel())[0, 1] > 0.99


def test_canonical_analysis_and_its_map_match_scikit_learn(mouse):
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    labels = np.zeros(mouse.shape[1:], int)
    for number, (row, column, radius) in enumerate(
        [(67, 53, 30), (203, 92, 20), (268, 215, 25), (130, 200, 9)], 1
    ):
        labels[Region.circle((row, column), radius).select(0, labels.shape)] = number
    training, every = (mouse[:, labels > 0].T, labels[labels > 0]), mouse.reshape(8, -1).T
    ours, peer = canonical_analysis(mouse, labels), LinearDiscriminantAnalysis().fit(*training)
    assert_same_up_to_sign_and_scale(ours.components[:3], peer.transform(every).T)
    np.testing.assert_allclose(
        ours.transform.shares, [*peer.explained_variance_ratio_, 0, 0, 0, 0, 0], atol=1e-9
    )
    even = LinearDiscriminantAnalysis(priors=[0.25] * 4).fit(*training).predict(every)
    assert (
        class_map(Scan.from_array(mouse, "BYX"), ours.transform).to_array().ravel() == even
    ).mean() > 0.9999


def test_the_class_map_tells_the_demos_lesions_apart(demo):
    circles = {name: lesion.circle(demo) for name, lesion in LESIONS.items()}
    classes = [Region.circle((row, column), r / 2, name, 4) for name, (row, column, r) in circles.items()]
    result = run("pcat", demo, method="canonical", classes=classes, reject=5, check_registration=False)
    found = result.product("class_map").plane(0, 3)
    for number, lesion in enumerate(LESIONS.values(), 1):
        assert (found[lesion.core(demo)] == number).mean() > 0.97
    assert not found[170:200, 110:270].any()
