"""Effective atomic number and electron density, from attenuation at two energies."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from . import physics
from .substances import Floats

KEV = (60.0, 100.0)

# Beyond this element, the ratio of the two attenuations hardly grows.
_HEAVIEST = 40
_WATER_ELECTRONS = 10 / 18.015
# Where there are fewer electrons than this, relative to water, the ratio is noise.
_LEAST_DENSITY = 0.15


def number_and_density(low: NDArray[np.floating], high: NDArray[np.floating]) -> tuple[Floats, Floats]:
    """The atomic number of the element (or mixture of two neighbours) whose attenuation falls as the
    pixel's does, and the electron density that it would need, relative to water.

    Args:
        low: linear attenuation in 1/cm at the first of `KEV`.
        high: the same at the second.

    Returns:
        The number is NaN where there is almost nothing, as in air.
    """
    numbers, ratios, per_electron = _elements()
    ratio = np.divide(low, high, out=np.zeros(low.shape), where=high > 0)
    density = high / np.interp(ratio, ratios, per_electron) / _WATER_ELECTRONS
    return np.where(density > _LEAST_DENSITY, np.interp(ratio, ratios, numbers), np.nan), density


@cache
def _elements() -> tuple[Floats, Floats, Floats]:
    """Atomic numbers, the ratio of their attenuations, and the higher energy's in cm²/mol of electrons."""
    numbers = np.arange(1.0, _HEAVIEST + 1)
    elements = [physics.element(z) for z in range(1, _HEAVIEST + 1)]
    table = (
        np.array([physics.mass_attenuation(symbol, KEV) * mass for symbol, mass in elements])
        / numbers[:, None]
    )
    return numbers, np.maximum.accumulate(table[:, 0] / table[:, 1]), table[:, 1]
