"""Effective atomic number, electron and mass density and stopping power, from attenuation at two energies."""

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

# Water first, and then shares by mass. Between them, a tissue's make-up is read off its atomic number.
_REFERENCE_TISSUES = (
    {"water": 1.0},
    {"adipose": 1.0},
    {"blood": 1.0},
    *({"bone": n / 4, "red marrow": (4 - n) / 8, "yellow marrow": (4 - n) / 8} for n in (1, 2, 3, 4)),
)
# Mean excitation energies of elements in condensed compounds, after ICRU Report 37.
_EXCITATION_EV = {
    "H": 19.2, "C": 81.0, "N": 82.0, "O": 106.0, "Na": 168.0, "Mg": 176.0, "P": 195.0, "S": 203.0,
    "Cl": 180.0, "K": 215.0, "Ca": 216.0, "Fe": 323.0,
}  # fmt: skip
_BETA_SQUARED = 1 - (938.272 / (938.272 + 100)) ** 2
_BETHE = np.log(2 * 510_999 * _BETA_SQUARED / (1 - _BETA_SQUARED)) - _BETA_SQUARED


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


def mass_density(number: NDArray[np.floating], electrons: NDArray[np.floating]) -> NDArray[np.floating]:
    """Density relative to water, of the tissue that has this effective atomic number and electron density."""
    numbers, grams_per_electron, _ = _tissues()
    return electrons * np.where(np.isnan(number), 1.0, np.interp(number, numbers, grams_per_electron))


def stopping_power(number: NDArray[np.floating], electrons: NDArray[np.floating]) -> NDArray[np.floating]:
    """Proton stopping power relative to water at 100 MeV, by Bethe's formula, of the same tissue."""
    numbers, _, per_electron = _tissues()
    return electrons * np.where(np.isnan(number), 1.0, np.interp(number, numbers, per_electron))


@cache
def _tissues() -> tuple[Floats, Floats, Floats]:
    """Reference tissues' atomic numbers, and their mass and stopping power per electron against water's."""
    rows = []
    for mixture in _REFERENCE_TISSUES:
        grams = physics.elements_in(mixture)
        electrons = {symbol: physics.electrons({symbol: g}) for symbol, g in grams.items()}
        total = sum(electrons.values())
        excitation = sum(n * np.log(_EXCITATION_EV[symbol]) for symbol, n in electrons.items()) / total
        low, high = physics.linear_attenuation(grams, KEV)[:, None]
        rows.append((number_and_density(low, high)[0][0], 1 / total, _BETHE - excitation))
    table = np.array(rows)
    table[:, 1:] /= table[0, 1:]
    numbers, mass, stopping = table[table[:, 0].argsort()].T
    return numbers, mass, stopping
