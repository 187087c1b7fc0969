"""The colours in which grey levels are shown."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

# After grey, all are perceptually uniform. The last diverges from its middle, for signed images.
COLOUR_MAPS = ("grey", "viridis", "magma", "inferno", "cividis", "coolwarm")


@cache
def colour_table(name: str) -> NDArray[np.uint8]:
    """The sRGB colour of each of the 256 grey levels, (256, 3)."""
    levels = np.arange(256, dtype=np.uint8)
    if name == "grey":
        return np.repeat(levels[:, None], 3, axis=1)
    from matplotlib import colormaps

    return np.ascontiguousarray(colormaps[name](levels, bytes=True)[:, :3], np.uint8)
