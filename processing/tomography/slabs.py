"""Volumes whose slices are quicker to make several at a time."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...formats.model.volume import LazyVolume, Shape, Volume
from ...formats.projections.stacks import Blocks
from ...formats.runtime import limits
from ...formats.runtime.progress import advance, check_cancelled

Progress = Callable[[float], object]
"""Is told what fraction of some work is done."""


def volume_from_slabs(
    shape: Shape, depth: int, make_slab: Callable[[range, Progress], NDArray[np.float32]], label: str
) -> Volume:
    """As `volume_from_slices`, `depth` slices at a time. `make_slab` gives (band, slice, row, column).

    Those who read a large volume wait for its slab, so `make_slab` may use `parallel_apart` but not the pool.
    """
    count = shape[1]
    if 4 * math.prod(shape) > limits.IN_MEMORY_BYTES and count > 1:

        def read_block(start: int, stop: int) -> NDArray[np.float32]:
            return make_slab(range(start, min(stop, count)), lambda _: check_cancelled()).swapaxes(0, 1)

        blocks = Blocks(depth, read_block)
        # A copy, or each slice that is remembered would keep its whole slab.
        return LazyVolume(shape, lambda z: blocks(z).copy())

    def report(slices: range, done: float) -> None:
        advance(label, (slices.start + done * len(slices)) / count)

    if count <= depth:
        return make_slab(range(count), partial(report, range(count)))
    values = np.empty(shape, np.float32)
    for start in range(0, count, depth):
        slices = range(start, min(start + depth, count))
        values[:, start : slices.stop] = make_slab(slices, partial(report, slices))
    return values
