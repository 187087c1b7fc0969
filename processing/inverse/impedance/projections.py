"""Why CT cannot be done with currents (McKinnon 1980, section 5.3).

A rim voltage of sin(t) drives straight, parallel currents through a uniform disc, and voltage over
current along each is then a line integral of resistivity. In any other disc the currents bend.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....formats.measurements.grid import Grid
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ...tomography import filtered_back_projection
from .layers import Layers


def resistance_projection(layers: Layers, offsets: ArrayLike) -> NDArray[np.float64]:
    """The voltage across a unit disc over the current density at its rim, in Ω·m², along each chord.

    Args:
        layers: the disc.
        offsets: each chord's distance from the centre. Beyond the rim the projection is 0.
    """
    across = np.minimum(np.square(offsets, dtype=float), 1)
    # The current along the chord is made of the one through the rim and the one along the rim.
    current = layers.currents(1) * (1 - across) + layers.conductivities[-1] * across
    return 2 * np.sqrt(1 - across) / current


def resistance_image(layers: Layers, size: int = 256) -> NDArray[np.float32]:
    """The resistivity in Ω·m that filtered back-projection makes of them, (row, column), NaN outside."""
    grid = Grid(2.0, size)
    x, y = grid.coordinates()
    # The filter needs to see the projection fall to zero on both sides.
    offsets = np.pad(x[0], 2, constant_values=1)
    sinogram = np.tile(resistance_projection(layers, offsets) / grid.pixel, (2 * size, 1))
    image = filtered_back_projection(sinogram, filter="hann", size=size)
    return np.where(np.hypot(x, y) <= 1, image, np.float32(np.nan))


def twin_core(layers: Layers, radius: float) -> Layers:
    """The disc with one core of `radius` that draws the same current in mode 1 as `layers` does."""
    outer, drawn = layers.conductivities[-1], float(layers.currents(1))
    m = (outer - drawn) / (outer + drawn)
    if abs(m) >= radius**2:
        raise TomochromeError(
            f"No core of radius {radius:g} matches this disc, not even a perfect conductor or insulator. "
            f"Give a {named('twin_radius')} above {np.sqrt(abs(m)):.3f}."
        )
    return Layers((radius,), (outer * (radius**2 - m) / (radius**2 + m), outer))
