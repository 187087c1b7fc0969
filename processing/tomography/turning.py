"""The compiled resampling of views on a turned grid. The weights are worked out once for all views."""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled


@compiled(nogil=True, fastmath={"contract"})
def turned(
    block: NDArray[np.float32], rows: NDArray[np.float64], columns: NDArray[np.float64]
) -> NDArray[np.float32]:
    """Each view of a (row, view, column) block at the places (`rows`, `columns`), by Catmull-Rom splines.

    The places are (row, column) arrays, and lie within the block.
    """
    height, views, width = block.shape
    out = np.zeros((len(rows), views, width), np.float32)
    down, across = np.empty((4, width), np.float32), np.empty((4, width), np.float32)
    for i in range(len(rows)):
        for j in range(width):
            _taps(rows[i, j] % 1, down, j)
            _taps(columns[i, j] % 1, across, j)
        start = 0
        while start < width:
            # Over a run of columns the taps lie at the same offsets, so the run is sixteen vector sums.
            row, shift, stop = int(rows[i, start]), int(columns[i, start]) - start, start + 1
            inside = 1 <= start + shift < width - 2
            while inside and stop < min(width, width - 2 - shift):
                if int(rows[i, stop]) != row or int(columns[i, stop]) != stop + shift:
                    break
                stop += 1
            for a in range(4):
                source = block[min(max(row + a - 1, 0), height - 1)]
                for b in range(4):
                    weights = down[a, start:stop] * across[b, start:stop]
                    first = np.uint64(min(max(start + shift + b - 1, 0), width - 1))
                    for view in range(views):
                        for k in range(np.uint64(stop - start)):
                            out[i, view, np.uint64(start) + k] += weights[k] * source[view, first + k]
            start = stop
    return out


@compiled(inline="always")
def _taps(t: float, taps: NDArray[np.float32], j: int) -> None:
    u = 1 - t
    taps[0, j], taps[3, j] = -t * u * u / 2, -u * t * t / 2
    taps[1, j], taps[2, j] = u * (1 + t - 1.5 * t * t), t * (1 + u - 1.5 * u * u)
