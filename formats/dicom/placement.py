"""The geometry of a grid of frames, and what is irregular about it."""

from collections.abc import Iterator
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Geometry
from .frames import Frame
from .stacking import Grid

_KEPT = "The true positions are kept, but views and measures that assume a regular grid are distorted."


def geometry_of(grid: Grid, stated_tilt: float | None) -> tuple[Geometry, list[str]]:
    """The true geometry, and a warning for each of tilt, gaps, uneven spacing and bands out of place."""
    slices: list[Frame] = [next(filter(None, frames)) for frames in zip(*grid, strict=True)]
    first = slices[0]
    row, column = first.spacing or (None, None)
    note = first.image.note
    stated = note.slice_spacing if note else first.pitch or first.thickness
    positions = tuple(frame.position for frame in slices if frame.position is not None)
    if len(positions) < len(slices):
        unplaced = len(slices) > 1 and note is None
        warning = "The files give no positions, so the slices are in order of location, number or name."
        return Geometry((stated, row, column), first.orientation), [warning] if unplaced else []
    placed = Geometry(orientation=first.orientation, positions=positions)
    offsets = (np.array(positions) - positions[0]) @ placed.directions().T
    steps = np.diff(offsets[:, 0])
    pixel = min(first.spacing or (1.0,))
    warnings = [*_tilt(offsets, pixel, stated_tilt), *_displaced_bands(grid, slices, pixel)]
    spacing = stated
    if len(steps) and (usual := float(median_low(steps))) > 0:
        irregular = list(_irregular_steps(steps, usual))
        warnings += irregular
        if not (note and stated):
            spacing = float(f"{usual if irregular else steps.mean():.9g}")
    return Geometry((spacing, row, column), first.orientation, positions), warnings


def _tilt(offsets: NDArray[np.float64], pixel: float, stated: float | None) -> Iterator[str]:
    sideways = float(np.hypot(*offsets[-1, 1:]))
    angle = np.degrees(np.arctan2(sideways, abs(offsets[-1, 0])))
    if sideways > pixel / 10 and angle >= 0.05:
        yield f"Gantry tilt of {angle:.1f}°: each slice is shifted against the last. {_KEPT}"
    elif np.hypot(offsets[:, 1], offsets[:, 2]).max() > pixel / 2:
        yield f"The slices are shifted sideways against one another. {_KEPT}"
    elif stated and abs(stated) >= 0.05:
        yield f"The header gives a gantry tilt of {abs(stated):.1f}°. The true positions are kept."


def _irregular_steps(steps: NDArray[np.float64], usual: float) -> Iterator[str]:
    # Positions are often rounded to a hundredth of a millimetre.
    tolerance = min(0.1 * usual, max(0.01 * usual, 0.011))
    long = np.pad(steps > 1.5 * usual + tolerance, 1)
    # A run of long steps is a change of spacing, and a lone one is a gap.
    is_gap = long[1:-1] & ~long[:-2] & ~long[2:]
    if len(gaps := np.flatnonzero(is_gap)):
        named = ", ".join(f"{steps[z]:.4g} mm after slice {z + 1}" for z in gaps[:4])
        count = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
        more = ", …" if len(gaps) > 4 else ""
        yield f"The slices are {usual:.4g} mm apart, but with {count}: {named}{more}. {_KEPT}"
    multiples = np.where(is_gap, np.rint(steps / usual), 1)
    if (np.abs(steps - multiples * usual) > tolerance * multiples).any():
        yield f"The slice spacing is uneven, from {steps.min():.4g} to {steps.max():.4g} mm. {_KEPT}"


def _displaced_bands(grid: Grid, slices: list[Frame], pixel: float) -> Iterator[str]:
    pairs = [
        (f.position, at.position) for frames in grid[1:] for f, at in zip(frames, slices, strict=True) if f
    ]
    if pairs and (apart := np.linalg.norm(np.diff(np.array(pairs), axis=1), axis=-1).max()) > pixel / 10:
        yield f"The bands' slices lie up to {apart:.3g} mm apart. The first band's positions are kept."
