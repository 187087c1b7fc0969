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
    shape: Shape, depth: int, fill: Callable[[NDArray[np.float32], int, Progress], object], label: str
) -> Volume:
    """As `volume_from_slices`, but a large volume is made `depth` slices at a time.

    `fill` is given a (band, slice, row, column) slab of zeros, and the number of its first slice.
    Those who read a large volume wait for it, so it may use `parallel_apart` but not the pool.
    """
    count = shape[1]
    if 4 * math.prod(shape) > limits.IN_MEMORY_BYTES and count > 1:

        def read_block(start: int, stop: int) -> NDArray[np.float32]:
            slab = np.zeros((shape[0], min(stop, count) - start, *shape[2:]), np.float32)
            fill(slab, start, lambda _: check_cancelled())
            return slab.swapaxes(0, 1)

        blocks = Blocks(depth, read_block)
        # A copy, or each slice that is remembered would keep its whole slab.
        return LazyVolume(shape, lambda z: blocks(z).copy())

    values = np.zeros(shape, np.float32)
    fill(values, 0, partial(advance, label))
    return values
