import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tomochrome.formats import TomochromeError
from tomochrome.formats.model.bands import select_bands
from tomochrome.processing import run
from tomochrome.processing.regions import Region
from tomochrome.processing.regions.masks import NONE, Mask
from tomochrome.processing.spectral import (
    ComponentTransform,
    fit_transform,
    scan_moments,
    transform_from_moments,
)

SAMPLE = Path(__file__).parents[2] / "samples" / "transform-1.json"
CLASSES = [Region.circle((22, 23), 3, "a"), Region.circle((41, 41), 3, "b")]


def head(**parameters):
    return run("simulate-head", size=64, slices=3, **parameters).scan


@pytest.fixture(scope="module")
def scan():
    return head()


@pytest.mark.parametrize("method", ["pca", "mnf", "canonical"])
def test_a_saved_transform_applies_and_inverts(scan, tmp_path, method):
    fitted = fit_transform(scan, method, classes=CLASSES)
    fitted.save(tmp_path / "t.json")
    loaded = ComponentTransform.load(tmp_path / "t.json")
    components = loaded.apply(scan)
    np.testing.assert_array_equal(components.values, fitted.apply(scan).values)
    back = loaded.invert(components)
    np.testing.assert_allclose(back.values, scan.values, atol=0.01)
    assert (back.unit, back.bands) == (scan.unit, scan.bands)
    np.testing.assert_allclose(
        loaded.invert(components, [1, 3]).values, loaded.denoise(scan, [1, 3]).values, atol=0.01
    )


def test_dropping_two_of_four_components_halves_the_noise_variance(scan):
    clean = head(noise=0).to_array()
    denoised = run("pcat-denoise", scan, keep=(1, 2)).scan.to_array()
    assert np.var(denoised - clean) / np.var(scan.values - clean) == pytest.approx(0.5, abs=0.07)


def test_a_transform_trained_on_a_region_applies_to_another_study(scan):
    region = Region.rectangle((20, 20), (40, 40), slice=2)
    trained = fit_transform(scan, mask=Mask.of(region))
    np.testing.assert_allclose(trained.covariance, np.cov(scan.values[:, 1, 20:41, 20:41].reshape(4, -1)))
    other = head(seed=5)
    expected = np.tensordot(trained.eigenvectors, other.values - trained.mean[:, None, None, None], 1)
    result = run("pcat", other, transform=trained)
    np.testing.assert_allclose(result.scan.values, expected, atol=2e-3)
    assert not result.warnings


def test_a_cohorts_transform_is_that_of_its_pooled_pixels(scan):
    other = head(noise=30)
    cohort = transform_from_moments(
        scan_moments(scan, NONE) + scan_moments(other, NONE), scan.bands, scan.unit
    )
    pooled = np.concatenate([scan.values, other.values], axis=1).reshape(4, -1)
    np.testing.assert_allclose(cohort.eigenvalues, np.linalg.eigvalsh(np.cov(pooled))[::-1], rtol=1e-9)


def test_other_bands_are_refused_or_warned_of(scan):
    transform = fit_transform(scan)
    with pytest.raises(TomochromeError, match="takes 4 bands, and this has 2"):
        transform.apply(select_bands(scan, [0, 1]))
    reordered = run("pcat", select_bands(scan, [3, 2, 1, 0]), transform=transform)
    assert "expects 80 kVp where this scan has 120 kVp" in reordered.warnings[0]
    assert "fitted in HU" in run("pcat", replace(scan, unit="EMI"), transform=transform).warnings[0]


def test_the_first_version_still_opens():
    transform = ComponentTransform.load(SAMPLE)
    assert [band.kvp for band in transform.bands] == [80, 120]
    assert list(transform.classes) == ["bleed", "iodine"]
    centres = transform.apply_to_array(np.transpose(list(transform.classes.values())))
    np.testing.assert_allclose(centres, transform.class_centres.T, atol=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        {"version": 99},
        {"method": "ica"},
        {"mean": [1]},
        {"mean": [1, None]},
        {"eigenvectors": [[1, 1], [1, 1]]},
        {"eigenvalues": [1, -1]},
        {"bands": 3},
        {"classes": [{"name": "a"}]},
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, change):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(TomochromeError, match=r"bad\.json"):
        ComponentTransform.load(path)
