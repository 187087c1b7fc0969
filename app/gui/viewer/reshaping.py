"""Changing a drawn region or markup with the mouse."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....processing.regions import Markup, Plane, Region
from ....processing.regions.sketch import Line, handles_of
from .tools import Point


def touches(line: Line, point: Point, reach: float) -> bool:
    """Whether `point` is within `reach` of the line or a handle, or inside it if it bounds a region."""
    if any(math.dist(handle, point) < reach for handle in line.handles):
        return True
    if not line.stroked:
        down, across = np.abs(line.points[0] - point)
        return bool(down < 1.5 * reach and across < reach * (1 + len(line.label) / 2))
    starts, steps = line.points[:-1] - point, np.diff(line.points, axis=0)
    along = np.clip(-(starts * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12), 0, 1)
    if np.hypot(*(starts + along[:, None] * steps).T).min() < reach:
        return True
    turned = np.unwrap(np.arctan2(*(line.points - point).T))
    return isinstance(line.item, Region) and abs(turned[-1] - turned[0]) > math.pi


def dragged(line: Line, plane: Plane, held: Point, to: Point, reach: float) -> Region | Markup:
    """The line's item with the handle within `reach` of `held` moved to `to`, or else moved whole."""
    item, index = line.item, _handle_near(line.handles, held, reach)
    assert item is not None
    if isinstance(item, Markup):
        points = line.points + np.subtract(to, held) if index is None else _with(line.handles, index, to)
        return replace(item, points=tuple(map(tuple, plane.voxels(points).tolist())))
    if item.plane is not None:
        held, to = map(tuple, item.plane.projected(plane.voxels([held, to])).tolist())
    handles = handles_of(item)
    if index is None:
        return replace(item, points=tuple(map(tuple, (item.points + np.subtract(to, held)).tolist())))
    return replace(
        item, points=_with(handles, index, to) if item.kind == "polygon" else (handles[index - 2], to)
    )


def squared(corner: Point, opposite: Point, pixel_size: tuple[float, float] | None) -> Point:
    """The corner near `opposite` that makes a box as high as it is wide, in mm."""
    size = np.array(pixel_size or (1.0, 1.0))
    sides = np.subtract(opposite, corner) * size
    row, column = corner + np.copysign(np.abs(sides).max(), sides) / size
    return float(row), float(column)


def _handle_near(handles: Sequence[Point], held: Point, reach: float) -> int | None:
    gaps = [math.dist(handle, held) for handle in handles]
    # What is too small to grab between its handles can still be moved.
    return gaps.index(min(gaps)) if gaps and min(gaps) < min(reach, max(gaps) / 3) else None


def _with(points: Sequence[Point], index: int, point: Point) -> tuple[Point, ...]:
    return (*points[:index], point, *points[index + 1 :])
