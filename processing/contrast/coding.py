"""`CodedPlane`'s coding in one compiled pass. Imported late, since numba is slow to load."""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled


@compiled(nogil=True)
def fill_codes(
    values: NDArray[np.float32],
    low: np.float32,
    scale: np.float32,
    top: np.float32,
    codes: NDArray[np.uint16],
) -> None:
    """Code a flat plane: 0 for NaN, and else from 1 at `low` up to `top`."""
    for n in range(len(values)):
        scaled = (values[n] - low) * scale + np.float32(1.5)
        scaled = top if scaled > top else scaled
        codes[n] = np.int32(scaled if scaled >= 1 else np.float32(scaled < 1))
