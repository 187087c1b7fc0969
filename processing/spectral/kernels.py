"""Compiled loops for int16 volumes, which hold no lock and so use every core. A slice never loads them."""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled
from ...formats.runtime.parallel import parallel_map
from .moments import Moments, parts

Pixels = NDArray[np.int16]
"""C-contiguous (band, pixel)."""

_BLOCK = 2048


def moments_of(pixels: Pixels) -> Moments:
    """As `Moments.of`."""

    def of_part(part: slice) -> Moments:
        stop = min(part.stop, pixels.shape[1])
        return Moments.from_products(stop - part.start, _products(pixels, part.start, stop).astype(float))

    return Moments.merged(parallel_map(of_part, parts(*pixels.shape), "Gathering the covariance"))


def mixture_of(
    pixels: Pixels, matrix: NDArray[np.floating], origin: NDArray[np.floating]
) -> NDArray[np.float32]:
    """``matrix @ (pixel - origin)`` for every pixel."""
    out = np.empty((len(matrix), pixels.shape[1]), np.float32)
    # Taking off whole numbers is exact. What is left of the origin goes into the offset.
    whole = np.rint(origin)
    weights = np.column_stack([matrix, matrix @ (whole - origin)]).astype(np.float32)
    # The length of a tuple is known when compiling, so the loop over the bands unrolls.
    rows, centre = tuple(map(tuple, weights)), tuple(whole.astype(np.float32))

    def fill(part: slice) -> None:
        _mix(pixels, rows, centre, out, part.start, min(part.stop, pixels.shape[1]))

    for _ in parallel_map(fill, parts(*pixels.shape), "Making the components"):
        pass
    return out


@compiled(nogil=True)
def _products(pixels: Pixels, start: int, stop: int) -> NDArray[np.int64]:
    bands = len(pixels)
    products = np.zeros((bands, bands + 1), np.int64)
    for first in range(start, stop, _BLOCK):
        last = min(first + _BLOCK, stop)
        for i in range(bands):
            row, total = pixels[i, first:last], 0
            for k in range(row.size):
                total += row[k]
            products[i, bands] += total
            for j in range(i + 1):
                other, total = pixels[j, first:last], 0
                for k in range(row.size):
                    total += np.int64(row[k]) * np.int64(other[k])
                products[i, j] += total
                products[j, i] = products[i, j]
    return products


@compiled(nogil=True, fastmath={"contract"})
def _mix(
    pixels: Pixels,
    rows: tuple[tuple[float, ...], ...],
    centre: tuple[float, ...],
    out: NDArray[np.float32],
    start: int,
    stop: int,
) -> None:
    for first in range(start, stop, _BLOCK):
        for index in range(len(rows)):
            weights = rows[index]
            # Unsigned indices need no check for a negative, which would keep the loop from vectorising.
            for k in range(np.uint64(first), np.uint64(min(first + _BLOCK, stop))):
                total = weights[-1]
                for band in range(len(centre)):
                    total += weights[band] * (np.float32(pixels[band, k]) - centre[band])
                out[index, k] = total
