"""First guesses. A descent finds the object only from a guess whose phase is right to half a turn."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from .linearised import Linearised
from .medium import Maps
from .methods import linear_image
from .problem import Estimate

# Phase shifts across the object, in radians, that are beyond the linear images.
_PHASES = np.pi * np.arange(0.75, 3.1, 0.375)
_OUTLINE_LEVELS = (0.25, 0.5, 0.65)


def linear_guesses(background: Estimate, regularisation: float) -> list[Maps]:
    """The back-propagated data, and the Rytov image."""
    return [
        Linearised(background).back_propagation(background.residuals),
        linear_image(background, True, regularisation, rounds=1),
    ]


def uniform_guesses(background: Estimate, blurred: Maps) -> Iterator[Maps]:
    """The outline of a back-propagated image, filled with one material after another.

    Where the phase wraps, such an image has the wrong values but still the right outline.
    """
    medium, wave = background.medium, background.data[0].wave
    strength = ndimage.gaussian_filter(np.linalg.norm(blurred, axis=0), 0.7)
    wavenumber = 2 * np.pi * wave.frequency / medium.speed * medium.grid.pixel
    for level in _OUTLINE_LEVELS if strength.any() else ():
        inside = np.asarray(ndimage.binary_fill_holes(strength > level * strength.max()), float)
        diameter = 2 * np.sqrt(inside.sum() / np.pi)
        for index in 1 + np.concatenate([_PHASES, -_PHASES]) / (wavenumber * diameter):
            if 0.5 < index < min(2, np.pi / wavenumber):
                maps = medium.empty()
                maps[0] = (1 - index**2) * ndimage.gaussian_filter(inside, 0.7)
                yield maps
