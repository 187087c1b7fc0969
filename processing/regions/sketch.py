"""What regions and markups look like on a plane of a scan. The window's panes and figures both draw this."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ...formats.model.space import is_in_memory
from . import shapes
from .markups import Markup
from .planes import Numbers, Plane
from .region import Point, Region
from .region_set import RegionSet
from .statistics import mean_and_deviation

# Told apart with any kind of colour vision (after Okabe and Ito).
COLOURS = ("#e69f00", "#56b4e9", "#2fc99b", "#f0e442", "#e08bbb", "#f0703c", "#8f9bff", "#c4a484")
MARKUP_COLOUR = "#ffe27a"
_FILL_OPACITY = 0.4


class Section(Protocol):
    """What is needed of a `rendering.sections.Section`, which lies above this room."""

    @property
    def values(self) -> NDArray[np.float32]: ...
    @property
    def index(self) -> int: ...
    @property
    def slab(self) -> object: ...
    @property
    def is_stored_slice(self) -> bool: ...
    @property
    def is_interpolated(self) -> bool: ...
    def voxels_at(self, points: ArrayLike) -> Numbers: ...


def region_colour(index: int) -> str:
    """The colour of a scan's region number `index`."""
    return COLOURS[index % len(COLOURS)]


@dataclass(frozen=True)
class Drawn:
    """All that has been drawn on one scan. What is `hidden`, by name, keeps its colour and its figures."""

    regions: tuple[Region, ...] = ()
    markups: tuple[Markup, ...] = ()
    hidden: frozenset[str] = frozenset()

    @classmethod
    def of(cls, given: RegionSet) -> "Drawn":
        """With nothing hidden."""
        return cls(given.regions, given.markups)

    @property
    def items(self) -> tuple[Region | Markup, ...]:
        """The regions, then the markups."""
        return (*self.regions, *self.markups)


@dataclass(frozen=True, eq=False)
class Line:
    """A path through (row, column) `points` of the plane, with its `label` beside it.

    Attributes:
        label: one line, or two with a line feed between them.
        handles: where it can be reshaped. A figure leaves them out.
        stroked: False for a text, which is only its label, centred on its one point.
        item: what dragging it changes, if it lies in this plane.
    """

    points: Numbers
    colour: str
    label: str = ""
    handles: tuple[Point, ...] = ()
    stroked: bool = True
    item: Region | Markup | None = None


@dataclass(frozen=True, eq=False)
class Fill:
    """Colour over the True `pixels` of the plane. `name` is for a legend."""

    pixels: NDArray[np.bool_]
    colour: str
    opacity: float = _FILL_OPACITY
    name: str = ""


@dataclass(frozen=True)
class Sketch:
    """Fills go under lines."""

    lines: tuple[Line, ...] = ()
    fills: tuple[Fill, ...] = ()


# While one item is dragged, the others on that section are not measured again.
_sketched: WeakKeyDictionary[Section, dict[object, tuple[Line | Fill, ...]]] = WeakKeyDictionary()


def plane_of(scan: Scan, section: Section, z: int | None = None) -> Plane:
    """The plane of a section of `scan`, or slice `z` (from 0) if it is a preview that stands for one."""
    if z is not None or section.is_stored_slice:
        return Plane.axial(section.index if z is None else z)
    return Plane.through(scan, section.voxels_at)


def handles_of(region: Region) -> tuple[Point, ...]:
    """A polygon's vertices, or the corners of a box in order round it. A freehand path has none."""
    if region.kind in ("rectangle", "ellipse"):
        (top, left), (bottom, right) = region.points
        return (top, left), (top, right), (bottom, right), (bottom, left)
    return region.points if region.kind == "polygon" else ()


def sketch(
    drawn: Drawn, scan: Scan, section: Section, band: int | None = None, z: int | None = None
) -> Sketch:
    """What to draw over a section of `scan`.

    Args:
        drawn: what belongs to the scan.
        scan: the scan that the section's values are of.
        section: the plane shown.
        band: the band shown, whose mean ± SD are written beside each shape. None for a colour picture.
        z: for a preview of one slice, the slice (from 0) that it stands for.
    """
    if not drawn.items:
        return Sketch()
    plane, before, parts = plane_of(scan, section, z), _sketched.get(section, {}), {}
    for index, one in enumerate(drawn.items):
        if one.name not in drawn.hidden:
            colour = region_colour(index) if isinstance(one, Region) else MARKUP_COLOUR
            key = one, colour, band, z
            parts[key] = (
                before[key] if key in before else tuple(_parts(one, colour, scan, section, plane, band))
            )
    _sketched[section] = parts
    found = [part for own in parts.values() for part in own]
    return Sketch(
        tuple(one for one in found if isinstance(one, Line)),
        tuple(one for one in found if isinstance(one, Fill)),
    )


