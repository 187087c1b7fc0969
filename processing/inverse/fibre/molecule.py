"""How atoms scatter X-rays, and an ideal helix of them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.molecule import CHAIN_NAMES, MAX_ATOMS, PER_ATOM, Molecule, load_gemmi
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named

__all__ = ["MAX_ATOMS", "PER_ATOM", "Molecule", "form_factor", "ideal_helix", "load_gemmi"]


def form_factor(symbol: str, frequency: NDArray[np.float64]) -> NDArray[np.float64]:
    """The amplitude in electrons that a free atom at rest scatters at a spatial `frequency` in 1/Å."""
    table = load_gemmi().Element(symbol).it92
    return np.exp(-np.multiply.outer(frequency**2 / 4, table.b)) @ table.a + table.c


def ideal_helix(
    *,
    radius: float,
    repeat: float,
    units: int,
    turns: int = 1,
    strands: Sequence[float] = (0.0,),
    element: str = "P",
) -> Molecule:
    """One repeat of like atoms on a helix about the z axis.

    Args:
        radius: in Å.
        repeat: in Å.
        units: the atoms of one strand in a repeat.
        turns: in a repeat; negative for a left-handed helix.
        strands: each strand's shift along the axis, as a fraction of the repeat.
        element: the atoms' symbol.
    """
    if not 1 <= len(strands) <= len(CHAIN_NAMES):
        raise TomochromeError(f"{named('strands')} takes the shifts of 1 to {len(CHAIN_NAMES)} strands.")
    rows = []
    for shift in strands:
        # Each strand begins at its first atom above z = 0, so that all lie in the same repeat.
        along = (np.arange(units) - np.floor(shift * units)) / units
        angle = 2 * np.pi * turns * along
        rows.append(np.stack([radius * np.cos(angle), radius * np.sin(angle), repeat * (along + shift)], 1))
    return Molecule(
        elements=[element.strip().capitalize()] * (units * len(strands)),
        positions=np.concatenate(rows),
        chains=np.repeat(np.arange(len(strands)), units),
        name="Ideal helix",
    )
