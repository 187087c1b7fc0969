"""The solvers, against exact Bessel series, the patent's figure 9 and a real measurement."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layered_cylinder import measured, ring, uniform
from tomochrome.formats.measurements.grid import Grid
from tomochrome.formats.runtime.errors import CancelledError
from tomochrome.formats.runtime.progress import Monitor, monitored
from tomochrome.processing import run
from tomochrome.processing.inverse.iteration import NotConvergedError
from tomochrome.processing.inverse.scattering import (
    read_fields,
    scattered_fields,
    simulate_scattering,
    solve_scattering,
)
from tomochrome.processing.inverse.scattering.green import Convolution, grid_kernel
from tomochrome.processing.inverse.scattering.medium import Medium

WATER = 1500.0
PATENT = {"phantom": "gaussian", "size": 15, "sources": 15, "receivers": 56, "frequencies": [1e6]}
PATENT_GRID = {"extent": 15 * 0.0015 / 4, "size": 15}


def distances(extent, size, centre=0j):
    x, y = Grid(extent, size).coordinates()
    return abs(x + 1j * y - centre)


def potential_of(solution):
    return 1 - (WATER / solution.image.plane(0, 0).astype(float)) ** 2


def patent_error(solution):
    """The largest error of G0, in per cent of its peak."""
    i = np.arange(-7, 8)
    return 100 * abs(potential_of(solution) - 0.1 * np.exp(-0.047 * (i**2 + i[:, None] ** 2))).max() / 0.1


@pytest.fixture(scope="module")
def patent():
    return simulate_scattering(**PATENT, noise=0, refine=1)[0]


@pytest.mark.parametrize("permittivity", [1.2, 0.8, 2 + 0.3j])
@pytest.mark.parametrize("waves", [{"directions": np.array([0.0, 130.0])}, {"sources": ring(3, 0.006)}])
def test_the_forward_solver_matches_the_bessel_series(permittivity, waves):
    centre = 0.0003 - 0.0002j
    exact = measured(
        [1e6], WATER, uniform(0.0015, permittivity, WATER), ring(40, 0.005), centre=centre, **waves
    )
    inside = (distances(0.004, 640, centre) < 0.0015).reshape(80, 8, 80, 8).mean(axis=(1, 3))
    found, wanted = scattered_fields((1 - permittivity) * inside, 0.004, exact), exact.total - exact.incident
    error = np.linalg.norm(found - wanted) / np.linalg.norm(wanted)
    print(f"forward error {error:.2%}")
    assert error < 0.02


@settings(max_examples=15)
@given(st.integers(4, 13), st.floats(0.1, 2), st.integers(0, 99))
def test_the_convolution_is_the_product_with_the_dense_matrix(size, wavenumber, seed):
    grid, steps = Grid(size, size), abs(np.arange(size) - np.arange(size)[:, None])
    matrix = grid_kernel(grid, wavenumber)[steps[:, None, :, None], steps[:, None, :]]
    sources = np.random.default_rng(seed).standard_normal((2, size, size, 2)) @ [1, 1j]
    wanted = np.einsum("ijkl,skl->sij", matrix, sources)
    found = Convolution(grid, wavenumber)(sources.astype(np.complex64))
    assert abs(found - wanted).max() < 1e-5 * abs(wanted).max()


@settings(max_examples=15)
@given(st.integers(0, 99), st.floats(5e5, 2e6))
def test_the_mediums_derivative_and_its_adjoint_agree_with_differences(seed, frequency):
    medium, random = Medium(Grid(0.004, 8), WATER, 1e6, (0, 1, 2), density=True), np.random.default_rng(seed)
    maps, step = 0.1 * random.standard_normal((2, 5, 8, 8), np.float32)
    image = (random.standard_normal((8, 8, 2)) @ [1, 1j]).astype(np.complex64)
    change = medium.change(maps, step, frequency)
    ahead, behind = (medium.potential(maps + sign * 0.01 * step, frequency) for sign in (1, -1))
    assert abs((ahead - behind) / 0.02 - change).max() < 1e-3 * abs(change).max()
    adjoint = np.vdot(medium.gradient(maps, image, frequency), step)
    assert np.vdot(image, change).real == pytest.approx(adjoint, abs=1e-4)


@pytest.mark.parametrize(
    "chosen",
    [{"method": name} for name in ("newton", "alternating", "fixed-point", "phase", "joint")]
    + [{"method": "joint", "descent": name} for name in ("accelerated", "steepest")],
    ids=str,
)
def test_the_patents_figure_9_is_reproduced(patent, chosen):
    solution = solve_scattering(patent, **PATENT_GRID, **chosen)
    print(f"largest error {patent_error(solution):.3f}%")
    assert patent_error(solution) <= 0.2
    assert np.diag(1e4 * potential_of(solution))[:8] == pytest.approx(
        [10, 34, 95, 222, 429, 687, 910, 1000], abs=2
    )


@pytest.mark.parametrize("method", ["born", "rytov"])
def test_linear_approximations_fail_on_figure_9_and_hold_for_a_weak_object(patent, method):
    strong = run("scatter", patent, **PATENT_GRID, method=method)
    print(f"largest error {patent_error(strong.detail):.1f}%")
    assert patent_error(strong.detail) > 5
    assert method == "rytov" or "too strong for a linear approximation" in strong.warnings[0]
    fields, _ = simulate_scattering(**PATENT, contrast=0.001, noise=0, refine=1)
    assert potential_of(solve_scattering(fields, **PATENT_GRID, method=method))[7, 7] == pytest.approx(
        0.001, rel=0.02
    )


def test_figure_9_from_a_finer_grid_with_noise():
    fields, _ = simulate_scattering(**PATENT, noise=1, refine=3)
    error = patent_error(solve_scattering(fields, **PATENT_GRID))
    print(f"largest error {error:.2f}%")
    assert error < 3


@pytest.mark.parametrize("power", [1, 2])
def test_speed_absorption_and_density_are_separated_from_exact_many_frequency_data(power):
    frequencies, centre = [3e5, 7e5, 1.1e6, 1.5e6], 0.0005 + 0.0003j

    def material(r):
        fast, lossy, dense = (np.exp(-((r / width) ** 2)) for width in (1.1e-3, 0.9e-3, 1e-3))
        return WATER * (1 + 0.05 * fast), 60 * lossy, 1 + 0.1 * dense

    def layers(frequency):
        edges = np.linspace(0, 3.2e-3, 81)
        speed, absorption, density = material((edges[1:] + edges[:-1]) / 2)
        return (
            edges[1:],
            2 * np.pi * frequency / speed + 1j * absorption * (frequency / 9e5) ** power,
            density,
        )

    directions = np.arange(12) * 30.0
    fields = measured(frequencies, WATER, layers, ring(48, 0.01), directions, centre=centre, noise=0.001)
    image = solve_scattering(fields, extent=0.008, size=32).image
    assert [(band.label, band.unit) for band in image.bands] == [
        ("Speed", "m/s"),
        ("Absorption at 900 kHz", "Np/m"),
        ("Density", "× background"),
    ]
    truth = material(distances(0.008, 32, centre))
    errors = [
        abs(image.plane(band, 0) - truth[band]).max() / scale for band, scale in enumerate((75, 60, 0.1))
    ]
    print("largest errors", np.round(100 * np.array(errors), 1), "%")
    assert max(errors) < 0.05


def test_both_fresnel_cylinders_are_found_with_the_defaults(data):
    fields = read_fields(next((data / "scattering").glob("*/*.mat")))
    result = run("scatter", fields, extent=0.15, size=48)
    permittivity = result.product("permittivity").plane(0, 0)
    x, y = Grid(0.15, 48).coordinates()
    foam, plastic = distances(0.15, 48), distances(0.15, 48, 0.0555j)
    found = permittivity[plastic < 0.0155].mean(), permittivity[foam < 0.04].mean()
    offset = abs((x + 1j * y)[permittivity > 2.2].mean() - 0.0555j)
    rest = (permittivity > 1.22) & (plastic > 0.022)
    print("permittivities", found, "plastic off by", offset, "core", permittivity[plastic < 0.008].mean())
    assert found[0] == pytest.approx(3, abs=0.5) and found[1] == pytest.approx(1.45, abs=0.2)
    assert offset < 0.003 and abs((x + 1j * y)[rest].mean()) < 0.004
    assert permittivity[(foam > 0.05) & (plastic > 0.025)].mean() == pytest.approx(1, abs=0.05)
    assert not result.warnings and result.summary[-1].startswith("Permittivity: 0.")


@pytest.mark.parametrize(("permittivity", "frequencies"), [(2, [2.5e5, 5e5, 1e6]), (0.5, [1e6])])
def test_a_cylinder_whose_phase_wraps_is_found_in_any_scale(permittivity, frequencies):
    layers = uniform(0.002, permittivity, WATER)
    fields = measured(
        frequencies, WATER, layers, ring(40, 0.01), sources=ring(10, 0.02), centre=0.001, noise=0.02
    )
    gains = 1e-7 * np.exp(np.arange(10) * (0.2 + 1j))[:, None]
    fields = replace(fields, total=gains * fields.total, incident=gains * fields.incident)
    found = 1 - potential_of(solve_scattering(fields, extent=0.007, size=24))
    assert found[distances(0.007, 24, 0.001) < 0.0015].mean() == pytest.approx(permittivity, rel=0.02)


@pytest.mark.parametrize("noise", [0, 0.005])
def test_clean_data_of_a_sharp_object_settle_like_noisy_ones(noise):
    light, centre = 3e8, 0.03j
    layers, sources = uniform(0.015, 3, light), ring(8, 0.72)
    fields = measured([2e9, 4e9], light, layers, ring(36, 0.76), sources=sources, centre=centre, noise=noise)
    solution = solve_scattering(fields, extent=0.15, size=32)
    found = solution.permittivity().plane(0, 0)
    assert len(solution.residuals) < 45 and not solution.amplifies
    assert found[distances(0.15, 32, centre) < 0.011].mean() == pytest.approx(3, abs=0.3)


def test_few_exact_views_are_not_fitted_with_invisible_ripples():
    layers, centre = uniform(0.005, 0.9, WATER), 0.003 + 0.002j
    fields = measured([3e5], WATER, layers, ring(24, 0.05), sources=ring(6, 0.047), centre=centre)
    truth = 0.1 * (distances(0.03, 160, centre) < 0.005).reshape(40, 4, 40, 4).mean(axis=(1, 3))
    error = potential_of(solve_scattering(fields, extent=0.03, size=40)) - truth
    assert np.linalg.norm(error) < 0.15 * np.linalg.norm(truth)


def test_missing_values_are_left_out(patent):
    total = patent.total.copy()
    total[0, 3], total[0, :, ::7] = np.nan, np.nan
    assert patent_error(solve_scattering(replace(patent, total=total), **PATENT_GRID)) < 0.5


def test_no_object_gives_the_background(patent):
    image = solve_scattering(replace(patent, total=patent.incident), **PATENT_GRID).image
    assert (image.plane(0, 0) == WATER).all() and not image.plane(1, 0).any()


def test_an_unfinished_or_unexplained_fit_is_no_answer(patent):
    with pytest.raises(NotConvergedError, match="still changing") as stopped:
        solve_scattering(patent, **PATENT_GRID, method="alternating", iterations=1)
    assert stopped.value.residuals[-1] < stopped.value.residuals[0]
    with pytest.raises(NotConvergedError, match="did not converge"):
        solve_scattering(simulate_scattering(**PATENT, noise=200)[0], **PATENT_GRID)


def test_a_false_solution_that_amplifies_is_flagged():
    amplifying = measured(
        [1e6], WATER, uniform(0.0015, 1.05 - 0.03j, WATER), ring(40, 0.01), np.arange(12) * 30.0
    )
    assert "false solution" in run("scatter", amplifying, **PATENT_GRID).warnings[0]


def test_each_iteration_is_previewed_and_can_be_cancelled(patent):
    seen = []

    class Watcher(Monitor):
        def preview(self, partial):
            seen.append(partial)

        def check(self):
            if len(seen) == 3:
                raise CancelledError

    with monitored(Watcher()), pytest.raises(CancelledError):
        solve_scattering(patent, **PATENT_GRID)
    assert [len(iterate.residuals) for iterate in seen] == [1, 2, 3]
    assert seen[0].image.ranges[0, 1] == WATER and seen[2].image.ranges[0, 1] > 1550


def test_too_few_measurements_are_flagged():
    fields, _ = simulate_scattering(**PATENT | {"sources": 2, "receivers": 8})
    assert any("so few measurements" in warning for warning in run("scatter", fields, **PATENT_GRID).warnings)


def test_an_estimate_whose_fields_cannot_be_found_is_reported_by_name():
    fields, _ = simulate_scattering(size=10, sources=6, receivers=16, frequencies=[7e5, 1e6], noise=1000)
    with pytest.raises(NotConvergedError, match="Simulated tissue: the newton method did not") as stopped:
        solve_scattering(fields, extent=0.00375, size=10)
    assert stopped.value.residuals
