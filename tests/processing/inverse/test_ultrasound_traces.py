"""The first-arrival gate, and the files of ``ultrasound``."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import read
from tomochrome.processing import run
from tomochrome.processing.inverse.ultrasound import Transmission, gate_traces, read_transmission

RATE = 25e6
TIMES = np.arange(2200) / RATE
BATH = {"pitch": 0.001, "separation": 0.1, "speed": 1480.0}
THROUGH_WATER = 0.1 / 1480


def ring_down(at):
    """A pulse unlike the simulator's: it starts at once and dies slowly."""
    since = np.maximum(TIMES - at, 0) / 0.12e-6
    return since**2 * np.exp(-since) * np.sin(2 * np.pi * 4e6 * (TIMES - at))


def received(delays, nepers, noise=2e-4):
    """With cross-talk at the transmission, an offset, and a later arrival that outdoes the first."""
    at = THROUGH_WATER + delays[..., None]
    traces = (
        np.exp(-nepers[..., None]) * ring_down(at) + 0.9 * ring_down(at + 3e-6) + 5 * ring_down(1e-7) + 0.3
    )
    return traces + noise * np.random.default_rng(0).standard_normal(traces.shape)


def recorded(traces, **more):
    return Transmission(
        **BATH, traces=traces, sample_rate=RATE, **({"reference": ring_down(THROUGH_WATER)} | more)
    )


@given(st.floats(-8e-6, 8e-6), st.floats(0, 2.5), st.sampled_from([1e-12, 1, 3e4]))
def test_delay_and_attenuation_are_measured_apart_in_any_unit(delay, nepers, scale):
    delays, losses = delay + np.arange(8)[None] * 1e-8, np.linspace(0, nepers, 8)[None]
    found = gate_traces(
        recorded(scale * received(delays, losses), reference=scale * ring_down(THROUGH_WATER))
    )
    assert found.delays == pytest.approx(delays, abs=6e-9)
    assert found.attenuation == pytest.approx(losses, abs=0.02)


def test_the_adaptive_gate_succeeds_where_a_fixed_one_fails():
    """A specimen of 1580 m/s, 40 mm across, brings its pulse 1.7 µs early."""
    offsets = np.arange(48) - 23.5
    chords = np.tile(2e-3 * np.sqrt(np.maximum(20**2 - offsets**2, 0)), (24, 1))
    measurement = recorded(received(chords * (1 / 1580 - 1 / 1480), 15 * chords), reference=None)
    adaptive, fixed = (
        run("ultrasound", measurement, rays="straight", gate=gate) for gate in ("adaptive", "fixed")
    )
    speed, absorption = adaptive.scan.to_array()[:, 0, 18:30, 18:30].mean(axis=(1, 2))
    lost = fixed.scan.plane(1, 0)[18:30, 18:30].mean()
    print(f"absorption of 15 Np/m: adaptive {absorption:.2f}, fixed {lost:.1f}")
    assert speed == pytest.approx(1580, abs=2) and absorption == pytest.approx(15, rel=0.02)
    assert abs(lost - 15) > 15
    assert not adaptive.warnings and "miss the fixed gate" in fixed.warnings[0]


def test_silent_traces_are_counted_and_filled_in():
    traces = received(np.zeros((4, 16)), np.zeros((4, 16)))
    traces[1, 5], traces[2, 7] = 0, np.random.default_rng(1).standard_normal(len(TIMES))
    result = run("ultrasound", recorded(traces), rays="straight")
    assert np.argwhere(np.isnan(result.product("sinograms").plane(0, 0))).tolist() == [[1, 5], [2, 7]]
    assert "2 of 64 rays" in result.warnings[0] and result.scan.ranges[0] == pytest.approx(1480, abs=2)


def test_the_commands_chain_through_their_files(cli, tmp_path):
    traces, image, sinograms, summed = (tmp_path / name for name in ("t.npz", "o.tif", "s.tif", "r.tif"))
    scene = ("--phantom", "lump", "--positions", 40, "--views", 30, "--radius", 0.005, "--separation", 0.05)
    assert cli("simulate-ultrasound", *scene, "--centre", 0.0055, 0.0035, "-o", traces).status == 0
    assert "Converged after" in cli("ultrasound", traces, "-o", image).out
    speed = read(image).plane(0, 0)
    assert np.unravel_index(np.nanargmax(speed), speed.shape) == (16, 25)
    assert np.nanmax(speed) == pytest.approx(1500 / 0.95, abs=8)
    assert cli("ultrasound-gate", traces, "-o", sinograms).status == 0
    assert cli("reconstruct", sinograms, "-o", summed).status == 0
    assert read(summed).plane(1, 0)[16, 25] == pytest.approx(0.02, rel=0.05)


def test_a_released_file_still_reads():
    measurement = read_transmission(Path(__file__).parents[2] / "samples" / "transmission-1.npz")
    assert measurement.shape == (2, 16) and measurement.simulated and measurement.transmitter == "point"
    assert np.nanmin(gate_traces(measurement).delays) == pytest.approx(-0.05 * 0.008 / 1500, rel=0.05)


DELAYS = {"traces": None, "delays": np.zeros((2, 8))}
NOISE = np.random.default_rng(0).standard_normal((2, 8, len(TIMES)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pitch": None}, "no array called pitch"),
        ({"traces": None}, "either traces or delays"),
        ({"delays": np.zeros((2, 8))}, "not both"),
        ({"traces": np.zeros((8, 100))}, "(view, position, sample)"),
        ({"traces": np.full((2, 8, 100), np.inf)}, "NaN or infinite"),
        ({"sample_rate": None}, "need a sample_rate"),
        ({"sample_rate": 25}, "sample_rate is in Hz"),
        ({"reference": np.zeros(7)}, "call for (2200,)"),
        ({"reference": np.zeros(2200)}, "no pulse stands clear"),
        ({"traces": NOISE}, "100% of the traces"),
        ({"start": [0, 1]}, "one time"),
        ({"angles": [0, 60, 120]}, "3 angles for 2 views"),
        ({"pitch": 1}, "both in metres"),
        ({"transmitter": "fan"}, "'point' or 'plane'"),
        (DELAYS | {"delays": np.zeros((8, 2))}, "2 positions"),
        (DELAYS | {"delays": np.zeros((3, 8)), "angles": [0, 1, 2]}, "radians"),
        (DELAYS | {"delays": np.ones((2, 8))}, "in seconds"),
        (DELAYS | {"attenuation": np.zeros((2, 9))}, "attenuation has the shape"),
    ],
)
def test_bad_input_is_refused_by_name(refused, tmp_path, changes, words):
    traces = np.tile(ring_down(THROUGH_WATER), (2, 8, 1))
    arrays = BATH | {"traces": traces, "sample_rate": RATE, "reference": traces[0, 0]} | changes
    np.savez(tmp_path / "bath.npz", **{name: value for name, value in arrays.items() if value is not None})
    message = refused("ultrasound", tmp_path / "bath.npz", "-o", tmp_path / "o.npy")
    assert words in message and "bath.npz" in message


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--separation", 0.05), "--separation of at least"),
        (("--phantom", "lump", "--radius", 0.03), "Lower --radius"),
    ],
)
def test_a_scene_that_does_not_fit_is_refused(refused, tmp_path, flags, words):
    assert words in refused("simulate-ultrasound", *flags, "-o", tmp_path / "t.npz")
