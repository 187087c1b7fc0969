"""The compiled loops of the joint histogram. Only volumes use them, so a slice never waits for numba."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled

Array = NDArray[Any]


@compiled(nogil=True)
def count_levels(x: Array, y: Array, x_cells: Array, y_cells: Array, counts: Array) -> None:
    """Count uint16 pairs into (lane, cell), through tables whose sum is the cell.

    Neighbours mostly share a bin, and each addition to it would wait for the last. So they take turns
    among the lanes, of which there are one or four.
    """
    last = len(counts) - 1
    lanes = counts[0], counts[1 & last], counts[2 & last], counts[3 & last]
    for group in range(x.size // 4):
        i = np.uint64(4 * group)
        for lane in lanes:
            lane[np.uint32(x_cells[x[i]] + y_cells[y[i]])] += 1
            i += np.uint64(1)
    for i in range(x.size // 4 * 4, x.size):
        counts[0, x_cells[x[i]] + y_cells[y[i]]] += 1


@compiled(nogil=True, inline="always")
def _bin(value: float, edges: Array, scale: float) -> int:
    last = edges.size - 2
    if not edges[0] <= value <= edges[last + 1]:
        return last + 1
    number = min(int((value - edges[0]) * scale), last)
    if value < edges[number]:
        return number - 1
    return number + 1 if number < last and value >= edges[number + 1] else number


@compiled(nogil=True)
def count_values(x: Array, y: Array, x_edges: Array, y_edges: Array, counts: Array) -> None:
    """Count pairs of any type. The flat `counts` has a spare row and column for values out of range."""
    x_scale = (x_edges.size - 1) / (x_edges[-1] - x_edges[0])
    y_scale = (y_edges.size - 1) / (y_edges[-1] - y_edges[0])
    for i in range(x.size):
        counts[_bin(x[i], x_edges, x_scale) * y_edges.size + _bin(y[i], y_edges, y_scale)] += 1


@compiled(nogil=True, fastmath={"reassoc", "contract", "nnan", "nsz"})
def survey_values(x: Array, y: Array) -> tuple[Any, Any, tuple[float, ...]]:
    """The least and the greatest of finite x and y, and the sums of u, v, u², uv and v².

    u and v are x and y less their first values, which keeps the digits where the mean dwarfs the spread.
    """
    x_low = x_high = x[0]
    y_low = y_high = y[0]
    for i in range(x.size):
        x_low, x_high = min(x_low, x[i]), max(x_high, x[i])
        y_low, y_high = min(y_low, y[i]), max(y_high, y[i])
    x_origin, y_origin = np.float64(x[0]), np.float64(y[0])
    su = sv = suu = suv = svv = 0.0
    for i in range(x.size):
        u, v = x[i] - x_origin, y[i] - y_origin
        su += u
        sv += v
        suu += u * u
        suv += u * v
        svv += v * v
    return (x_low, y_low), (x_high, y_high), (su, sv, suu, suv, svv)


@compiled(nogil=True)
def survey_levels(x: Array, y: Array) -> tuple[Any, Any, tuple[Any, ...]]:
    """As `survey_values`, for int16. Its sums are exact, so u and v are x and y themselves."""
    x_low = x_high = x[0]
    y_low = y_high = y[0]
    su = sv = suu = suv = svv = 0
    for i in range(x.size):
        x_low, x_high = min(x_low, x[i]), max(x_high, x[i])
        y_low, y_high = min(y_low, y[i]), max(y_high, y[i])
        u, v = np.int64(x[i]), np.int64(y[i])
        su += u
        sv += v
        suu += u * u
        suv += u * v
        svv += v * v
    return (x_low, y_low), (x_high, y_high), (su, sv, suu, suv, svv)
