"""The compiled loop of `sampling`. `scipy.ndimage.map_coordinates` took five times as long."""

import numpy as np
from numpy.typing import NDArray

from ..runtime.compiling import compiled

Floats = NDArray[np.float64]

_kernel = compiled(nogil=True, fastmath={"contract"}, error_model="numpy")


@_kernel
def _spline(part: float) -> tuple[float, float, float, float]:
    rest = 1 - part
    before, after = rest * rest * rest / 6, part * part * part / 6
    here = 2 / 3 - part * part * (1 - part / 2)
    return before, here, 1 - before - here - after, after


@_kernel
def _across(offset: float, order: int) -> float:
    if order == 0:
        return 1.0 if -0.5 <= offset < 0.5 else 0.0
    away = min(abs(offset), 2.0)
    if order == 1:
        return max(1 - away, 0.0)
    return (1.5 * away - 2.5) * away**2 + 1 if away < 1 else -0.5 * (away - 1) * (away - 2) ** 2


@_kernel
def add_plane(
    coefficients: Floats, valid: NDArray[np.bool_], z: int, order: int, indices: Floats, sums: Floats
) -> None:
    """Add what slice `z` gives to each point.

    Args:
        coefficients: the plane's spline of this `order`, with a margin of two pixels or more all round.
        valid: (row, column).
        indices: (3, point): slices, rows and columns.
        sums: (2, point), the weighted values and the weights: NaN where the nearest pixel is invalid.
    """
    height, width = valid.shape
    margin = (len(coefficients) - height) // 2
    for point in range(indices.shape[1]):
        offset, y, x = indices[0, point] - z, indices[1, point], indices[2, point]
        weight = _across(offset, order)
        if not abs(weight) > 1e-4:
            continue
        if not (-0.5 <= y < height - 0.5 and -0.5 <= x < width - 0.5 and valid[int(y + 0.5), int(x + 0.5)]):
            if -0.5 <= offset < 0.5:
                sums[1, point] = np.nan
            continue
        y, x = y + margin, x + margin
        row, column = int(y), int(x)
        down, right = y - row, x - column
        if order == 0:
            value = coefficients[int(y + 0.5), int(x + 0.5)]
        elif order == 1:
            upper = coefficients[row, column] * (1 - right) + coefficients[row, column + 1] * right
            lower = coefficients[row + 1, column] * (1 - right) + coefficients[row + 1, column + 1] * right
            value = upper * (1 - down) + lower * down
        else:
            a, b, c, d = _spline(right)
            shares, value = _spline(down), 0.0
            first = np.uint64(column - 1)
            for step in range(4):
                line = np.uint64(row - 1 + step)
                value += shares[step] * (
                    a * coefficients[line, first]
                    + b * coefficients[line, first + np.uint64(1)]
                    + c * coefficients[line, first + np.uint64(2)]
                    + d * coefficients[line, first + np.uint64(3)]
                )
        sums[0, point] += weight * value
        sums[1, point] += weight
