"""The inner loops of the guided filter. Imported late, since numba is slow to load.

Window sums run down the image and then along each row. Each loop takes plain rows, which lets the compiler
work on several pixels at once: scipy's box filters took fifteen times as long.
"""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled

Single = NDArray[np.float32]
Double = NDArray[np.float64]

_fast = compiled(nogil=True, error_model="numpy", fastmath={"contract", "arcp"})


def smooth_in_place(slab: Single, first: Double, axis: Double, radius: int, floor: float) -> None:
    """Smooth the component of (band, row, column) along `axis`, with that along `first` as the guide.

    A pixel that is invalid in any band becomes NaN. `floor` is added to the guide's local variance.
    """
    depth, columns = 2 * radius + 2, slab.shape[2]
    rings, totals = np.zeros((6, depth, columns), np.float32), np.zeros((8, columns + depth))
    _sweep(slab, first, axis, radius, floor, rings, totals[:5], totals[5:], np.zeros((5, columns)))


@_fast
def _sweep(
    slab: Single,
    first: Double,
    axis: Double,
    radius: int,
    floor: float,
    rings: Single,
    moments: Double,
    lines: Double,
    sums: Double,
) -> None:
    """Rows are worked out as the window reaches them, and kept in `rings` until it has passed."""
    valid, guide, image, counted, slope, level = rings[0], rings[1], rings[2], rings[3], rings[4], rings[5]
    rows, depth = slab.shape[1], len(valid)
    for row in range(rows + 2 * radius):
        new, old = row % depth, (row + 1) % depth
        for ring in range(len(rings)):
            cleared = rings[ring, new]
            for n in range(len(cleared)):
                cleared[n] = 0
        if row < rows:
            _project(slab, row, first, axis, valid[new], guide[new], image[new])
        _slide_moments(
            moments, radius, valid[new], guide[new], image[new], valid[old], guide[old], image[old]
        )
        if 0 <= row - radius < rows:
            _along(moments, sums, radius)
            _fit_lines(sums, floor, valid[(row - radius) % depth], counted[new], slope[new], level[new])
        for index in range(3):
            _slide(lines[index, radius + 1 :], rings[3 + index, new], rings[3 + index, old])
        if row >= 2 * radius:
            at = (row - 2 * radius) % depth
            _along(lines, sums, radius)
            _apply(slab, row - 2 * radius, axis, sums, valid[at], guide[at], image[at])


@_fast
def _project(
    slab: Single, row: int, first: Double, axis: Double, valid: Single, guide: Single, image: Single
) -> None:
    for band in range(len(slab)):
        values, along, across = slab[band, row], np.float32(first[band]), np.float32(axis[band])
        for n in range(len(values)):
            guide[n] += along * values[n]
            image[n] += across * values[n]
    for n in range(len(guide)):
        good = abs(guide[n]) < np.inf
        valid[n] = 1 if good else 0
        guide[n] = guide[n] if good else np.float32(0)
        image[n] = image[n] if good else np.float32(0)


@_fast
def _slide(total: Double, new: Single, old: Single) -> None:
    for n in range(len(new)):
        total[n] += np.float64(new[n]) - old[n]


@_fast
def _slide_moments(
    moments: Double,
    radius: int,
    valid: Single,
    x: Single,
    y: Single,
    was: Single,
    old_x: Single,
    old_y: Single,
) -> None:
    _slide(moments[0, radius + 1 :], valid, was)
    _slide(moments[1, radius + 1 :], x, old_x)
    _slide(moments[2, radius + 1 :], y, old_y)
    squares, products = moments[3, radius + 1 :], moments[4, radius + 1 :]
    for n in range(len(x)):
        new, old = np.float64(x[n]), np.float64(old_x[n])
        squares[n] += new * new - old * old
        products[n] += new * y[n] - old * old_y[n]


@_fast
def _along(padded: Double, sums: Double, radius: int) -> None:
    """Window sums along rows that begin with ``radius + 1`` zeros."""
    for index in range(len(padded)):
        leaving, entering, target = padded[index], padded[index, 2 * radius + 1 :], sums[index]
        total = 0.0
        for n in range(2 * radius + 1):
            total += leaving[n]
        for n in range(len(target)):
            total += entering[n] - leaving[n]
            target[n] = total


@_fast
def _fit_lines(
    sums: Double, floor: float, valid: Single, counted: Single, slope: Single, level: Single
) -> None:
    count, xs, ys, squares, products = sums[0], sums[1], sums[2], sums[3], sums[4]
    for n in range(len(valid)):
        share = 1 / (count[n] + 1e-30)
        x, y = xs[n] * share, ys[n] * share
        rise = (products[n] * share - x * y) / (abs(squares[n] * share - x * x) + floor)
        counted[n] = valid[n]
        slope[n] = rise if valid[n] > 0 else 0.0
        level[n] = y - rise * x if valid[n] > 0 else 0.0


@_fast
def _apply(
    slab: Single, row: int, axis: Double, sums: Double, valid: Single, guide: Single, image: Single
) -> None:
    count, slope, level, change = sums[0], sums[1], sums[2], sums[3]
    for n in range(len(valid)):
        step = (slope[n] * guide[n] + level[n]) / count[n] - image[n]
        change[n] = step if valid[n] > 0 else np.nan
    for band in range(len(slab)):
        values, weight = slab[band, row], axis[band]
        for n in range(len(values)):
            values[n] += weight * change[n]
