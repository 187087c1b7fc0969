"""Limits on size and count. They lie above anything real, and stop a lying header early."""

import math
from collections.abc import Sequence
from pathlib import Path

from .errors import TomochromeError

MAX_BANDS = 4_096
MAX_SLICES = 100_000
MAX_PLANE_PIXELS = 2**30
MAX_VALUES = 2**37

# A volume that would take more than this is mapped or read a slice at a time.
IN_MEMORY_BYTES = 256 * 2**20


def check_shape(shape: Sequence[int], source: str | Path) -> None:
    """Refuse a (band, slice, row, column) shape that is empty or beyond the limits."""
    bands, slices, rows, columns = (int(n) for n in shape)
    size = f"{bands} × {slices} × {rows} × {columns} (band, slice, row, column)"
    if min(bands, slices, rows, columns) < 1:
        raise TomochromeError(f"{source}: it holds no pixels: its size is {size}.")
    for count, limit, what in (
        (bands, MAX_BANDS, "bands"),
        (slices, MAX_SLICES, "slices"),
        (rows * columns, MAX_PLANE_PIXELS, "pixels in a slice"),
        (math.prod((bands, slices, rows, columns)), MAX_VALUES, "values"),
    ):
        if count > limit:
            raise TomochromeError(
                f"{source}: its size, {size}, is beyond the limit of {limit:,} {what}. "
                "Check the header and the order of the axes."
            )
