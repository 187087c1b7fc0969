"""The screw motion that carries each residue of a helix onto the next."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ....formats.measurements.molecule import Molecule

# Z-DNA repeats every second residue, and collagen every third.
_STRIDES = (1, 2, 3)
_BACKBONE = {"N", "CA", "C", "O", "P", "O3'", "O4'", "O5'", "C1'", "C2'", "C3'", "C4'", "C5'"}
# In Å. A crystal's B-DNA departs from its screw by about 1.
_LOOSEST_FIT = 1.5
_LEAST_RISE = 0.01
_MOST_UNITS = 200


@dataclass(frozen=True, eq=False)
class Screw:
    """A turn about an axis and a step along it.

    Attributes:
        axis: a unit vector, which points the way of the step.
        origin: a point on the axis, in Å.
        rise: the step, in Å.
        twist: the turn in degrees; positive for a right-handed helix.
        misfit: the RMS distance in Å by which moved atoms miss their counterparts.
    """

    axis: NDArray[np.float64]
    origin: NDArray[np.float64]
    rise: float
    twist: float
    misfit: float

    def moved(self, positions: NDArray[np.float64], steps: int) -> NDArray[np.float64]:
        """(atom, 3) `positions` after so many steps."""
        turn = Rotation.from_rotvec(self.axis * np.radians(steps * self.twist))
        return turn.apply(positions - self.origin) + self.origin + steps * self.rise * self.axis

    def units(self) -> int:
        """The fewest steps that make whole turns, as nearly as the helix is regular."""
        steps = np.arange(1, _MOST_UNITS + 1)
        miss = abs((steps * self.twist + 180) % 360 - 180)
        return int(steps[np.argmax(miss <= max(np.clip(15 * self.misfit, 0.3, 8), miss.min()))])


def find_screw(molecule: Molecule) -> Screw | None:
    """The screw that all chains share, or None if the molecule is no helix."""
    for stride in _STRIDES:
        chains = _pairs(molecule, stride)
        if not chains:
            return None
        # A strand that runs the other way follows the same screw backwards.
        drifts = [(ends - starts).mean(axis=0) for starts, ends in chains]
        first = _fitted(*max(chains, key=lambda pair: len(pair[0])))
        if first is None:
            continue
        forward = [pair[:: 1 if d @ first.axis >= 0 else -1] for pair, d in zip(chains, drifts, strict=True)]
        screw = _fitted(*(np.concatenate(side) for side in zip(*forward, strict=True)))
        if screw and screw.misfit < _LOOSEST_FIT:
            return screw
    return None


def _pairs(molecule: Molecule, stride: int) -> list[tuple[NDArray[np.float64], ...]]:
    """For each chain long enough to tell, the positions of like atoms in residues `stride` apart."""
    backbone = np.isin(molecule.names, list(_BACKBONE))
    atoms = np.flatnonzero(backbone | ~backbone.any())
    keys = zip(
        *(one[atoms].tolist() for one in (molecule.chains, molecule.residues, molecule.names)), strict=True
    )
    index = dict(zip(keys, atoms.tolist(), strict=True))
    found: dict[int, list[tuple[int, int]]] = {}
    for (chain, residue, name), atom in index.items():
        if (later := index.get((chain, residue + stride, name))) is not None:
            found.setdefault(chain, []).append((atom, later))
    lengths = Counter(chain for chain, _ in {key[:2] for key in index})
    return [
        tuple(molecule.positions[np.transpose(pairs)])
        for chain, pairs in found.items()
        if lengths[chain] >= 4 * stride
    ]


def _fitted(starts: NDArray[np.float64], ends: NDArray[np.float64]) -> Screw | None:
    """The least-squares rigid motion from `starts` to `ends`, if it both turns and advances."""
    before, after = starts.mean(axis=0), ends.mean(axis=0)
    spread = np.linalg.svd((ends - after).T @ (starts - before), compute_uv=False)
    if spread[1] <= 1e-6 * spread[0]:
        return None
    turn, distance = Rotation.align_vectors(ends - after, starts - before)[:2]
    vector, shift = turn.as_rotvec(), after - turn.apply(before)
    angle = float(np.linalg.norm(vector))
    if angle < 1e-3 or abs(rise := float(shift @ vector / angle)) < _LEAST_RISE:
        return None
    axis = np.sign(rise) * vector / angle
    origin = np.linalg.lstsq(np.eye(3) - turn.as_matrix(), shift - abs(rise) * axis, rcond=1e-8)[0]
    twist = float(np.sign(rise) * np.degrees(angle))
    return Screw(axis, origin, abs(rise), twist, float(distance / np.sqrt(len(starts))))
