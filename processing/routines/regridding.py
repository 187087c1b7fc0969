"""Crop, flip and rotate. Every voxel keeps its place in the patient; only the grid changes."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.geometry import Geometry
from ...formats.model.scan import Scan
from ...formats.model.volume import LazyVolume, volume_from_slices
from ...formats.projections.acquisition import holds_projections
from ...formats.runtime.limits import check_shape
from .magnify import Sampling, interpolated


def cut(scan: Scan, rows: range, columns: range, transposed: bool = False) -> Scan:
    """These rows and columns of every slice, which may run backwards, and then if asked transposed."""

    def taken(values: NDArray[Any]) -> NDArray[Any]:
        part = values[..., _as_slice(rows), _as_slice(columns)]
        return np.ascontiguousarray(part.swapaxes(-1, -2) if transposed else part)

    order = slice(None, None, -1 if transposed else 1)
    steps = np.diag([rows.step, columns.step])[order]
    geometry = _regridded(scan.geometry, (rows.start, columns.start), steps, transposed)
    values, valid = _rearranged(scan, (len(rows), len(columns))[order], taken)
    return scan.derive(values, valid=valid, geometry=geometry, inverted=scan.inverted)


def rotated(scan: Scan, degrees: float, sampling: Sampling = "linear", whole: bool = True) -> Scan:
    """Every slice turned clockwise, as it is seen, about its middle. Quarter turns change no value.

    Args:
        scan: the input.
        degrees: the angle.
        sampling: how values between pixel centres are found.
        whole: grow the matrix to hold the corners. Pixels beyond the input are invalid.
    """
    rows, columns = (range(n) for n in scan.shape[2:])
    if degrees % 90 == 0:
        turns = int(degrees // 90) % 4
        return cut(
            scan, rows[:: -1 if turns in (1, 2) else 1], columns[:: -1 if turns > 1 else 1], turns % 2 == 1
        )
    size, grid = np.array(scan.geometry.pixel_size or (1.0, 1.0)), np.array(scan.shape[2:])
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    turn = np.array([[cos, sin], [-sin, cos]])
    steps = turn * size[:, None] / size
    new = np.ceil(np.abs(turn) @ (grid * size) / size - 1e-6).astype(int) if whole else grid
    first = (grid - 1) / 2 - (new - 1) / 2 @ steps
    shape = (scan.shape[0], scan.shape[1], int(new[0]), int(new[1]))
    check_shape(shape, scan.name)
    places = np.floor(np.moveaxis(np.indices(shape[2:]), 0, -1) @ steps + first + 0.5).astype(np.intp)
    outside = ((places < 0) | (places >= grid)).any(axis=-1)
    sources = np.where(outside, 0, places[..., 0] * grid[1] + places[..., 1])

    def turned(plane: NDArray[np.float32]) -> NDArray[np.float32]:
        nearest = np.where(outside, np.float32(np.nan), plane.take(sources))
        return interpolated(plane, steps.T, first, nearest, sampling)

    values = volume_from_slices(shape, lambda z: np.stack([turned(p) for p in scan.slab(z)]), "Rotating")
    return scan.derive(values, geometry=_regridded(scan.geometry, first, steps), inverted=scan.inverted)


def regridding_doubts(scan: Scan) -> list[str]:
    """What does not follow the pixels to their new grid."""
    doubt = "it holds projections, whose angles and axis were not changed to suit. Reconstruct it first."
    return [f"{scan.name}: {doubt}"] if holds_projections(scan) else []


def _as_slice(indices: range) -> slice:
    return slice(indices.start, None if indices.stop < 0 else indices.stop, indices.step)


def _rearranged(
    scan: Scan, grid: tuple[int, ...], taken: Callable[[NDArray[Any]], NDArray[Any]]
) -> tuple[Any, NDArray[np.bool_] | None]:
    """The values and mask, of the type that they had. A volume that is read as needed stays so."""
    if type(scan.values) is np.ndarray:
        return taken(scan.values), None if scan.valid is None else taken(scan.valid)
    shape = (scan.shape[0], scan.shape[1], grid[0], grid[1])
    if scan.valid is None and scan.values.dtype == np.int16:
        return LazyVolume(shape, lambda z: taken(scan.stored(z)[0]), np.int16), None
    return volume_from_slices(shape, lambda z: taken(scan.slab(z)), "Copying"), None


def _regridded(geometry: Geometry, first: ArrayLike, steps: ArrayLike, transposed: bool = False) -> Geometry:
    """That of a grid whose `first` pixel and (down, across) `steps` are given in the old one's pixels."""
    row, column = np.asarray(first, float).tolist()
    moved = geometry.resampled((row, column), (1.0, 1.0)) if row or column else geometry
    gap, *sizes = moved.spacing
    spacing = (gap, sizes[1], sizes[0]) if transposed else moved.spacing
    if geometry.orientation is None and (geometry.positions is None or np.array_equal(steps, np.eye(2))):
        return replace(moved, spacing=spacing)
    axes = (np.asarray(steps) * (geometry.pixel_size or 1.0)) @ geometry.directions()[1:]
    down, across = axes / np.linalg.norm(axes, axis=1, keepdims=True) + 0.0
    return Geometry(spacing, (*across.tolist(), *down.tolist()), moved.positions)
