"""The inner loop of non-negative least squares. Imported late, since numba is slow to load."""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled


@compiled(nogil=True)
def make_non_negative(amounts: NDArray[np.float64], tables: NDArray[np.float64]) -> None:
    """Turn unconstrained `amounts` (material, pixel) into the non-negative optimum, in place.

    This is principal pivoting under Murty's least-index rule, which cannot cycle. Each pixel starts from
    its neighbour's set of materials, which is mostly right already.
    """
    count = len(amounts)
    free, trial = np.empty(count), np.empty(count)
    present = len(tables) - 1
    for pixel in range(amounts.shape[1]):
        size = 0.0
        for material in range(count):
            free[material] = amounts[material, pixel]
            size += abs(free[material])
        if np.isnan(size):
            continue
        for _ in range(2 * len(tables)):
            wrong = -1
            for material in range(count):
                value = 0.0
                for other in range(count):
                    value += tables[present, material, other] * free[other]
                trial[material] = value
                if value < -1e-13 * size:
                    wrong = material
                    break
            if wrong < 0:
                break
            present ^= 1 << wrong
        for material in range(count):
            amounts[material, pixel] = max(trial[material], 0.0) if present >> material & 1 else 0.0
