import numpy as np
import pytest
from analytic_views import rms
from tomochrome.processing.tomography import Beam, reconstruct_slice
from tomochrome.processing.tomography.ellipses import exact_image, exact_sinogram
from tomochrome.processing.tomography.phantoms import phantom
from tomochrome.processing.tomography.rings import RING_WIDTH, STRIPE_WIDTH, RingMachine, positions_for


@pytest.mark.parametrize(
    ("size", "angles", "offset", "source"),
    [
        (256, np.arange(180.0), 0, None),
        (129, np.arange(181) * 180 / 181, 2.3, None),
        (128, 17 + np.random.default_rng(0).uniform(0, 360, 500), -1.5, None),
        (128, np.arange(360.0), 1.2, 300.0),
    ],
    ids=["even", "odd", "random angles", "fan"],
)
def test_its_error_is_within_one_and_a_half_times_that_of_back_projection(size, angles, offset, source):
    head, beam = phantom("shepp-logan", size), Beam.of(angles, size, (size - 1) / 2 + offset, source)
    views, truth = exact_sinogram(head, beam), exact_image(head, size)
    rings, fourier = (
        rms(reconstruct_slice(views, angles, center=beam.center, source_distance=source, method=name) - truth)
        for name in ("rings", "fbp")
    )
    assert rings < 1.5 * fourier


def test_it_equals_the_machine_turned_one_step_at_a_time():
    machine, random = RingMachine(10, 120), np.random.default_rng(0)
    values, steps = random.normal(size=(7, len(machine.stripes))), random.integers(0, 50, 7)
    assert len({ring.k for ring in machine.rings}) > 3
    for ring, found in zip(machine.rings, machine.run(values, steps), strict=True):
        sums, counter, passes = np.zeros(120 // ring.k), 0, 0
        for stripes, count in zip(values, steps, strict=True):
            for _ in range(count):
                counter = (counter + 1) % ring.k
                if counter == 0:
                    sums, passes = np.roll(sums, -1), passes + 1
            covered = np.clip(ring.fraction + ring.slope * counter, 0, 1)
            sums += (1 - covered) * stripes[ring.stripe] + covered * stripes[ring.stripe + 1]
        np.testing.assert_allclose(found, np.roll(sums, passes), atol=1e-4)


def test_no_cell_meets_more_than_its_two_stripes():
    positions = positions_for(np.arange(180.0), 200)
    assert positions == 2520
    machine = RingMachine(200, positions)
    for number, ring in enumerate(machine.rings):
        assert ring.k * len(ring.stripe) == positions
        swept = np.linspace(-1.5 * ring.k + 1, ring.k / 2, 5)[:, None] + ring.k * np.arange(len(ring.stripe))
        x = np.multiply.outer([number, number + 1], RING_WIDTH * np.cos(2 * np.pi * swept / positions))
        assert np.abs(x - (machine.stripes[ring.stripe] + STRIPE_WIDTH / 2)).max() <= 1.02 * STRIPE_WIDTH


@pytest.mark.parametrize("views", [24, 720, 181])
def test_every_view_falls_on_a_step(views):
    assert positions_for(np.arange(views) * 180 / views, 256) % (2 * views) == 0
