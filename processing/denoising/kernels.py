"""The compiled loop of joint denoising. Imported late, since numba is slow to load."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled

Floats = NDArray[np.float32]
# A numpy scalar, whose type settles what is compiled.
Number = Any

_kernel = compiled(nogil=True, fastmath=True, error_model="numpy")
# An unsigned index cannot wrap round, which lets the loops be vectorised.
_at = np.uint64
_ZERO, _ONE, _NINTH = np.float32(0), np.float32(1), np.float32(1 / 9)


@_kernel
def average_alike(
    values: Floats,
    mixing: Floats,
    precision: Floats,
    offsets: NDArray[np.int64],
    shares: Floats,
    slack: float,
) -> tuple[Floats, Floats]:
    """Each pixel's mean with those at `offsets` from it whose 3 x 3 patches look like its own.

    Args:
        values: (band, row, column), finite.
        mixing: (component, band), which gives the components in which patches are compared.
        precision: (row, column), one over the squared distance at which a pair stops counting.
            It is 0 at an invalid pixel.
        offsets: (pair, 2) as (down, across), with down >= 0. Each stands for its opposite too.
        shares: the weight of each offset between equal patches; the pixel's own is 1.
        slack: the part of that distance within which a pair counts in full.

    Returns:
        The means, and the sum of each pixel's weights, both flattened.
    """
    bands, rows, columns = values.shape
    size, pitch, pairs = rows * columns, columns + 2, len(offsets)
    source, sure = values.ravel(), precision.ravel()
    guide, sums = np.zeros(len(mixing) * size, np.float32), np.zeros(bands * size, np.float32)
    for band in range(bands):
        _add_scaled(sums, band * size, source, band * size, _ONE, size)
        for component in range(len(mixing)):
            _add_scaled(guide, component * size, source, band * size, mixing[component, band], size)
    # Each pixel's own weight of 1 is added at the end.
    weights, line = np.zeros(size, np.float32), np.zeros(pitch, np.float32)
    # The distances of the last three rows, for each offset, with a margin at each end.
    recent, gain = np.zeros(3 * pairs * pitch, np.float32), np.float32(1 / (1 - slack))
    for y in range(-1, rows):
        for pair in range(pairs):
            down, across = offsets[pair, 0], offsets[pair, 1]
            start, count, shift = max(0, -across), columns - abs(across), down * columns + across
            if count <= 0 or y + down >= rows:
                continue
            ahead, first = min(y + 1, rows - 1 - down) * columns + start, 3 * pair * pitch
            _distances(recent, first + (y + 1) % 3 * pitch + 1, guide, sure, ahead, shift, count)
            if y >= 0:
                here = y * columns + start
                _likeness(line, recent, first, sure, here, shift, count, gain, shares[pair])
                _add_scaled(weights, here, line, np.int64(0), _ONE, count)
                _add_scaled(weights, here + shift, line, np.int64(0), _ONE, count)
                for at in range(here, bands * size, size):
                    _add_products(sums, at, line, source, at + shift, count)
                    _add_products(sums, at + shift, line, source, at, count)
    for x in range(size):
        weights[x] += _ONE
    for band in range(bands):
        for x in range(size):
            sums[_at(band * size + x)] /= weights[x]
    return sums, weights


@_kernel
def _distances(
    out: Floats, start: int, guide: Floats, sure: Floats, here: int, shift: int, count: int
) -> None:
    """The squared distances of a row of pairs, each by the precision of its noisier pixel."""
    for x in range(count):
        out[_at(start + x)] = _ZERO
    for first in range(here, len(guide), len(sure)):
        for x in range(count):
            step = guide[_at(first + x)] - guide[_at(first + shift + x)]
            out[_at(start + x)] += step * step
    for x in range(count):
        out[_at(start + x)] *= min(sure[_at(here + x)], sure[_at(here + shift + x)])


@_kernel
def _likeness(
    out: Floats,
    recent: Floats,
    first: int,
    sure: Floats,
    here: int,
    shift: int,
    count: int,
    gain: Number,
    share: float,
) -> None:
    """The weights of a row of pairs, from the three rows of distances at `first`."""
    for x in range(count):
        total = _ZERO
        for row in range(3):
            at = first + row * len(out) + x
            total += recent[_at(at)] + recent[_at(at + 1)] + recent[_at(at + 2)]
        likeness = min(_ONE, max(_ZERO, gain * (_ONE - total * _NINTH)))
        valid = min(sure[_at(here + x)], sure[_at(here + shift + x)]) > _ZERO
        out[x] = share * likeness * likeness if valid else _ZERO


@_kernel
def _add_scaled(total: Floats, start: int, more: Floats, first: Number, factor: Number, count: int) -> None:
    for x in range(count):
        total[_at(start + x)] += factor * more[_at(first + x)]


@_kernel
def _add_products(total: Floats, start: int, weight: Floats, more: Floats, first: int, count: int) -> None:
    for x in range(count):
        total[_at(start + x)] += weight[x] * more[_at(first + x)]
