import numpy as np
import pytest
from analytic_views import disc_views, lumpy_views, radii, rms
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.processing.tomography import (
    fill_invalid,
    filtered_back_projection,
    find_center,
    reconstruct_slice,
    remove_stripes,
)

HALF = np.arange(180.0)


@pytest.mark.parametrize(
    ("angles", "source"),
    [
        (HALF, None),
        (np.linspace(0, 180, 121), None),
        (2 * HALF, None),
        (2 * HALF, 200.0),
        (np.arange(220.0), 200.0),
        (np.arange(120.0), None),
    ],
    ids=["half turn", "both ends", "full turn", "fan", "short fan", "120 degrees"],
)
@pytest.mark.parametrize("center", [41.3, 52.75])
def test_the_center_is_found_in_noise(angles, source, center):
    views = lumpy_views(angles, 96, center, source)
    views += np.random.default_rng(0).normal(0, 0.01, views.shape)
    assert find_center(views, angles, source_distance=source) == pytest.approx(center, abs=0.3)


def test_the_center_is_found_when_the_object_overhangs():
    views = lumpy_views(HALF, 96, 50.4)[:, 28:74]
    assert find_center(views) == pytest.approx(22.4, abs=0.5)


@given(st.integers(1, 12), st.integers(2, 12), st.sampled_from([30, 180, 360]), st.sampled_from([None, 40.0]))
def test_the_center_of_noise_is_on_the_detector(views, detectors, span, source):
    noise = np.random.default_rng(views).normal(size=(views, detectors))
    angles = np.arange(views) * span / views
    assert 0 <= find_center(noise + 9, angles, source_distance=source) <= detectors - 1


def test_stripe_removal_takes_away_the_rings():
    clean = lumpy_views(HALF)
    striped = clean.copy()
    striped[:, [33, 55, 56]] += 0.1
    truth = filtered_back_projection(clean)
    before, after = (rms(filtered_back_projection(v) - truth) for v in (striped, remove_stripes(striped, 2)))
    assert after < before / 2


def test_holes_and_lost_views_are_interpolated():
    slope = np.add.outer(np.arange(6.0), 2 * np.arange(8.0))
    holed = slope.copy()
    holed[2], holed[4, 3:5], holed[0, 1] = np.nan, np.inf, -np.inf
    np.testing.assert_allclose(fill_invalid(holed), slope)


def test_extending_the_views_calms_the_rim_of_an_object_that_overhangs():
    views, inside = disc_views(HALF, 64, 31.5, (0, 0), 42), radii(64, (0, 0)) < 31
    plain, extended = (rms(reconstruct_slice(views, extend=on)[inside] - 1) for on in (False, True))
    assert extended < plain / 4
