"""Limits on size and count. They lie above anything real, and stop a lying header early."""

import math
from collections.abc import Sequence
from pathlib import Path

from .errors import TomochromeError

MAX_BANDS = 4_096
MAX_SLICES = 100_000
MAX_PLANE_PIXELS = 2**30
MAX_VALUES = 2**37
# All the bands of one slice are in memory together.
MAX_SLICE_VALUES = 2**31
MAX_HEADER_BYTES = 64 * 2**20
MAX_DATASETS = 20_000

# Scans pack by less than 10 to 1. Only blank images, such as masks, pass this ratio, and they are small.
MAX_EXPANSION = 200
MAX_BLANK_SLICE_VALUES = 2**26
MAX_BLANK_BYTES = 2**30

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
        (bands * rows * columns, MAX_SLICE_VALUES, "values in a slice"),
        (math.prod((bands, slices, rows, columns)), MAX_VALUES, "values"),
    ):
        if count > limit:
            raise TomochromeError(
                f"{source}: its size, {size}, is beyond the limit of {limit:,} {what}. "
                "Check the header and the order of the axes."
            )


def check_expansion(
    packed_bytes: int, unpacked_bytes: int, source: str | Path, slice_values: int = 0
) -> None:
    """Refuse, before unpacking, a small file that claims to hold a vast image.

    Args:
        packed_bytes: the size of the file.
        unpacked_bytes: the size of all that it claims to hold.
        source: the file, for the message.
        slice_values: the number of values in one slice, all bands together.
    """
    plausible = MAX_EXPANSION * packed_bytes
    if unpacked_bytes > max(plausible, MAX_BLANK_BYTES) or slice_values > max(
        plausible, MAX_BLANK_SLICE_VALUES
    ):
        raise TomochromeError(
            f"{source}: its {packed_bytes:,} bytes claim to unpack to {unpacked_bytes:,}, which is beyond "
            f"the limit of {MAX_EXPANSION} to 1. If it is not damaged, save it without compression."
        )


def check_header(header_bytes: int, source: str | Path) -> None:
    """Refuse a header that is longer than the limit."""
    if header_bytes > MAX_HEADER_BYTES:
        raise TomochromeError(
            f"{source}: its header is longer than the limit of {MAX_HEADER_BYTES // 2**20} MiB. "
            "Save it again without its notes or extensions."
        )


def check_length(found_bytes: int, needed_bytes: int, source: str | Path) -> None:
    """Refuse a file that is shorter than its header says."""
    if found_bytes < needed_bytes:
        raise TomochromeError(
            f"{source}: it is cut off or its header is wrong: it has {found_bytes:,} bytes where "
            f"{needed_bytes:,} are needed. Copy it again from its source."
        )
