"""A selection of pixels, packed small enough to sit in a recipe."""

import base64
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
    """

    grid: tuple[int, int]
    planes: tuple[bytes, ...] = field(repr=False)
    directions: tuple[float, ...] | None = None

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

    def plane(self, index: int) -> NDArray[np.bool_]:
        """One plane as a new (row, column) array."""
        bits = np.frombuffer(self._bits(index), np.uint8)
        return np.unpackbits(bits, count=self.grid[0] * self.grid[1]).view(bool).reshape(self.grid)

    def lies_as(self, geometry: Geometry) -> bool:
        """Whether its axes run as those of `geometry` do, as far as both are known."""
        if self.directions is None or geometry.orientation is None:
            return True
        cosines = np.sum(np.reshape(self.directions, (3, 3)) * geometry.directions(), axis=1)
        return bool(np.all(cosines[0 if len(self.planes) > 1 else 1 :] > 0.8))

    def _bits(self, index: int) -> bytes:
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
        return data | ({"directions": list(self.directions)} if self.directions else {})

    @classmethod
    def from_data(cls, data: Any) -> "PackedPixels":
        """The inverse of `to_data`."""
        rows, columns = map(int, data["grid"])
        check_shape((1, len(data["planes"]), rows, columns), "a region")
        planes = tuple(base64.b64decode(p, validate=True) for p in data["planes"])
        given = data.get("directions")
        pixels = cls((rows, columns), planes, given and tuple(np.array(given, float).reshape(9).tolist()))
        for index in range(len(pixels.planes)):
            pixels._bits(index)
        return pixels
