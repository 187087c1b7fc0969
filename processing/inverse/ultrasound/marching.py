"""Compiled kernels: the eikonal equation |grad s| = v marched across one view. Lengths are in pixels.

A view's rows follow the sound, and its columns are the transducer positions. Only the delay against water is
marched, with water's own wavefront known exactly, so a point source costs no accuracy.
"""

from typing import Any

import numpy as np

from ....formats.runtime.compiling import compiled

Array = Any

# Marching row by row is stable only for rays within this sine of the axis, 37 degrees.
_STEEPEST = np.float32(0.6)
_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)

_kernel = compiled(nogil=True, fastmath=True, error_model="numpy")


@_kernel
def _minmod(a: float, b: float) -> Any:
    return max(min(a, b), _ZERO) + min(max(a, b), _ZERO)


@_kernel
def _growth(delay: Array, excess: Array, sines: Array, out: Array) -> None:
    """The delay's derivative along the sound, from second-order upwind slopes across it (ENO, Godunov)."""
    for n in range(len(delay) - 4):
        a, b, c, d, e = delay[n], delay[n + 1], delay[n + 2], delay[n + 3], delay[n + 4]
        bend = (d - c) - (c - b)
        left = sines[n + 2] + (c - b) + _HALF * _minmod(bend, (c - b) - (b - a))
        right = sines[n + 2] + (d - c) - _HALF * _minmod(bend, (e - d) - (d - c))
        index = _ONE + excess[n + 2]
        across = min(max(left, -right, _ZERO), _STEEPEST * index)
        water = min(abs(sines[n + 2]), _STEEPEST)
        out[n + 2] = np.sqrt(index * index - across * across) - np.sqrt(_ONE - water * water)
    out[:2], out[-2:] = out[2], out[-3]


@_kernel
def _march(excess: Array, first: int, sines: Array, delay: Array) -> None:
    """Fill `delay`, (row boundary, column), from column `first` of `excess`, by the midpoint rule."""
    width = delay.shape[1]
    growth, halfway = np.empty(width, np.float32), np.empty(width, np.float32)
    for row in range(len(excess)):
        here, before, after = excess[row, first : first + width], delay[row], delay[row + 1]
        _growth(before, here, sines[2 * row], growth)
        for n in range(width):
            halfway[n] = before[n] + _HALF * growth[n]
        _growth(halfway, here, sines[2 * row + 1], growth)
        for n in range(width):
            after[n] = before[n] + growth[n]


@_kernel
def _arrive(delay: Array, detour: Array) -> tuple[float, float]:
    """The least of `delay` + `detour`, and its place between the columns."""
    best = 1
    for n in range(2, len(delay) - 1):
        if delay[n] + detour[n] < delay[best] + detour[best]:
            best = n
    left, least = delay[best - 1] + detour[best - 1], delay[best] + detour[best]
    right = delay[best + 1] + detour[best + 1]
    shift = min(max((left - right) / max(2 * (left - 2 * least + right), 1e-12), -0.5), 0.5)
    return least - shift * (left - right) / 4, best + shift


@_kernel
def _trace_back(delay: Array, sines: Array, column: float, path: Array) -> None:
    """The ray that ends at `column`: down the gradient of the arrival time, to the first row."""
    for row in range(len(path) - 1, -1, -1):
        column = min(max(column, 1.0), delay.shape[1] - 2.001)
        n, part = int(column), column % 1
        late = delay[row + 1]
        sine = (1 - part) * (sines[2 * row + 2, n] + (late[n + 1] - late[n - 1]) / 2)
        sine += part * (sines[2 * row + 2, n + 1] + (late[n + 2] - late[n]) / 2)
        sine = min(max(sine, -_STEEPEST), _STEEPEST)
        slope = sine / np.sqrt(1 - sine * sine)
        path[row] = column - slope / 2
        column -= slope


@_kernel
def view_arrivals(excess: Array, sines: Array, detour: Array, plane: bool, paths: Array) -> Array:
    """The first-arrival delay at each position.

    Args:
        excess: v - 1, (row, column), with a margin of ``len(detour) // 2`` columns beyond the positions.
        sines: (half row, column), the wave's direction in water: about one source, or all across a plane.
        detour: for each column about a receiver, how much longer the way through its last row is in water.
        plane: whether one wave serves the whole view.
        paths: (position, row), filled with the column of each ray, counted from the first position.
    """
    width = len(detour)
    arrivals = np.empty(len(paths))
    delay = np.zeros((len(excess) + 1, sines.shape[1]), np.float32)
    for position in range(len(paths)):
        if not plane or position == 0:
            _march(excess, position, sines, delay)
        first = position if plane else 0
        arrivals[position], column = _arrive(delay[-1, first : first + width], detour)
        _trace_back(delay, sines, first + column, paths[position])
        for row in range(len(excess)):
            paths[position, row] += position - first - width // 2
    return arrivals