def _parts(
    one: Region | Markup, colour: str, scan: Scan, section: Section, plane: Plane, band: int | None
) -> Iterator[Line | Fill]:
    if isinstance(one, Markup):
        if (points := plane.points(one.points)) is not None:
            stroked = one.kind != "text"
            yield Line(points, colour, one.reading(scan), _pairs(points) if stroked else (), stroked, one)
    elif one.pixels is None:
        yield from _outlines(one, colour, scan, section, plane, band)
    elif (pixels := selection_on(one, scan, section, plane)) is not None:
        yield Fill(pixels, colour, name=one.name)


def selection_on(region: Region, scan: Scan, section: Section, plane: Plane) -> NDArray[np.bool_] | None:
    """The section's pixels whose nearest voxel is in `region`, or None if it is not to be seen there."""
    grid, pixels = scan.shape[2:], region.pixels
    if pixels is not None and pixels.grid != grid:
        return None
    if (z := plane.slice_index) is not None:
        return region.select(z, grid) if region.lies_on(z) else None
    depth = len(pixels.planes) if pixels else 1
    if depth not in (1, scan.shape[1]):
        return None
    inside, voxels = voxels_under(plane, section.values.shape, scan.shape[1:])
    if pixels is not None and depth > 1:
        held = pixels.holds(voxels[:, 0], voxels[:, 1:])
    else:
        held = region.select((region.slice or 1) - 1, grid)[voxels[:, 1], voxels[:, 2]]
        held &= region.slice is None or voxels[:, 0] == region.slice - 1
    selected = np.zeros(inside.shape, bool)
    selected[inside] = held
    return selected


@lru_cache(maxsize=4)
def voxels_under(
    plane: Plane, size: tuple[int, ...], shape: tuple[int, ...]
) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
    """Which pixels of a plane of `size` lie in a scan of `shape`, and the (n, 3) voxels nearest to those."""
    voxels = np.floor(plane.voxels(np.indices(size).reshape(2, -1).T) + 0.5).astype(np.intp)
    inside = ((voxels >= 0) & (voxels < shape)).all(axis=1)
    return np.asarray(inside).reshape(size), voxels[inside]


def _outlines(
    region: Region, colour: str, scan: Scan, section: Section, plane: Plane, band: int | None
) -> Iterator[Line]:
    z = plane.slice_index
    if region.plane is None and z is not None:
        if region.lies_on(z):
            values = section.values[region.select(z, section.values.shape)] if band is not None else None
            label = _label(region, values, scan, band, " in the slab" * bool(section.slab))
            yield Line(region.path(), colour, label, handles_of(region), item=region)
    elif region.plane is not None:
        if (path := plane.points(region.plane.voxels(region.path()))) is not None:
            corners = plane.points(region.plane.voxels(handles_of(region)))
            label = _label_across(region, path, scan, section, band)
            yield Line(path, colour, label, () if corners is None else _pairs(corners), item=region)
    elif region.slice is None and (pixels := selection_on(region, scan, section, plane)) is not None:
        paths = shapes.pixel_paths(pixels)
        yield from (Line(path, colour, "" if n else region.name) for n, path in enumerate(paths))


def _label_across(region: Region, path: Numbers, scan: Scan, section: Section, band: int | None) -> str:
    """Interpolation lowers the SD, so the voxels themselves are read wherever that is quick."""
    if band is None:
        return region.name
    if section.slab or not is_in_memory(scan):
        shown = section.values[shapes.fill_polygon(path, section.values.shape)]
        return _label(
            region,
            shown,
            scan,
            band,
            " in the slab" if section.slab else " as shown" * section.is_interpolated,
        )
    voxels = region.voxels()
    voxels = voxels[((voxels >= 0) & (voxels < scan.shape[1:])).all(axis=1)]
    distinct = np.unique(np.ravel_multi_index(tuple(voxels.T), scan.shape[1:]))
    where = (band, *np.unravel_index(distinct, scan.shape[1:]))
    values = scan.values[where] if scan.valid is None else scan.values[where][scan.valid[where]]
    return _label(region, values, scan, band, "")


def _label(region: Region, values: NDArray[np.number] | None, scan: Scan, band: int | None, note: str) -> str:
    if values is None or band is None or not (values := values[np.isfinite(values)].astype(float)).size:
        return region.name
    deviation = float(values.std(ddof=1)) if values.size > 1 else math.nan
    figures = f"{mean_and_deviation(float(values.mean()), deviation)} {scan.unit_of(band)}".strip()
    return f"{region.name}\n{figures}{note}"


def _pairs(points: Numbers) -> tuple[Point, ...]:
    return tuple((row, column) for row, column in points.tolist())
