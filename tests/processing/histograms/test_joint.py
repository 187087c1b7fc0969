import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from matplotlib.path import Path as Polygon
from scipy import ndimage
from tomochrome.formats import Scan
from tomochrome.processing import run
from tomochrome.processing.histograms import Brush, joint, joint_histogram, lasso_pixels

FLOATS = arrays(np.float32, (2, 41), elements=st.floats(-1e6, 1e6, width=32))


@pytest.fixture(params=["numpy", "compiled"])
def either_path(request, monkeypatch):
    if request.param == "compiled":
        monkeypatch.setattr(joint, "_COMPILED_FROM", 0)
    monkeypatch.setattr(joint, "_BLOCK", 15)
    monkeypatch.setattr(joint, "_GROUP_PIXELS", 30)


@given(
    values=FLOATS | arrays(np.int16, (2, 41)), bins=st.sampled_from([2, 7, 256, 400]), narrow=st.booleans()
)
def test_counts_and_moments_equal_numpy(either_path, values, bins, narrow):
    ranges = ((-100, 100), (0, 7)) if narrow else None
    found, exact = joint_histogram(*values, bins, ranges), values.astype(float)
    assert np.array_equal(found.counts, np.histogram2d(*exact, (found.x_edges, found.y_edges))[0])
    assert found.counts.sum() == 41 or narrow
    np.testing.assert_allclose(found.covariance, np.cov(exact), atol=1e-9 * np.abs(exact).max() ** 2)


def test_the_default_bins_are_numpys_and_invalid_pairs_are_skipped(either_path):
    x, y = np.random.default_rng(0).normal(size=(2, 200))
    x[:3], y[3:5] = np.nan, np.inf
    found = joint_histogram(x, y)
    assert np.array_equal(found.counts, np.histogram2d(x[5:], y[5:], 256)[0])
    assert found.correlation == pytest.approx(np.corrcoef(x[5:], y[5:])[0, 1])


def test_a_constant_band_has_no_correlation():
    result = run("joint", Scan.from_array([[[[0.1, 0.1, 0.1]]], [[[1, 2, 3]]]]))
    assert "undefined" in result.summary[0]
    assert result.detail.histogram.counts.sum() == 3


def test_the_principal_axes_lie_along_the_cloud():
    along, across = np.random.default_rng(0).normal(size=(2, 40_000)) * [[10], [1]]
    sizes, directions = joint_histogram(
        0.6 * along + 0.8 * across, 0.8 * along - 0.6 * across
    ).principal_axes()
    np.testing.assert_allclose(sizes, (10, 1), rtol=0.02)
    np.testing.assert_allclose(directions, [(0.6, 0.8), (0.8, -0.6)], atol=0.01)


def test_a_shift_of_50_pixels_adds_two_ghosts_off_the_diagonal():
    image = np.random.default_rng(0).normal(0, 5, (512, 512)) + np.repeat([-50, 50], 256)

    def quadrants(shift):
        counts = joint_histogram(image, np.roll(image, shift, axis=1), 256, ((-128, 128),) * 2).counts
        clouds = ndimage.label(ndimage.uniform_filter(counts.astype(float), 9) > 1)[1]
        return clouds, counts.reshape(2, 128, 2, 128).sum(axis=(1, 3)).tolist()

    assert quadrants(0) == (2, [[256 * 512, 0], [0, 256 * 512]])
    assert quadrants(50) == (4, [[206 * 512, 50 * 512], [50 * 512, 206 * 512]])


@pytest.mark.parametrize("shift", [0, 1, 3, 8, 50])
def test_the_spread_of_a_shifted_texture_follows_its_autocorrelation(shift):
    # White noise blurred by a Gaussian of deviation b has R(S) = exp(-S² / 4b²).
    blur, deviation = 2.0, 20.0
    texture = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(512, 512)), blur, mode="wrap")
    texture *= deviation / texture.std()
    autocorrelation = np.exp(-(shift**2) / (4 * blur**2))
    report = run("joint", Scan.from_array([texture, np.roll(texture, shift, axis=1)], "BYX")).report
    assert report["spread"] == pytest.approx(
        deviation * np.sqrt(2 * (1 - autocorrelation)), rel=0.025, abs=1e-5
    )


def star(seed):
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    return (np.random.default_rng(seed).uniform(0.3, 2, 30) * [np.cos(angles), np.sin(angles)]).T


@given(st.integers(0, 999), st.booleans())
def test_a_lasso_holds_the_points_that_matplotlib_finds_inside(seed, clockwise):
    points, lasso = np.random.default_rng(seed).normal(size=(2, 500)), star(seed)[:: -1 if clockwise else 1]
    assert np.array_equal(lasso_pixels(*points, lasso), Polygon(lasso).contains_points(points.T))


def test_the_brush_differs_from_the_exact_lasso_only_at_its_rim():
    x, y = np.random.default_rng(0).normal(size=(2, 200, 200))
    counted = np.indices(x.shape)[0] < 150
    lit = Brush(x, y, counted, ((-3, 3), (-2, 5))).select(star(0))
    exact = lasso_pixels(x, y, star(0)) & counted
    assert not lit[150:].any()
    assert (lit != exact).sum() < 0.04 * exact.sum()


def test_a_selection_through_a_volume_is_a_mask_for_other_routines():
    values = np.random.default_rng(0).integers(0, 10, (2, 3, 8, 8))
    scan, inside = Scan.from_array(values), (values[0] < 3) & (values[1] > 6)
    result = run("joint", scan, lasso=(-1, 6.5, 2.5, 6.5, 2.5, 10, -1, 10), name="corner")
    assert np.array_equal(result.product("selection_image").to_array()[0], inside)
    assert run("histopix", scan, mask=result.detail.selection).report["pixels"] == inside.sum()


def test_a_region_of_the_image_shows_at_its_values_in_the_plot():
    values = np.zeros((2, 1, 10, 10))
    values[:, 0, 2:5, 2:5] = np.reshape((40, 70), (2, 1, 1))
    (dots,) = run("joint", Scan.from_array(values), regions="rectangle:2,2,4,4").main.series
    assert (dots.x.tolist(), dots.y.tolist()) == ([40], [70])
