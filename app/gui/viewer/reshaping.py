"""Changing a drawn region with the mouse."""

import math
from dataclasses import replace

from ....processing.regions import Region
from .tools import Point


def handles_of(region: Region) -> tuple[Point, ...]:
    """A polygon's vertices, or the corners of a box in order round it. A freehand path has none."""
    if region.kind in ("rectangle", "ellipse"):
        (top, left), (bottom, right) = region.points
        return (top, left), (top, right), (bottom, right), (bottom, left)
    return region.points if region.kind == "polygon" else ()


def dragged_region(region: Region, held: Point, to: Point, reach: float) -> Region:
    """`region` with the handle within `reach` of `held` moved to `to`; if there is none, moved whole."""
    handles = handles_of(region)
    gaps = [math.dist(handle, held) for handle in handles]
    # A region too small to grab between its handles can still be moved.
    if not gaps or min(gaps) >= min(reach, max(gaps) / 3):
        down, across = to[0] - held[0], to[1] - held[1]
        return replace(region, points=tuple((row + down, column + across) for row, column in region.points))
    index = gaps.index(min(gaps))
    if region.kind == "polygon":
        return replace(region, points=(*handles[:index], to, *handles[index + 1 :]))
    return replace(region, points=(handles[index - 2], to))
