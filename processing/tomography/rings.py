"""Dijkstra's ring machine of 1979: back-projection onto rings of fields that turn under fixed stripes.

Lengths are in pixels. The stripes lie across the machine's own x axis, so the
geometry of its cells is worked out once and serves every view.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled
from ...formats.runtime.parallel import parallel_map
from .beam import Beam
from .fbp import weighted_views
from .filters import filter_response
from .gridding import padded_length, synthesis_weights

Floats = NDArray[np.float32]

STRIPE_WIDTH = 0.75
RING_WIDTH = 0.7 * STRIPE_WIDTH
# Over its k positions a cell sweeps two fields' length. With the ring's width that must fit in a stripe.
FIELD_LENGTH = (STRIPE_WIDTH**2 - RING_WIDTH**2) ** 0.5 / 2

_NICE = 2520
_MOST_POSITIONS = 120_960
_RINGS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Ring:
    """The cells of one ring. Each holds a field through k positions, and meets at most two stripes.

    Attributes:
        k: how many steps of rotation a field stays with a cell.
        stripe: for each cell, the first of its two stripes.
        fraction: how much of its field the second stripe covers when the counter is 0.
        slope: what each count adds to that fraction, which stays between 0 and 1.
    """

    k: int
    stripe: NDArray[np.uint32]
    fraction: Floats
    slope: Floats


class RingMachine:
    """The rings that cover a `size`-pixel image's circle, for directions that are multiples of 360° / N.

    Attributes:
        positions: N.
        stripes: the middle of each stripe.
    """

    def __init__(self, size: int, positions: int) -> None:
        self.size, self.positions = size, positions
        each_side = int((size / 2 + 3) / STRIPE_WIDTH)
        self.stripes = STRIPE_WIDTH * np.arange(-each_side, each_side + 1)
        divisors = np.flatnonzero(positions % np.arange(1, positions // 4 + 1) == 0) + 1
        self.rings = [self._ring(radius, divisors) for radius in _radii(size)]

    def _ring(self, radius: float, divisors: NDArray[np.intp]) -> Ring:
        step = 2 * np.pi / self.positions
        k = int(divisors[divisors * step * (radius + RING_WIDTH / 2) <= FIELD_LENGTH].max(initial=1))
        # Where each cell's field is half-way through its k positions. The image turns clockwise.
        turn = step * (k * np.arange(self.positions // k) - (k - 1) / 2)
        middle, drift = radius * np.cos(turn) - self.stripes[0], radius * np.sin(turn) * step
        extent = RING_WIDTH * np.abs(np.cos(turn)) + k * np.abs(drift)
        stripe = np.floor(middle / STRIPE_WIDTH)
        fraction = 0.5 + (middle - drift * (k - 1) / 2 - (stripe + 0.5) * STRIPE_WIDTH) / extent
        return Ring(
            k, stripe.astype(np.uint32), fraction.astype(np.float32), (drift / extent).astype(np.float32)
        )

    def run(self, values: NDArray[np.floating], steps: NDArray[np.int64]) -> list[Floats]:
        """Every ring's field sums, with field j of n at 360° j / n.

        Args:
            values: (view, stripe).
            steps: for each view, how many steps the image turns before the view is added.
        """
        values = np.ascontiguousarray(values, np.float32)

        def some(first: int) -> list[Floats]:
            rings = self.rings[first : first + _RINGS_AT_ONCE]
            return [_run_ring(r.k, r.stripe, r.fraction, r.slope, values, steps) for r in rings]

        return [
            sums for part in parallel_map(some, range(0, len(self.rings), _RINGS_AT_ONCE)) for sums in part
        ]

    def on_square(self, sums: list[Floats], turned: float = 0.0) -> Floats:
        """The fields interpolated at the pixels, with field 0 at `turned` degrees."""
        x = np.arange(self.size) - (self.size - 1) / 2
        place = np.clip(np.hypot(x, x[:, None]) / RING_WIDTH - 0.5, 0, len(sums) - 1)
        turns = (np.arctan2(-x[:, None], x) - np.radians(turned)) / (2 * np.pi)
        counts = np.array([len(ring) for ring in sums])
        fields, starts = np.concatenate(sums), np.cumsum(counts) - counts

        def along(ring: NDArray[np.intp]) -> NDArray[np.float64]:
            field, beyond = np.divmod(turns * counts[ring], 1)
            near, far = (fields[starts[ring] + (field.astype(int) + n) % counts[ring]] for n in (0, 1))
            return near + (far - near) * beyond

        inner = np.minimum(place.astype(np.intp), len(sums) - 2)
        image = along(inner) * (inner + 1 - place) + along(inner + 1) * (place - inner)
        return (image * (place < len(sums) - 1)).astype(np.float32)


@compiled(nogil=True, fastmath=True)
def _run_ring(
    k: int,
    stripe: NDArray[np.uint32],
    fraction: Floats,
    slope: Floats,
    values: Floats,
    steps: NDArray[np.int64],
) -> Floats:
    cells = len(stripe)
    sums, passed = np.zeros(cells, np.float32), np.empty(cells, np.float32)
    counter = passes = 0
    for view in range(len(steps)):
        # Each time the counter returns to zero, every cell passes its sum to its clockwise neighbour.
        moves, counter = divmod(counter + steps[view], k)
        moves %= cells
        passes += moves
        stay = cells - moves
        for cell in range(stay):
            passed[cell] = sums[np.uint32(cell + moves)]
        for cell in range(moves):
            passed[np.uint32(stay + cell)] = sums[cell]
        first, second, count = values[view], values[view, 1:], np.float32(counter)
        for cell in range(cells):
            share = min(max(fraction[cell] + slope[cell] * count, np.float32(0)), np.float32(1))
            low = first[stripe[cell]]
            sums[cell] = passed[cell] + low + share * (second[stripe[cell]] - low)
    return np.roll(sums, passes % cells)


def _radii(size: int) -> NDArray[np.float64]:
    return np.arange(RING_WIDTH / 2, size / 2 + 1 + RING_WIDTH, RING_WIDTH, dtype=float)


def positions_for(angles: NDArray[np.float64], size: int) -> int:
    """The least N, a multiple of 2520 or else of the views, that is fine enough and has a step at each angle.

    Where there is none, N is so large that the nearest step is within a fifth of a pixel at the rim.
    """
    least = 2 * np.pi * (_radii(size)[-1] + RING_WIDTH / 2) / FIELD_LENGTH
    turns = (angles - angles[0]) / 360
    for unit in (_NICE, 24 * len(angles)):
        first = int(np.ceil(least / unit)) * unit
        for positions in range(first, max(first, _MOST_POSITIONS) + 1, unit):
            if np.abs(turns * positions - np.rint(turns * positions)).max() < 0.01:
                return positions
    return int(np.ceil(least / _NICE)) * _NICE


def stripe_constants(beam: Beam, stripes: NDArray[np.floating], filter: str, cutoff: float) -> Floats:
    """The fixed (detector, stripe) matrix: the filter's kernel at each stripe's distance from each ray.

    The kernel is sharpened by as much as the stripes, the fields and the square grid will blur it.
    """
    length = padded_length(2 * (beam.reach + stripes[-1] + 1))
    frequencies = np.fft.rfftfreq(length)
    blur = np.sinc(frequencies * STRIPE_WIDTH) * np.sinc(frequencies * (RING_WIDTH + FIELD_LENGTH) / 2) ** 3
    spectrum = filter_response(length, filter, cutoff) * synthesis_weights(length, beam.center) / blur
    spectrum[1:] /= 2
    # At every quarter of a pixel, on which the stripes' middles fall.
    kernel = np.fft.irfft(spectrum, 4 * length, norm="forward")
    return kernel[np.rint(4 * stripes).astype(int) - 4 * np.arange(beam.detectors)[:, None]].astype(
        np.float32
    )


_machine = lru_cache(maxsize=2)(RingMachine)


def ring_machine(
    sinogram: Floats, beam: Beam, size: int, filter: str = "ramp", cutoff: float = 1.0
) -> Floats:
    """The image of a sinogram, in attenuation per pixel, within the circle that the square holds."""
    views, beam, weights = weighted_views(sinogram, beam)
    machine = _machine(size, positions_for(beam.angles, size))
    values = (views * weights[:, None]) @ stripe_constants(beam, machine.stripes, filter, cutoff)
    reached = np.rint((beam.angles - beam.angles[0]) / 360 * machine.positions).astype(np.int64)
    steps = np.diff(reached, prepend=0) % machine.positions
    return machine.on_square(machine.run(values, steps), float(beam.angles[0]))
