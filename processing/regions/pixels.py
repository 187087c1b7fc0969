"""A selection of pixels, packed small enough to sit in a recipe."""

import base64
import json
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ...formats.arrays.metadata import geometry_from_data
from ...formats.model.geometry import Geometry
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.limits import check_shape


@dataclass(frozen=True)
class PackedPixels:
    """Boolean planes of one size, each as deflated bits in row order.

    Attributes:
        grid: (rows, columns).
        planes: one plane, or one for each slice of a volume.
        directions: for a mask image that says how it lies, its `Geometry.directions` as nine numbers.
        geometry: where the grid lies, if it says so. `placement.place` then puts it on any scan.
        open_ended: the grid starts where any scan's does and ends anywhere, as for a ROI from ImageJ.
        numbers: how the files of a mask's slices are numbered. It is not stored.
    """

    KEYS: ClassVar[tuple[str, ...]] = ("grid", "planes", "directions", "geometry", "open_ended")
    """Those of its JSON form. A regions file may have no others."""

    grid: tuple[int, int]
    planes: tuple[bytes, ...] = field(repr=False)
    directions: tuple[float, ...] | None = None
    geometry: Geometry | None = field(default=None, repr=False)
    open_ended: bool = False
    numbers: str = field(default="", repr=False, compare=False)

    @classmethod
    def pack(cls, planes: Iterable[NDArray[np.bool_]]) -> "PackedPixels":
        """Pack (row, column) planes as they come, so that a volume of them is never held."""
        grids, packed = set(), []
        for plane in planes:
            grids.add(np.shape(plane))
            packed.append(zlib.compress(np.packbits(np.asarray(plane, bool)).tobytes()))
        if len(grids) != 1 or len(grid := grids.pop()) != 2:
            raise TomochromeError("A pixel selection needs (row, column) planes of one size.")
        return cls(grid, tuple(packed))

    @staticmethod
    @lru_cache(maxsize=8)
    def blank(grid: tuple[int, int]) -> bytes:
        """A packed plane with no pixel selected."""
        return PackedPixels.pack([np.zeros(grid, bool)]).planes[0]

    def only_plane(self, index: int) -> "PackedPixels":
        """One plane of a volume, where it lies."""
        geometry = self.geometry and self.geometry.of_slices([index])
        return PackedPixels(self.grid, (self.planes[index],), self.directions, geometry)

    def plane(self, index: int) -> NDArray[np.bool_]:
        """One plane as a new (row, column) array."""
        bits = np.frombuffer(self.bits(index), np.uint8)
        return np.unpackbits(bits, count=self.grid[0] * self.grid[1]).view(bool).reshape(self.grid)

    def holds(self, planes: NDArray[np.intp], at: NDArray[np.intp]) -> NDArray[np.bool_]:
        """Whether each of the (n, 2) pixels `at`, on the n `planes`, is selected."""
        place = at[:, 0] * self.grid[1] + at[:, 1]
        return (_all_bits(self)[planes, place >> 3] >> (7 - (place & 7))) & 1 > 0

    def lies_as(self, geometry: Geometry) -> bool:
        """Whether its axes run as those of `geometry` do, as far as both are known."""
        if self.directions is None or geometry.orientation is None:
            return True
        cosines = np.sum(np.reshape(self.directions, (3, 3)) * geometry.directions(), axis=1)
        return bool(np.all(cosines[0 if len(self.planes) > 1 else 1 :] > 0.8))

    def bits(self, index: int) -> bytes:
        """One plane, eight pixels to a byte."""
        size = -(-self.grid[0] * self.grid[1] // 8)
        try:
            bits = zlib.decompressobj().decompress(self.planes[index], size + 1)
        except zlib.error:
            bits = b""
        if len(bits) != size:
            raise TomochromeError("A region's pixels are damaged. Select or save it again.")
        return bits

    def to_data(self) -> dict[str, Any]:
        """As JSON values, the planes in base64."""
        data = {"grid": list(self.grid), "planes": [base64.b64encode(p).decode() for p in self.planes]}
        data |= {"geometry": json.loads(json.dumps(asdict(self.geometry)))} if self.geometry else {}
        data |= {"open_ended": True} if self.open_ended else {}
        return data | ({"directions": list(self.directions)} if self.directions else {})

    @classmethod
    def from_data(cls, data: Any) -> "PackedPixels":
        """The inverse of `to_data`."""
        rows, columns = map(int, data["grid"])
        check_shape((1, len(data["planes"]), rows, columns), "a region")
        planes = tuple(base64.b64decode(p, validate=True) for p in data["planes"])
        given = data.get("directions")
        directions = given and tuple(np.array(given, float).reshape(9).tolist())
        geometry = geometry_from_data(data["geometry"]) if data.get("geometry") else None
        if geometry and geometry.positions and len(geometry.positions) != len(planes):
            raise ValueError("a mask's positions do not match its slices")
        pixels = cls((rows, columns), planes, directions, geometry, data.get("open_ended") is True)
        for index in {plane: index for index, plane in enumerate(planes)}.values():
            pixels.bits(index)
        return pixels


def plain_geometry(geometry: Geometry) -> Geometry:
    """`geometry` in tuples alone, so that it can be hashed even if it was made of lists."""
    positions = geometry.positions and tuple(map(tuple, geometry.positions))
    return Geometry(tuple(geometry.spacing), geometry.orientation and tuple(geometry.orientation), positions)  # pyright: ignore[reportArgumentType]


@lru_cache(maxsize=4)
def _all_bits(pixels: PackedPixels) -> NDArray[np.uint8]:
    """(plane, byte). A cut across the slices meets every plane."""
    return np.array([np.frombuffer(pixels.bits(z), np.uint8) for z in range(len(pixels.planes))])
