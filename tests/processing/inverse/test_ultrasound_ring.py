"""Ring arrays, against the exact first arrivals of McKinnon's integrals."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import read
from tomochrome.formats.measurements.grid import Grid
from tomochrome.formats.measurements.recognition import solver_for
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.inverse.ultrasound import Ring, gate_traces, read_transmission
from tomochrome.processing.inverse.ultrasound.radial import radial_delays
from tomochrome.processing.inverse.ultrasound.rays import Rays

SAMPLE = Path(__file__).parents[2] / "samples" / "ring-1.npz"
RADIUS, WATER = 0.11, 1500.0


def lump(r, contrast, width):
    return WATER * (1 + contrast * np.exp(-((r / width) ** 2)))


def facing(count, contrast, centre=0.012 + 0.006j, width=0.014, share=0.25):
    """Delays for the `share` of the pairs that face each other."""
    places = RADIUS * np.exp(2j * np.pi * np.arange(count) / count)
    first, step = np.meshgrid(np.arange(count), np.arange(round(count * (1 - share) / 2), count // 2 + 1))
    second, delays = (first + step) % count, np.full((count, count), np.nan)
    ends = places[first] - centre, places[second] - centre
    paths = radial_delays(lambda r: WATER / lump(r, contrast, width), 3.5 * width, *ends)
    delays[first, second] = delays[second, first] = paths / WATER
    return Ring(elements=np.column_stack([places.real, places.imag]), speed=WATER, delays=delays)


def errors(image, contrast, centre=0.012 + 0.006j, width=0.014):
    """Of the speed, as shares of the contrast."""
    x, y = Grid(2 * RADIUS, image.shape[-1]).coordinates()
    return abs(image.plane(0, 0) - lump(abs(x + 1j * y - centre), contrast, width)) / abs(WATER * contrast)


@pytest.fixture(scope="module")
def small():
    return facing(64, 0.04, share=0.5)


def test_a_quarter_of_the_pairs_of_256_elements_give_a_smooth_inclusion(cli, tmp_path):
    ring = facing(256, 0.04)
    np.savez(path := tmp_path / "ring.npz", elements=ring.elements + 0.3, delays=ring.delays, speed=WATER)
    assert solver_for(path) == "ultrasound"
    finished = cli(
        "ultrasound", path, "--size", 96, "-o", tmp_path / "bent.tif", "--straight", tmp_path / "s.tif"
    )
    bent, straight = (np.nanmax(errors(read(tmp_path / name), 0.04)) for name in ("bent.tif", "s.tif"))
    print(f"largest error {bent:.1%} of the contrast, and {straight:.1%} along straight rays")
    assert bent < 0.05 < straight and "warning" not in finished.err


def test_noise_and_wrong_arrivals_do_little_harm(small):
    random = np.random.default_rng(0)
    wrong = random.normal(0, 1e-8, (64, 64)) + 1e-6 * (random.random((64, 64)) < 0.03)
    found = errors(run("ultrasound", replace(small, delays=small.delays + wrong)).scan, 0.04)
    assert np.nanmax(found) < 0.15 and np.nanmean(found) < 0.01


def test_an_object_beyond_the_fully_crossed_middle_is_warned_of():
    result = run("ultrasound", facing(64, 0.02, 0.052, 0.012), rays="straight")
    directions = result.product("directions").plane(0, 0)
    assert "only some directions" in result.warnings[0] and directions[20, 20] == 100 > directions[20, 33]


def test_water_alone_is_flat_and_a_wrong_order_is_refused(small):
    assert (
        np.nanmax(abs(run("ultrasound", replace(small, delays=0 * small.delays)).scan.plane(0, 0) - WATER))
        == 0
    )
    order = np.random.default_rng(0).permutation(64)
    with pytest.raises(TomochromeError, match="did not converge"):
        run("ultrasound", replace(small, elements=small.elements[order]), iterations=12)


@pytest.mark.parametrize("with_reference", [True, False])
def test_traces_for_each_pair_give_their_delays(with_reference):
    ring, rate, start = facing(24, 0.04, share=0.6), 8e6, 2e-5
    times = start + np.arange(1200) / rate

    def heard(delays, gain):
        # The electronics add 3 µs, and a pair that was not measured is silent.
        since = (times - (ring.distances / WATER + 3e-6 + delays)[..., None]) * 1e6
        return np.nan_to_num(gain * np.exp(-(since**2)) * np.cos(2 * np.pi * since))

    water = heard(0 * ring.delays, 1) if with_reference else None
    traced = replace(
        ring, delays=None, traces=heard(ring.delays, 0.5), reference=water, sample_rate=rate, start=start
    )
    sinograms = gate_traces(traced, gate_width=3)
    np.testing.assert_allclose(sinograms.delays, ring.delays, atol=5e-9)
    assert len(sinograms.warnings()) == (not with_reference)
    if with_reference:
        assert np.nanmedian(sinograms.attenuation) == pytest.approx(np.log(2), rel=0.01)


def test_the_simulated_ring_gives_its_truth():
    made = run("simulate-ultrasound", ring=64)
    found, true = run("ultrasound", made.main).scan.slab(0), made.product("truth").slab(0)
    assert (np.nanstd(found - true, axis=(1, 2)) < 0.3 * true.std(axis=(1, 2))).all()


@given(st.integers(0, 999))
def test_spreading_is_the_transpose_of_projecting(seed):
    random = np.random.default_rng(seed)
    ends, image = random.normal(0, 1, (2, 9, 2)) @ [1, 1j], random.normal(0, 0.1, (12, 12))
    rays, values = Rays.between(Grid(2, 12), *ends).bent(image), random.normal(size=9)
    assert rays.project(image) @ values == pytest.approx(np.vdot(image, rays.spread(values)), abs=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: {"elements": r.elements.T}, r"\(element, 2\)"),
        (lambda r: {"elements": r.elements * [1, 0]}, "enclose no area"),
        (lambda r: {"delays": r.delays[1:]}, r"must be \(64, 64\)"),
        (lambda r: {"delays": r.delays * 1e6}, "in seconds"),
        (lambda r: {"delays": r.delays + r.distances / WATER}, "less water's"),
        (lambda r: {"elements": r.elements * 1000}, "in metres"),
        (lambda r: {"delays": np.where(np.eye(64, k=32) * (np.arange(64) < 36), 0, np.nan)}, "too few"),
        (lambda r: {"delays": None, "traces": np.ones((64, 64, 20))}, "sample_rate"),
        (lambda r: {"delays": None, "traces": np.ones((64, 64, 20)), "sample_rate": 2e7}, "no trace lasts"),
    ],
)
def test_a_ring_that_does_not_add_up_is_refused(small, change, message):
    with pytest.raises(TomochromeError, match=message):
        run("ultrasound", replace(small, **change(small)))


def test_a_stored_file_of_version_1_still_reads():
    ring = read_transmission(SAMPLE)
    assert (ring.elements.shape, ring.speed, ring.simulated) == ((16, 2), 1500, True)
    assert np.nanmin(ring.delays) == pytest.approx(-7e-7, rel=0.2)
