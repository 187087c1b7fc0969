"""Axial, coronal and sagittal planes through a volume, with their true proportions."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.model.volume import LazyVolume
from ...formats.runtime.parallel import parallel_map

Axis = Literal["axial", "coronal", "sagittal"]
AXES: tuple[Axis, ...] = ("axial", "coronal", "sagittal")
"""Each holds one of (slice, row, column) fixed, in that order. The names assume axial slices."""

Voxel = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Section:
    """A plane of one band, as it is shown.

    Attributes:
        values: float32 (row, column), NaN where invalid.
        axis: which of the scan's axes is held fixed.
        index: where it is held, counted from 0.
        slices: for a coronal or sagittal plane, the slice that each row comes from.
        pixel_size: the (height, width) of a pixel in mm, or None.
        letters: the patient's directions at the (left, top, right, bottom) edges, or None.
    """

    values: NDArray[np.float32]
    axis: Axis
    index: int
    slices: NDArray[np.intp] | None
    pixel_size: tuple[float, float] | None
    letters: tuple[str, str, str, str] | None

    def voxel(self, row: int, column: int) -> Voxel:
        """The scan's (slice, row, column) of one of this plane's pixels."""
        if self.slices is None:
            return self.index, row, column
        z = int(self.slices[row])
        return (z, self.index, column) if self.axis == "coronal" else (z, column, self.index)

    def pixel(self, voxel: Voxel) -> tuple[float, float]:
        """The (row, column) of this plane at which a voxel is seen."""
        if self.slices is None:
            return voxel[1], voxel[2]
        distance = np.abs(self.slices - voxel[0])
        return float(np.flatnonzero(distance == distance.min()).mean()), voxel[
            2 if self.axis == "coronal" else 1
        ]


def section(scan: Scan, band: int, axis: Axis, index: int) -> Section:
    """One plane of `band`. Across slices, the head is up and uneven gaps keep their size."""
    geometry = scan.geometry
    if axis == "axial":
        letters = _axial_letters(tuple(geometry.orientation)) if geometry.orientation else None
        return Section(_axial_plane(scan, band, index), axis, index, None, geometry.pixel_size, letters)
    through, down, across = geometry.directions()
    slices, height = _slices_by_row(scan)
    if geometry.orientation and through[np.argmax(np.abs(through))] > 0 and np.argmax(np.abs(through)) == 2:
        slices, through = slices[::-1], -through
    width = geometry.spacing[2 if axis == "coronal" else 1]
    return Section(
        _across_slices(scan, band, np.s_[index, :] if axis == "coronal" else np.s_[:, index])[slices],
        axis,
        index,
        slices,
        (height, width) if height and width else None,
        _letters(through, across if axis == "coronal" else down) if geometry.orientation else None,
    )


def _axial_plane(scan: Scan, band: int, z: int) -> NDArray[np.float32]:
    """As `Scan.plane`, but the scan's own read-only memory where a copy would be the same."""
    if type(scan.values) is np.ndarray and scan.values.dtype == np.float32 and scan.valid is None:
        stored = scan.values[band, z]
        if not np.isinf(stored).any():
            return stored
    return scan.plane(band, z)


@lru_cache(maxsize=8)
def _axial_letters(orientation: tuple[float, ...]) -> tuple[str, str, str, str]:
    across, down = np.reshape(orientation, (2, 3))
    return _letters(down, across)


def _across_slices(scan: Scan, band: int, line: tuple[int | slice, int | slice]) -> NDArray[np.float32]:
    if isinstance(scan.values, LazyVolume):
        lines = parallel_map(lambda z: scan.plane(band, z)[line].copy(), range(scan.shape[1]), "Reslicing")
        return np.stack(list(lines))
    where = (band, slice(None), *line)
    values = np.array(scan.values[where], np.float32)
    valid = np.isfinite(values) if scan.valid is None else np.isfinite(values) & scan.valid[where]
    return np.where(valid, values, np.float32(np.nan))


def _slices_by_row(scan: Scan) -> tuple[NDArray[np.intp], float | None]:
    """The nearest slice at each step of an even grid, and that grid's step in mm."""
    count = scan.shape[1]
    offsets = scan.geometry.slice_offsets(count)
    if offsets is None or count == 1 or np.any(np.diff(offsets) <= 0):
        return np.arange(count), scan.geometry.spacing[0]
    step = max(float(np.diff(offsets).min()), offsets[-1] / (8 * count))
    rows = round(offsets[-1] / step)
    grid = np.linspace(0, offsets[-1], rows + 1)
    return np.rint(np.interp(grid, offsets, np.arange(count))).astype(np.intp), float(offsets[-1] / rows)


def _letters(down: NDArray[np.float64], across: NDArray[np.float64]) -> tuple[str, str, str, str]:
    def letter(direction: NDArray[np.float64]) -> str:
        strongest = int(np.argmax(np.abs(direction)))
        return ("RAF", "LPH")[int(direction[strongest] > 0)][strongest]

    return letter(-across), letter(-down), letter(across), letter(down)
