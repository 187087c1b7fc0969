"""From a molecule in any frame to one repeat of a fibre along z."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.molecule import MAX_ATOMS, Molecule
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from .screw import Screw, find_screw


@dataclass(frozen=True, eq=False)
class Repeat:
    """What the fibre is made of.

    Attributes:
        atoms: those of one repeat, with the axis as z.
        length: of the repeat, in Å.
        axis: a unit vector, in the frame of the file.
        screw: the helix that was found, if one was.
        warnings: what had to be assumed.
    """

    atoms: Molecule
    length: float
    axis: NDArray[np.float64]
    screw: Screw | None = None
    warnings: tuple[str, ...] = ()


def find_repeat(molecule: Molecule, axis: str = "auto", length: float | None = None) -> Repeat:
    """Find the axis and cut out one repeat.

    Args:
        molecule: a piece of the fibre.
        axis: ``"auto"``, or ``"x"``, ``"y"`` or ``"z"`` if the molecule is exactly one repeat along that.
        length: of the repeat, in Å. By default, the fewest steps of the helix that make whole turns.
    """
    if axis not in ("auto", "x", "y", "z"):
        raise TomochromeError(f"{named('axis')} must be one of auto, x, y, z, not {axis!r}.")
    screw = find_screw(molecule) if axis == "auto" else None
    if screw:
        return _cut(molecule, screw, length or screw.units() * screw.rise)
    if length is None:
        cause = (
            "its chains follow no one helix"
            if axis == "auto"
            else f"with {named('axis')} no helix is looked for"
        )
        raise TomochromeError(
            f"{molecule.name}: {cause}, so the repeat is unknown. Give {named('repeat')} in Å, and "
            f"{named('axis')} if you know it."
        )
    warnings = []
    if axis == "auto":
        centred = molecule.positions - molecule.positions.mean(axis=0)
        direction = np.linalg.eigh(centred.T @ centred)[1][:, -1]
        warnings.append(
            f"{molecule.name}: its chains follow no one helix, so its longest direction is taken as the "
            "axis, and all of it as one repeat."
        )
    else:
        direction = np.eye(3)["xyz".index(axis)]
    if (extent := np.ptp(molecule.positions @ direction)) > 1.5 * length:
        warnings.append(
            f"{molecule.name}: it is {extent:.1f} Å long, so repeats of {length:g} Å overlap each other."
        )
    return Repeat(_upright(molecule, direction), length, direction, None, tuple(warnings))


def _cut(molecule: Molecule, screw: Screw, length: float) -> Repeat:
    """The whole residues of the middle `length`. A molecule that is too short is continued first."""
    name, warnings, wanted = molecule.name, [], length / screw.rise
    keys = np.stack([molecule.chains, molecule.residues], axis=1)
    residue = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    heights = (np.bincount(residue, molecule.positions @ screw.axis) / np.bincount(residue))[residue]
    # Residues of different strands may lie up to a step apart, so only whole steps count.
    held = int(np.ptp(heights) / screw.rise + 0.2) + 1
    if held < round(wanted):
        if (copies := int(wanted / held) + 2) * len(residue) > MAX_ATOMS:
            raise TomochromeError(f"{name}: a repeat of {length:g} Å is too long. Give a shorter one.")
        warnings.append(
            f"{name}: it holds {held} steps of its helix, less than a repeat of {length:.1f} Å. "
            "It was continued by its own symmetry."
        )
        steps = held * (np.arange(copies) - copies // 2)
        positions = np.concatenate([screw.moved(molecule.positions, step) for step in steps.tolist()])
        molecule = replace(molecule.subset(np.tile(np.arange(len(residue)), copies)), positions=positions)
        heights = (heights + screw.rise * steps[:, None]).ravel()
    if held != round(wanted):
        if not (inside := _middle(heights, length, screw.rise)).any():
            raise TomochromeError(f"{name}: no residue lies in a repeat of {length:g} Å. Give a longer one.")
        molecule = molecule.subset(inside)
    if abs(wanted - round(wanted)) > 0.25:
        warnings.append(f"{name}: {length:g} Å is {wanted:.1f} steps of its helix, not a whole number.")
    return Repeat(_upright(molecule, screw.axis), length, screw.axis, screw, tuple(warnings))


def _middle(heights: NDArray[np.float64], length: float, rise: float) -> NDArray[np.bool_]:
    """The middle `length` of `heights`. The cuts keep clear of them, so none is lost or taken twice."""
    shifts = rise * np.linspace(-0.5, 0.5, 21)
    cuts = (heights.min() + heights.max() + np.array([-length, length])) / 2 + shifts[:, None]
    clearance = np.array([abs(heights[:, None] - pair).min() for pair in cuts]).clip(max=rise / 2)
    low, high = cuts[np.argmax(clearance - 0.1 * abs(shifts))]
    return (heights >= low) & (heights < high)


def _upright(molecule: Molecule, axis: NDArray[np.float64]) -> Molecule:
    across = np.cross(axis, np.eye(3)[abs(axis).argmin()])
    across /= np.linalg.norm(across)
    frame = np.array([across, np.cross(axis, across), axis])
    return replace(molecule, positions=molecule.positions @ frame.T)
