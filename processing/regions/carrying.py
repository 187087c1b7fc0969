"""Putting a region or markup on another scan, and giving a shape a size in mm."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...formats.model.scan import Scan
from ...formats.model.space import space_of
from ...formats.runtime.errors import TomochromeError
from .markups import Markup
from .planes import Numbers, Plane
from .region import Region
from .segmenting import selection

_LEVEL = 1e-4
"""A plane that climbs by less than this many slices a pixel is a slice."""


def carried(item: Region | Markup, source: Scan, target: Scan) -> tuple[Region | Markup, bool]:
    """`item` of `source` for `target`, and whether it kept its place in the patient.

    It does if both scans say where they lie, and the place is in both. Else it keeps its rows and columns.
    """
    if _is_placed(source) and _is_placed(target) and (moved := _by_place(item, source, target)) is not None:
        return moved, True
    return by_rows_and_columns(item), False


def by_rows_and_columns(item: Region | Markup) -> Region | Markup:
    """`item` without the geometry that would place a selection on another scan."""
    if isinstance(item, Region) and item.pixels is not None:
        return replace(item, pixels=replace(item.pixels, geometry=None, directions=None))
    return item


def _is_placed(scan: Scan) -> bool:
    return bool(scan.geometry.positions and scan.geometry.orientation and scan.geometry.pixel_size)


def _by_place(item: Region | Markup, source: Scan, target: Scan) -> Region | Markup | None:
    old, new = space_of(source), space_of(target)
    shift = np.subtract((source.geometry.positions or [0])[0], (target.geometry.positions or [0])[0])

    def mapped(voxels: ArrayLike) -> Numbers:
        return new.voxels((old.places(voxels) @ old.directions + shift) @ new.directions.T)

    if isinstance(item, Markup):
        moved = replace(item, points=tuple(map(tuple, mapped(item.points).tolist())))
        return None if moved.misfit(target) else moved
    if item.pixels is not None:
        return _selection_by_place(item, source, target)
    through = item.plane is None and item.slice is None and source.shape[1] > 1
    own = item.plane or Plane.axial(source.shape[1] // 2 if through else (item.slice or 1) - 1)
    plane = Plane.through(target, lambda points: mapped(own.voxels(points)))
    if max(abs(plane.down[0]), abs(plane.across[0])) > _LEVEL:
        moved = None if through else replace(item, slice=None, plane=plane)
    else:
        upright = abs(plane.down[1] * plane.down[2]) < 1e-9 or item.kind in ("polygon", "freehand")
        voxels = plane.voxels(item.points if upright else item.path()[:-1])
        number = round(float(voxels[:, 0].mean())) + 1
        if not (through or 1 <= number <= target.shape[1]):
            return None
        kind = item.kind if upright else "polygon" if item.kind == "rectangle" else "freehand"
        points = tuple(map(tuple, voxels[:, 1:].round(9).tolist()))
        moved = Region(kind, points, item.name, None if through or target.shape[1] == 1 else number)
    return None if moved is None or moved.misfit(target) else moved


def _selection_by_place(item: Region, source: Scan, target: Scan) -> Region | None:
    whole = selection(source, lambda z: item.select(z, source.shape[2:]), "Copying")
    try:
        return replace(item, slice=None, pixels=whole).placed_on(target)
    except TomochromeError:
        return None


def pixel_sides(region: Region, scan: Scan) -> tuple[Numbers, str]:
    """The (height, width) of the pixels that a shape's points count, and their unit: mm, or else px."""
    sides = (region.plane or Plane.axial(0)).pixel_sides(scan)
    return (np.ones(2), "px") if sides is None else (np.linalg.norm(sides, axis=1), "mm")


def fitted_to(region: Region, centre: ArrayLike, size: ArrayLike) -> Region:
    """A shape moved and stretched until its box has this (row, column) `centre` and `size` in pixels."""
    points = np.array(region.points)
    low, high = points.min(axis=0), points.max(axis=0)
    stretched = (points - (low + high) / 2) * size / np.where(high > low, high - low, 1) + centre
    return replace(region, points=tuple(map(tuple, stretched.round(9).tolist())))
