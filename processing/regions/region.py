"""One named part of an image."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.documents.stored import check_keys
from ...formats.model.placeable import Placeable
from ...formats.model.privacy import Withholding, is_personal, names_a_patient
from ...formats.model.private_text import PathText
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from . import shapes
from .markups import MARKUP_KINDS
from .pixels import PackedPixels
from .placement import place
from .planes import Plane
from .records import Record, checked_points, whole_number
from .shapes import Grid
from .sources import records_named

Kind = Literal["rectangle", "ellipse", "polygon", "freehand", "pixels"]
Point = tuple[float, float]

_FARTHEST = 1e9
_MOST_PLANE_PIXELS = 2**25


@dataclass(frozen=True)
class Region(Withholding, Placeable):
    """A drawn shape or a selection of pixels. Immutable and hashable; rename or move it with `replace`.

    Points are (row, column) in pixels from 0, with pixel centres at whole numbers. A pixel belongs to
    a shape if its centre does.

    Attributes:
        kind: ``"rectangle"``, ``"ellipse"``, ``"polygon"``, ``"freehand"`` or ``"pixels"``.
        points: two opposite corners of the box of a rectangle or ellipse; else the vertices.
        name: what users call it.
        slice: the slice it lies on, counted from 1, or None for every slice.
        pixels: the selection, for the kind ``"pixels"``.
        plane: for a shape that cuts across the slices, the plane that its points are on. It holds the
            voxels nearest to its pixels there.
    """

    kind: Kind
    points: tuple[Point, ...] = ()
    name: str = "Region"
    slice: int | None = None
    pixels: PackedPixels | None = None
    plane: Plane | None = None

    def __post_init__(self) -> None:
        points = tuple((float(row), float(column)) for row, column in self.points)
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "slice", whole_number(self.slice))
        if fault := self._fault():
            raise TomochromeError(f"Region {self.name!r}: {fault}.")
        object.__setattr__(self, "slice", self.slice and int(self.slice))

    def _fault(self) -> str:
        if self.kind not in get_args(Kind):
            return f"its kind must be one of {', '.join(get_args(Kind))}, not {self.kind!r}"
        if not all(abs(number) < _FARTHEST for point in self.points for number in point):
            return "its points must be numbers of pixels"
        if self.slice is not None and (
            not isinstance(self.slice, int | np.integer) or isinstance(self.slice, bool) or self.slice < 1
        ):
            return f"its slice must be a whole number from 1, not {self.slice!r}"
        if (self.kind == "pixels") != (self.pixels is not None):
            return "a pixel selection has pixels, and a shape has none"
        if self.kind in ("rectangle", "ellipse") and len(self.points) != 2:
            return "it needs two opposite corners"
        if self.kind in ("polygon", "freehand") and len(self.points) < 3:
            return "it needs at least three points"
        if self.slice is not None and self._depth > 1:
            return "a selection through a volume cannot lie on one slice"
        if self.plane is not None and (self.slice is not None or self.pixels is not None):
            return "only a shape with no slice can have a plane"
        if self.plane is not None and np.prod(np.ptp(self.points, axis=0) + 2) > _MOST_PLANE_PIXELS:
            return "it is larger than any plane of a scan"
        return ""

    @classmethod
    def rectangle(
        cls, corner: Point, opposite: Point, name: str = "Rectangle", slice: int | None = None
    ) -> "Region":
        """The box between two opposite corners, both included."""
        return cls("rectangle", (corner, opposite), name, slice)

    @classmethod
    def ellipse(
        cls, center: Point, radii: Point, name: str = "Ellipse", slice: int | None = None
    ) -> "Region":
        """An upright ellipse with (row, column) `radii`."""
        if min(radii) <= 0:
            raise TomochromeError(f"Region {name!r}: a radius must be greater than 0.")
        (row, column), (down, across) = center, radii
        return cls("ellipse", ((row - down, column - across), (row + down, column + across)), name, slice)

    @classmethod
    def circle(cls, center: Point, radius: float, name: str = "Circle", slice: int | None = None) -> "Region":
        """The pixels within `radius` of `center`."""
        return cls.ellipse(center, (radius, radius), name, slice)

    @classmethod
    def polygon(cls, vertices: Iterable[Point], name: str = "Polygon", slice: int | None = None) -> "Region":
        """A closed polygon."""
        return cls("polygon", tuple(vertices), name, slice)

    @classmethod
    def freehand(cls, path: Iterable[Point], name: str = "Freehand", slice: int | None = None) -> "Region":
        """A drawn path, closed by a straight line."""
        return cls("freehand", tuple(path), name, slice)

    @classmethod
    def from_pixels(cls, selected: ArrayLike, name: str = "Selection", slice: int | None = None) -> "Region":
        """The non-zero pixels of a (row, column) or (slice, row, column) array."""
        marked = np.nan_to_num(np.asarray(selected)) != 0
        return cls.from_planes(marked if marked.ndim == 3 else [marked], name, slice)

    @classmethod
    def from_planes(
        cls, planes: Iterable[NDArray[np.bool_]], name: str = "Selection", slice: int | None = None
    ) -> "Region":
        """As `from_pixels`, from one boolean (row, column) plane after another."""
        return cls("pixels", (), name, slice, PackedPixels.pack(planes))

    @property
    def _depth(self) -> int:
        return len(self.pixels.planes) if self.pixels else 1

    def lies_on(self, z: int) -> bool:
        """Whether slice `z` (from 0) can hold any of it."""
        if self.plane is not None:
            return bool((self.voxels()[:, 0] == z).any())
        return z < self._depth if self._depth > 1 else self.slice in (None, z + 1)

    def voxels(self) -> NDArray[np.intp]:
        """For a shape on a `plane`, the (slice, row, column) nearest to each of its pixels, (n, 3)."""
        assert self.plane is not None
        return _nearest_voxels(self.kind, self.points, self.plane)

    def select(self, z: int, grid: Grid) -> NDArray[np.bool_]:
        """Its pixels on slice `z` (from 0) of a (rows, columns) `grid`, as a new boolean array."""
        grid = (int(grid[0]), int(grid[1]))
        if self.pixels is not None and self.pixels.grid != grid:
            raise TomochromeError(self._wrong_grid(self.pixels.grid, grid))
        if not self.lies_on(z):
            return np.zeros(grid, bool)
        if self.pixels is not None:
            return self.pixels.plane(z if self._depth > 1 else 0)
        if self.plane is not None:
            selected, voxels = np.zeros(grid, bool), self.voxels()
            here = voxels[voxels[:, 0] == z, 1:]
            selected[tuple(here[((here >= 0) & (here < grid)).all(axis=1)].T)] = True
            return selected
        return _filled(self.kind, self.points, grid).copy()

    def outline(self, z: int | None = None) -> list[NDArray[np.float64]]:
        """Closed (point, 2) paths of (row, column) round it on slice `z` (from 0), or wherever it lies."""
        if z is not None and not self.lies_on(z):
            return []
        if self.pixels is not None:
            return shapes.pixel_paths(self.pixels.plane((z or 0) if self._depth > 1 else 0))
        if self.plane is None:
            return [self.path()]
        voxels = self.voxels()
        trace = voxels[:, 1:] if z is None else voxels[voxels[:, 0] == z, 1:]
        ends = trace[np.lexsort(trace.T)[[0, -1, 0]]] if len(trace) else None
        return [] if ends is None else [ends.astype(np.float64)]

    def path(self) -> NDArray[np.float64]:
        """The closed (point, 2) path round a shape, in the pixels of its own slice or plane."""
        points = np.array(self.points)
        if self.kind == "rectangle":
            return shapes.rectangle_path(points)
        return shapes.ellipse_path(points) if self.kind == "ellipse" else np.vstack([points, points[:1]])

    def only_slice(self, z: int) -> "Region":
        """The region that matches ``scan.only_slice(z)``. It keeps its shape if it lies on another slice."""
        if self.plane is not None:
            slices = self.voxels()[:, 0]
            nearest = int(slices[np.abs(slices - z).argmin()]) if len(slices) else z
            return replace(self, plane=self.plane.only_slice(nearest))
        if self.pixels is not None and self._depth > 1 and self.lies_on(z):
            return replace(self, pixels=self.pixels.only_plane(z))
        return replace(self, slice=None) if self._depth == 1 else self

    def placed_on(self, scan: Scan, warn: Callable[[str], object] = lambda _: None) -> "Region":
        """On the grid of `scan`, if it is a mask image that says where it lies. Doubts go to `warn`."""
        if isinstance(name := self.name, PathText) and not name.personal and names_a_patient(scan):
            return replace(self, name=PathText(name, name.public, True)).placed_on(scan, warn)
        if self.pixels is None or (self.slice is not None and not self.pixels.open_ended):
            return self
        pixels, remarks = place(self.pixels, self.name, scan)
        for remark in remarks:
            warn(remark)
        return self if pixels is self.pixels else replace(self, pixels=pixels)

    def withholding(self, words: set[str]) -> "Region":
        """Under a neutral name, if it is a mask image whose file was named with a patient's `words`."""
        if self.pixels is None or not is_personal(self.name, words):
            return self
        return replace(self, name=f"mask {zlib.crc32(b''.join(self.pixels.planes)):08x}")

    def check_fits(self, scan: Scan) -> None:
        """Raise a `TomochromeError` if it was made for another grid or lies wholly outside `scan`."""
        if reason := self.misfit(scan):
            raise TomochromeError(reason, about=scan.name)

    def misfit(self, scan: Scan) -> str:
        """Why it cannot be used on `scan`, or ``""`` if it can. Select from `placed_on`, not from this."""
        try:
            return self.placed_on(scan)._misfit(scan)
        except TomochromeError as error:
            return str(error).removeprefix(f"{scan.name}: ")

    def _misfit(self, scan: Scan) -> str:
        _, slices, rows, columns = scan.shape
        if self.pixels is not None and self.pixels.grid != (rows, columns):
            return self._wrong_grid(self.pixels.grid, (rows, columns))
        if self.pixels is not None and not self.pixels.lies_as(scan.geometry):
            return (
                f"the mask {self.name!r} is flipped or turned against the scan. Put it on the scan's grid: "
                "'tomochrome resample MASK SCAN --interpolation nearest -o NEW.nrrd'."
            )
        if self._depth not in (1, slices):
            return f"{self.name!r} has {self._depth} slices and the scan has {slices}. Use one made on it."
        if self.slice is not None and self.slice > slices:
            return f"{self.name!r} lies on slice {self.slice}, and the scan ends at {slices}. Redraw it."
        if self.plane is not None:
            voxels = self.voxels()
            inside = ((voxels >= 0) & (voxels < (slices, rows, columns))).all(axis=1).any()
            return "" if inside else f"{self.name!r} holds no pixel of the scan. Move or enlarge it."
        if self.pixels is None and not _filled(self.kind, self.points, (rows, columns)).any():
            return (
                f"{self.name!r} holds no pixel of the image, which has rows 0 to {rows - 1} and "
                f"columns 0 to {columns - 1}. Move or enlarge it."
            )
        return ""

    def _wrong_grid(self, own: Grid, grid: Grid) -> str:
        return (
            f"{self.name!r} is {own[0]} × {own[1]} pixels and the scan is {grid[0]} × {grid[1]}. "
            "Use one made on this grid."
        )

    @classmethod
    def parse(cls, text: str) -> "Region":
        """From ``FILE.json``, ``FILE.json:NAME``, a mask image, or a shape such as ``circle:40,50,9``."""
        found = records_named(
            text, lambda one: None if one.get("kind") in MARKUP_KINDS else cls.from_data(one)
        )
        regions = [region for region in found if region is not None]
        if not regions:
            raise TomochromeError(f"{text}: a ruler, angle or text holds no pixels. Give a region.")
        if len(regions) != 1:
            names = ", ".join(region.name for region in regions)
            raise TomochromeError(
                f"{text}: it holds {len(regions)} regions. Name one as {text}:NAME, from {names}."
            )
        return regions[0]

    def to_data(self) -> Record:
        """As JSON values."""
        body = self.pixels.to_data() if self.pixels else {"points": [list(point) for point in self.points]}
        plane = {"plane": self.plane.to_data()} if self.plane else {}
        return {"name": self.name, "kind": self.kind, "slice": self.slice, **body, **plane}

    @classmethod
    def from_data(cls, data: Any) -> "Region":
        """The inverse of `to_data`."""
        what, pixels, plane = f"Region {str(data.get('name', ''))!r}", data.get("pixels"), None
        if not isinstance(pixels, PackedPixels):
            own = PackedPixels.KEYS if str(data.get("kind", "pixels")) == "pixels" else ("plane",)
            check_keys(data, ("name", "kind", "slice", "points", *own), what)
            pixels = PackedPixels.from_data(data) if data["kind"] == "pixels" else None
        if data.get("plane") is not None:
            check_keys(data["plane"], ("origin", "down", "across", "depths"), f"{what}: its plane")
            plane = Plane(**data["plane"])
        points = tuple((row, column) for row, column in checked_points(data, 2))
        name = data["name"] if isinstance(data["name"], str) else str(data["name"])
        return cls(data["kind"], points, name, data.get("slice"), pixels, plane)


@lru_cache(maxsize=16)
def _filled(kind: Kind, points: tuple[Point, ...], grid: Grid) -> NDArray[np.bool_]:
    fill = {"rectangle": shapes.fill_rectangle, "ellipse": shapes.fill_ellipse}.get(kind, shapes.fill_polygon)
    return fill(np.array(points), grid)


@lru_cache(maxsize=16)
def _nearest_voxels(kind: Kind, points: tuple[Point, ...], plane: Plane) -> NDArray[np.intp]:
    corner = np.floor(np.min(points, axis=0))
    rows, columns = (np.ceil(np.max(points, axis=0)) - corner + 1).astype(int).tolist()
    inside = _filled(kind, tuple(map(tuple, (points - corner).tolist())), (rows, columns))
    return np.floor(plane.voxels(np.argwhere(inside) + corner) + 0.5).astype(np.intp)
