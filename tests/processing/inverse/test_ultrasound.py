"""Bent rays, against exact integrals and rays traced one by one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from tomochrome.formats.measurements.grid import Grid
from tomochrome.formats.runtime.errors import CancelledError
from tomochrome.formats.runtime.progress import Monitor, monitored
from tomochrome.processing import run
from tomochrome.processing.inverse.iteration import NotConvergedError
from tomochrome.processing.inverse.ultrasound import Transmission, simulate_ultrasound, solve_ultrasound
from tomochrome.processing.inverse.ultrasound.eikonal import Scanner
from tomochrome.processing.inverse.ultrasound.radial import radial_delays

SIZE, VIEWS = 64, 45
SMALL = {"positions": SIZE, "views": VIEWS}
ANGLES = np.arange(VIEWS) * 180 / VIEWS
OFFSETS = np.arange(SIZE) - (SIZE - 1) / 2


def distances(centre=0j):
    x, y = Grid(SIZE, SIZE).coordinates()
    return abs(x + 1j * y - centre)


def lump(contrast, width):
    return lambda r: 1 + contrast * np.exp(-((r / width) ** 2))


def exact(index, radius, separation, centre=0j, angles=ANGLES):
    """Delays in pixels."""
    turns = np.exp(1j * np.radians(angles))[:, None]
    return radial_delays(
        index, radius, *(turns * (OFFSETS + side * separation) - centre for side in (-0.5j, 0.5j))
    )


def in_water(delays, separation, **more):
    """Pixels are millimetres."""
    return Transmission(delays=delays / 1.5e6, pitch=0.001, separation=separation / 1000, speed=1500, **more)


def traced(contrast, width, start, heading, length):
    """Where a ray through a lump ends, and its optical length."""

    def slopes(_, state):
        place, direction = state[:2]
        excess = contrast * np.exp(-(abs(place) ** 2) / width**2)
        return [direction / (1 + excess), -2 * place / width**2 * excess, 1 + excess]

    end, _, optical = solve_ivp(slopes, (0, length), [start, heading, 0j], rtol=1e-9, atol=1e-9).y[:, -1]
    return end, optical.real


@pytest.mark.parametrize(("contrast", "aim"), [(-0.1, 0.0), (-0.1, 0.15), (-0.2, 0.25), (0.03, 0.1)])
def test_the_integrals_give_the_length_of_a_traced_ray(contrast, aim):
    end, optical = traced(contrast, 10, -50 + 0j, np.exp(1j * aim), 100)
    delay = radial_delays(lump(contrast, 10), 40, np.array([[-50 + 0j]]), np.array([[end]])).item()
    assert delay == pytest.approx(optical - abs(end + 50), abs=1e-3)


def test_a_cylinder_is_wholly_avoided_once_its_index_exceeds_1_plus_r_over_d():
    def middle(index):
        ends = np.array([[[-150 + 0j]], [[150 + 0j]]])
        return radial_delays(lambda r: np.full_like(r, index), 12, *ends).item()

    assert middle(0.95) == pytest.approx(24 * -0.05, abs=1e-3)
    assert middle(1.039) == pytest.approx(24 * 0.039, abs=1e-3)
    assert middle(1.041) == middle(1.1) == pytest.approx(2 * 12**2 / 300, rel=0.01)


@settings(max_examples=12)
@given(st.floats(-0.15, 0.08), st.floats(75, 400), st.complex_numbers(max_magnitude=6), st.floats(0, 360))
def test_the_eikonal_solver_matches_the_integrals(contrast, separation, centre, angle):
    angles, index = np.array([angle]), lump(contrast, 8)
    found = Scanner(angles, SIZE, separation).project(index(distances(centre)) - 1).bent
    wanted = exact(index, 28, separation, centre, angles)
    assert abs(found - wanted).max() <= 0.015 * abs(wanted).max() + 1e-3


def test_a_plane_wave_matches_traced_rays():
    found = Scanner(np.zeros(1), SIZE, 100, plane=True).project(lump(-0.08, 8)(distances()) - 1).bent[0]
    for offset in (1.0, 3.0, 6.0, 14.0):
        (end, optical), (later, more) = (traced(-0.08, 8, offset - 50j, 1j, length) for length in (95, 105))
        share = (50 - end.imag) / (later - end).imag
        column, delay = (end + share * (later - end)).real, optical + share * (more - optical) - 100
        assert np.interp(column, OFFSETS, found) == pytest.approx(delay, abs=0.012)


def test_bending_at_least_halves_the_error_on_a_fast_inclusion():
    index, centre = lump(-0.08, 9), 4 - 3j
    solution = solve_ultrasound(in_water(exact(index, 32, 100, centre), 100))
    truth = 1500 / index(distances(centre))
    straight, bent = (
        np.nanmean((one.plane(0, 0) - truth) ** 2) ** 0.5 for one in (solution.straight, solution.image)
    )
    print(f"RMS error: straight {straight:.2f} m/s, bent {bent:.2f} m/s")
    assert bent < 0.5 * straight
    assert not solution.forbidden.any() and solution.residuals[-1] < 0.1 * solution.residuals[0]


@pytest.mark.parametrize("transmitter", ["point", "plane"])
def test_traces_become_speed_and_absorption(transmitter):
    measurement, truth = simulate_ultrasound(**SMALL, separation=0.08, transmitter=transmitter)
    image = solve_ultrasound(measurement).image
    assert [band.unit for band in image.bands] == ["m/s", "Np/m"] and image.geometry.pixel_size == (1, 1)
    assert np.isfinite(image.plane(0, 0)[distances() < 31]).all()
    for band, (low, high) in enumerate(truth.ranges):
        assert np.nanmax(abs(image.plane(band, 0) - truth.plane(band, 0))) < 0.08 * (high - low)


def test_the_slow_cylinder_shows_its_forbidden_region():
    centre = 5 + 3j
    measurement = in_water(exact(lambda r: np.full_like(r, 1.05), 10, 250, centre), 250)
    result = run("ultrasound", measurement)
    mask, distance = result.product("forbidden").plane(0, 0) == 1, distances(centre)
    print(f"covers {mask[distance < 10].mean():.0%} of the cylinder, out to {distance[mask].max():.1f} mm")
    assert mask[distance < 10].all() and distance[mask].max() < 15
    assert np.isnan(result.scan.plane(0, 0)[mask]).all() and "First arrivals avoid" in result.warnings[0]
    assert result.report["forbidden_mm2"] == mask.sum()
    kept = solve_ultrasound(measurement, keep_forbidden=True).image.plane(0, 0)
    assert abs(kept[distance < 10].mean() - 1500 / 1.05) > 20


def test_the_fast_cylinder_has_none():
    measurement, _ = simulate_ultrasound(**SMALL, phantom="cylinder", index=0.95, separation=0.08)
    result = run("ultrasound", measurement)
    assert not result.detail.forbidden.any() and not result.warnings
    assert result.scan.plane(0, 0)[distances() < 8].mean() == pytest.approx(1500 / 0.95, abs=8)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_an_object_with_waters_speed_is_no_failure(noise):
    measurement, _ = simulate_ultrasound(**SMALL, phantom="lump", index=1, noise=noise)
    image = solve_ultrasound(measurement).image
    assert image.ranges[0] == pytest.approx([1500, 1500], abs=1) and image.ranges[1, 1] == pytest.approx(
        20, rel=0.03
    )


def test_an_unfinished_or_unexplained_correction_is_no_answer():
    delays = exact(lump(-0.08, 6), 20, 100, 12)
    with pytest.raises(NotConvergedError, match="still changing") as stopped:
        solve_ultrasound(in_water(delays, 100), iterations=2)
    assert len(stopped.value.residuals) == 3
    with pytest.raises(NotConvergedError, match="did not converge"):
        solve_ultrasound(in_water(0.2 * delays, 100, angles=np.random.default_rng(0).permutation(ANGLES)))


def test_each_iteration_is_previewed_and_can_be_cancelled():
    seen = []

    class Watcher(Monitor):
        def preview(self, partial):
            seen.append(partial)

        def check(self):
            if len(seen) == 2:
                raise CancelledError

    with monitored(Watcher()), pytest.raises(CancelledError):
        solve_ultrasound(in_water(exact(lump(-0.08, 9), 32, 100), 100))
    assert [len(iterate.residuals) for iterate in seen] == [1, 2]
