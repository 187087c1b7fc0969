"""`CodedPlane`'s coding and look-up in one compiled pass. Imported late, since numba is slow to load."""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled

_BLOCK = 2048


@compiled(nogil=True)
def fill_colours(
    values: NDArray[np.float32],
    low: np.float32,
    scale: np.float32,
    table: NDArray[np.uint32],
    pixels: NDArray[np.uint32],
) -> None:
    """Colour a flat plane by its codes: 0 for NaN, and else from 1 at `low` up to the end of `table`."""
    top, codes = np.float32(len(table) - 1), np.empty(_BLOCK, np.uint16)
    for start in range(0, len(values), _BLOCK):
        part, coloured = values[start : start + _BLOCK], pixels[start : start + _BLOCK]
        # Kept apart from the look-up, this loop is vectorised.
        for n in range(len(part)):
            scaled = (part[n] - low) * scale + np.float32(1.5)
            scaled = top if scaled > top else scaled
            codes[n] = np.int32(scaled if scaled >= 1 else np.float32(scaled < 1))
        for n in range(len(part)):
            coloured[n] = table[codes[n]]
