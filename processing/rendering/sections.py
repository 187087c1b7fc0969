"""Axial, coronal, sagittal and oblique planes through a volume, with their true proportions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ...formats.model.space import Space, is_in_memory, space_of
from ...formats.runtime.progress import check_cancelled
from .sheets import UPRIGHT, Sheet, Turn, turned
from .slabs import Slab, project, project_range

Axis = Literal["axial", "coronal", "sagittal"]
AXES: tuple[Axis, ...] = ("axial", "coronal", "sagittal")
"""Each holds one of (slice, row, column) fixed, in that order. The names assume axial slices."""

Voxel = tuple[int, int, int]

_PLANES_A_PASS = 32


@dataclass(frozen=True, eq=False)
class Section:
    """A plane of one band, as it is shown. It is flat in mm.

    Attributes:
        values: float32 (row, column), NaN where invalid.
        axis: which of the scan's axes is held fixed, before any `turn`.
        index: where it is held, counted from 0.
        slices: for a coronal or sagittal plane of stored pixels, the slice that each row comes from.
        pixel_size: the (height, width) of a pixel in mm, or None.
        letters: the patient's directions at the (left, top, right, bottom) edges, or None.
        sheet: where it lies, unless it is a stored slice.
        slab: the projection that it is the middle of, if any.
    """

    values: NDArray[np.float32]
    axis: Axis
    index: int
    slices: NDArray[np.intp] | None
    pixel_size: tuple[float, float] | None
    letters: tuple[str, str, str, str] | None
    sheet: Sheet | None = None
    slab: Slab | None = None
    turn: Turn = UPRIGHT

    @property
    def is_stored_slice(self) -> bool:
        """Whether its pixels are those of one of the scan's slices, as a slab or not."""
        return self.sheet is None

    @property
    def is_interpolated(self) -> bool:
        """Whether its pixels lie between the scan's voxels."""
        return self.sheet is not None and self.slices is None

    def voxels_at(self, points: ArrayLike) -> NDArray[np.float64]:
        """The scan's fractional (slice, row, column) at (row, column) points, along the last axis."""
        if self.sheet is not None:
            return self.sheet.voxels_at(points)
        return np.insert(np.asarray(points, float), 0, self.index, axis=-1)

    def voxel(self, row: int, column: int) -> Voxel:
        """The scan's (slice, row, column) nearest to one of this plane's pixels."""
        if self.sheet is None:
            return self.index, row, column
        if self.slices is None:
            last = np.subtract(self.sheet.space.shape, 1)
            z, row, column = np.rint(self.voxels_at((row, column))).clip(0, last).astype(int).tolist()
            return z, row, column
        z = int(self.slices[row])
        return (z, self.index, column) if self.axis == "coronal" else (z, column, self.index)

    def pixel(self, voxel: Voxel) -> tuple[float, float]:
        """The (row, column) of this plane at which a voxel is seen."""
        return (voxel[1], voxel[2]) if self.sheet is None else self.sheet.pixel(voxel)

    def read(self, scan: Scan, band: int) -> NDArray[np.float32]:
        """The same plane or slab of another band, or of another scan on the same grid."""
        if self.sheet is not None and self.slices is None:
            return self.sheet.read(scan, band, self.slab)
        return self._by_row(stored_plane(scan, band, self.axis, self.index, self.slab))

    def layers(self, scan: Scan, band: int) -> Iterator[NDArray[np.float32]]:
        """As `read`, but each of a slab's planes by itself."""
        if self.slab is None:
            yield self.read(scan, band)
        elif self.sheet is not None and self.slices is None:
            yield from self.sheet.layers(scan, band, self.slab)
        else:
            members = self.slab.members(plane_offsets(scan, self.axis)[0], self.index)
            yield from map(self._by_row, _stored_planes(scan, band, self.axis, members))

    def _by_row(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        return values if self.slices is None else values[self.slices]


def section(
    scan: Scan,
    band: int,
    axis: Axis,
    index: int,
    slab: Slab | None = None,
    turn: Turn = UPRIGHT,
    through: Voxel | None = None,
) -> Section:
    """One plane of `band`. Across slices, the head is up, and uneven gaps and a gantry tilt keep their size.

    Args:
        index: the slice, row or column, from 0.
        slab: project the planes round it.
        turn: make it oblique.
        through: with `index` in place of one of its numbers, the voxel that it turns about. By default
            the middle one.
    """
    geometry = scan.geometry
    if axis == "axial" and turn == UPRIGHT:
        letters = _axial_letters(tuple(geometry.orientation)) if geometry.orientation else None
        values = stored_plane(scan, band, axis, index, slab)
        return Section(values, axis, index, None, geometry.pixel_size, letters, None, slab)
    space, voxel = space_of(scan), list(through or (n // 2 for n in scan.shape[1:]))
    voxel[AXES.index(axis)] = index
    axes = _picture_axes(scan, axis)
    if turn != UPRIGHT or space.is_tilted:
        axes = turned(axes, turn)
        sheet, slices = Sheet.through(space, space.places(voxel), axes), None
        values = sheet.read(scan, band, slab)
    else:
        sheet, slices = _sheet_of_rows(space, axes, voxel)
        values = stored_plane(scan, band, axis, index, slab)[slices]
    height, width = np.linalg.norm(sheet.steps, axis=1).tolist()
    letters = _letters(*(axes @ space.directions)) if geometry.orientation else None
    size = (height, width) if space.measured else None
    return Section(values, axis, index, slices, size, letters, sheet, slab, turn)


def plane_offsets(scan: Scan, axis: Axis) -> tuple[NDArray[np.float64], bool]:
    """How far along `axis` each plane lies, and whether that is in mm and not in planes."""
    space, along = space_of(scan), AXES.index(axis)
    numbers = np.arange(space.shape[along], dtype=float)
    if along:
        known = scan.geometry.pixel_size is not None
        return numbers * (space.pixel[along - 1] if known else 1), known
    known = scan.geometry.slice_offsets(len(numbers)) is not None
    return (space.corners[:, 0] if known else numbers), known


def stored_plane(scan: Scan, band: int, axis: Axis, index: int, slab: Slab | None) -> NDArray[np.float32]:
    """A slice, or a (slice, pixel) plane across the slices, of the voxels as they are; or a slab of them."""

    def read(at: int) -> NDArray[np.float32]:
        return _axial_plane(scan, band, at) if axis == "axial" else _across_slices(scan, band, axis, at)

    if slab is None:
        return read(index)
    members = slab.members(plane_offsets(scan, axis)[0], index)
    if axis == "axial" or is_in_memory(scan):
        return project_range(scan, (band, axis), slab.kind, members, read)
    return project(slab.kind, _stored_planes(scan, band, axis, members))


def _stored_planes(scan: Scan, band: int, axis: Axis, members: range) -> Iterator[NDArray[np.float32]]:
    # Across the slices, several planes are read in one pass through them.
    step = 1 if axis == "axial" else _PLANES_A_PASS
    for start in members[::step]:
        check_cancelled()
        if axis == "axial":
            yield _axial_plane(scan, band, start)
        else:
            lines = _across_slices(scan, band, axis, slice(start, min(start + step, members.stop)))
            yield from np.moveaxis(lines, AXES.index(axis), 0)


def _picture_axes(scan: Scan, axis: Axis) -> NDArray[np.float64]:
    """The directions down and to the right in the picture, in the scan's frame."""
    if axis == "axial":
        return np.eye(3)[1:]
    space, right = space_of(scan), np.eye(3)[2 if axis == "coronal" else 1]
    # The table's travel, which a tilted gantry's slices are not square to.
    down = space.corners[-1] / np.linalg.norm(space.corners[-1]) if space.is_tilted else np.eye(3)[0]
    right -= (right @ down) * down
    normal = space.directions[0]
    head_down = scan.geometry.orientation and np.argmax(np.abs(normal)) == 2 and normal[2] > 0
    return np.array([-down if head_down else down, right / np.linalg.norm(right)])


def _sheet_of_rows(
    space: Space, axes: NDArray[np.float64], voxel: list[int]
) -> tuple[Sheet, NDArray[np.intp]]:
    """An even grid across upright slices, and the slice nearest to each of its rows."""
    offsets, count, along = space.corners[:, 0], space.shape[0], int(np.argmax(axes[1]))
    step = max(float(np.diff(offsets).min()), offsets[-1] / (8 * count)) if count > 1 else space.gap
    rows = round(offsets[-1] / step)
    slices = np.rint(np.interp(np.linspace(0, offsets[-1], rows + 1), offsets, np.arange(count))).astype(
        np.intp
    )
    slices = slices[:: round(axes[0, 0])]
    first = [slices[0], *voxel[1:]]
    first[along] = 0
    sizes = np.array([[offsets[-1] / rows if rows else step], [space.pixel[along - 1]]])
    return Sheet(space, space.places(first), sizes * axes, (rows + 1, space.shape[along])), slices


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


def _across_slices(scan: Scan, band: int, axis: Axis, at: int | slice) -> NDArray[np.float32]:
    line = np.s_[at, :] if axis == "coronal" else np.s_[:, at]
    where = (band, slice(None), *line)
    values = np.array(scan.values[where], np.float32)
    valid = np.isfinite(values) if scan.valid is None else np.isfinite(values) & scan.valid[where]
    return np.where(valid, values, np.float32(np.nan))


def _letters(down: NDArray[np.float64], across: NDArray[np.float64]) -> tuple[str, str, str, str]:
    def letter(direction: NDArray[np.float64]) -> str:
        strongest = int(np.argmax(np.abs(direction)))
        return ("RAF", "LPH")[int(direction[strongest] > 0)][strongest]

    return letter(-across), letter(-down), letter(across), letter(down)
