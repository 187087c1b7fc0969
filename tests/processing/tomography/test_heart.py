import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from tomochrome.formats import read, write
from tomochrome.processing import run
from tomochrome.processing.tomography.ellipses import exact_image
from tomochrome.processing.tomography.gating import ScanPlan, beat_fractions, views_by_phase
from tomochrome.processing.tomography.phantoms import chest


def test_the_chest_has_the_ellipses_and_values_of_1980():
    assert len(chest(255, 0)) == 13
    full, empty = (exact_image(chest(255, phase), 255, fine=1) - 1000 for phase in (0, 0.5))
    assert set(np.unique(full)) == {-1000, -200, 20, 70, 180, 200}
    assert (empty == 70).sum() < (full == 70).sum() / 2


def test_the_best_method_more_than_halves_the_error_of_gating():
    sinogram = run("simulate-heart").scan
    results = {
        method: run("heart", sinogram, method=method) for method in ("gate", "subtract", "fill", "joint")
    }
    errors = {method: result.report["rms_error"] for method, result in results.items()}
    assert errors["joint"] < errors["gate"] / 3
    assert errors["fill"] < errors["subtract"] > errors["gate"]
    assert results["joint"].report["views_per_phase"] == [10] * 18
    phases = results["joint"].scan
    assert phases.shape == (18, 1, 255, 255) and phases.unit == "HU"
    assert phases.plane(0, 0)[104, 153] == pytest.approx(70, abs=15)


def test_phases_follow_uneven_beats():
    fractions = beat_fractions(np.array([-9, 0.5, 1, 1.5, 3, 3.9, 4.5, 9]), np.array([1.0, 2, 4]))
    np.testing.assert_allclose(fractions, [np.nan, 0.5, 0, 0.5, 0.5, 0.95, 0.25, np.nan])
    assert [views.tolist() for views in views_by_phase(fractions, 2)] == [[2, 6], [1, 3, 4, 5]]


def test_a_bare_sinogram_is_gated_by_files_and_a_region(cli, refused, tmp_path):
    sinogram = run("simulate-heart", size=64, views=48, beats=8).scan
    bare, out, cine = tmp_path / "bare.npy", tmp_path / "phases.npy", tmp_path / "cine.gif"
    write(sinogram, bare)
    np.savetxt(tmp_path / "peaks.txt", np.arange(9))
    command = ("heart", bare, "-o", out, "--phases", 6)
    clock = ("--times", "0.08:8.08", "--r-peaks", tmp_path / "peaks.txt")
    assert "--times and --r-peaks" in refused(*command)
    assert "--region" in refused(*command, *clock)
    assert "no view falls in phase" in refused(*command, *clock, "--phases", 12)
    assert "3 times for 48 views" in refused(*command, *clock, "--times", "1,2,3")
    region = "circle:27,34,13"
    assert cli(*command, *clock, "--region", region, "--cine", cine).status == 0
    marked = run("heart", sinogram, phases=6, region=region).scan.to_array()
    np.testing.assert_allclose(1000 * (read(out).to_array() / (0.02 * 360 / 64) - 1), marked, atol=2)
    assert Image.open(cine).n_frames == 6


@given(st.integers(1, 40), st.integers(1, 40))
def test_a_plan_covers_180_degrees_just_when_the_counts_share_no_factor(phases, beats):
    plan = ScanPlan(phases, beats)
    assert plan.coverage == pytest.approx(180 / math.gcd(phases, beats))
    assert plan.revolutions == pytest.approx(phases / 2)


def test_the_planner_refutes_the_rule_of_an_odd_difference():
    assert not run("plan-heart", phases=4, beats=3).warnings
    assert not run("plan-heart", phases=5, beats=3).warnings
    failing = run("plan-heart", phases=20, beats=5, heart_rate=75)
    assert "share the factor 5" in failing.warnings[0] and "7 beats" in failing.warnings[0]
    assert failing.report["degrees_covered"] == 36
    assert failing.report["degrees_per_second"] == pytest.approx(900)
