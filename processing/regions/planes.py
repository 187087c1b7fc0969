"""Flat cuts through a scan, and where its voxels lie in millimetres.

A voxel is (slice, row, column) from 0, with centres at whole numbers. A point of a plane is (row, column).
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ...formats.model.space import space_of
from ...formats.runtime.errors import TomochromeError

Triple = tuple[float, float, float]
Numbers = NDArray[np.float64]

_HALF_A_VOXEL = 0.5 + 1e-6


@dataclass(frozen=True)
class Plane:
    """A flat grid of pixels within a scan.

    It is given in (depth, row, column). Depth is the slice, except where slices are uneven: a flat
    plane is then bent in slice numbers, so depth is the distance in mean slice gaps.

    Attributes:
        origin: where its pixel (0, 0) lies.
        down: the step to its next row.
        across: the step to its next column.
        depths: the depth of each slice, if they are uneven.
    """

    origin: Triple
    down: Triple
    across: Triple
    depths: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        numbers = np.array([self.origin, self.down, self.across], float).reshape(3, 3)
        if not (np.abs(numbers) < 1e9).all() or np.linalg.matrix_rank(numbers[1:]) < 2:
            raise TomochromeError("A region's plane needs an origin and two different directions.")
        depths = np.array(self.depths, float).reshape(-1)
        if not np.isfinite(depths).all() or not (np.diff(depths) > 0).all():
            raise TomochromeError("The depths of a region's plane must rise.")
        for name, value in zip(("origin", "down", "across", "depths"), (*numbers, depths), strict=True):
            object.__setattr__(self, name, tuple(value.tolist()))

    @classmethod
    def through(cls, scan: Scan, voxels_at: Callable[[Numbers], Numbers]) -> "Plane":
        """The plane of `scan` whose (n, 2) points lie at the (n, 3) voxels that `voxels_at` gives."""
        depths = _uneven_depths(scan)
        places = np.array(voxels_at(np.array([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])), float)
        places[:, 0] = _along(places[:, 0], np.arange(len(depths)), depths)
        origin, down, across = (tuple(np.round(v, 9)) for v in (places[0], *(places[1:] - places[0])))
        return cls(origin, down, across, depths)

    @classmethod
    @lru_cache(maxsize=1024)
    def axial(cls, z: int) -> "Plane":
        """Slice `z` (from 0) itself."""
        return cls((z, 0, 0), (0, 1, 0), (0, 0, 1))

    @cached_property
    def slice_index(self) -> int | None:
        """The slice (from 0) whose own pixels these are, or None if it cuts the scan another way."""
        if (self.origin[1:], self.down, self.across) != ((0, 0), (0, 1, 0), (0, 0, 1)):
            return None
        return round(float(self.voxels([(0, 0)])[0, 0]))

    @cached_property
    def _to_points(self) -> Numbers:
        return np.linalg.pinv(np.array([self.down, self.across]))

    def voxels(self, points: ArrayLike) -> Numbers:
        """Where (n, 2) points lie in the scan, (n, 3)."""
        found = np.reshape(points, (-1, 2)) @ np.array([self.down, self.across]) + self.origin
        found[:, 0] = _along(found[:, 0], self.depths, np.arange(len(self.depths)))
        return found

    def projected(self, voxels: ArrayLike) -> Numbers:
        """The (n, 2) points nearest to (n, 3) voxels."""
        places = np.array(voxels, float).reshape(-1, 3)
        places[:, 0] = _along(places[:, 0], np.arange(len(self.depths)), self.depths)
        return (places - self.origin) @ self._to_points

    def cuts(self, voxels: ArrayLike) -> NDArray[np.bool_]:
        """Whether it passes through each of (n, 3) voxels."""
        given = np.array(voxels, float).reshape(-1, 3)
        normal, corners = np.cross(self.down, self.across), given[:, 0, None] + [-0.5, 0.5]
        ends = _along(corners, np.arange(len(self.depths)), self.depths)
        given[:, 0] = ends.mean(axis=1)
        reach = np.ptp(ends, axis=1) * abs(normal[0]) + np.abs(normal[1:]).sum()
        return np.abs((given - self.origin) @ normal) < reach / 2 - 1e-9

    def points(self, voxels: ArrayLike) -> Numbers | None:
        """Where (n, 3) voxels are seen on it, or None unless all are within half a voxel of it."""
        given = np.array(voxels, float).reshape(-1, 3)
        points = self.projected(given)
        return points if (np.abs(self.voxels(points) - given) <= _HALF_A_VOXEL).all() else None

    def pixel_sides(self, scan: Scan) -> Numbers | None:
        """The steps to the next row and column as (2, 3) vectors in mm, if the spacing is known."""
        places = in_mm(scan, self.voxels([(0, 0), (1, 0), (0, 1)]))
        return None if places is None else places[1:] - places[0]

    def only_slice(self, z: int) -> "Plane":
        """The same cut through ``scan.only_slice(z)``."""
        low, high = _along(np.array([z - 0.5, z + 0.5]), np.arange(len(self.depths)), self.depths).tolist()
        return replace(self, depths=((low + high) / 2, (3 * high - low) / 2))

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        return {name: list(value) for name, value in asdict(self).items() if value}


def in_mm(scan: Scan, voxels: ArrayLike) -> Numbers | None:
    """Where (n, 3) voxels lie in the scan's own frame, with tilt and uneven gaps. None if that is unknown.

    Voxels of one slice need only the pixel size.
    """
    given, space = np.array(voxels, float).reshape(-1, 3), space_of(scan)
    flat = scan.geometry.pixel_size is not None and np.ptp(given[:, 0]) < 1e-6
    return space.places(given) if space.measured or flat else None


def _uneven_depths(scan: Scan) -> tuple[float, ...]:
    offsets = space_of(scan).corners[:, 0]
    depths = offsets * (len(offsets) - 1) / (offsets[-1] or 1)
    return () if np.abs(depths - np.arange(len(offsets))).max() < 1e-6 else tuple(depths.tolist())


def _along(values: Numbers, known: ArrayLike, wanted: ArrayLike) -> Numbers:
    """Linear interpolation that carries on past both ends. With nothing known, `values` themselves."""
    known, wanted = np.asarray(known, float), np.asarray(wanted, float)
    if len(known) < 2:
        return values
    left = np.clip(np.searchsorted(known, values) - 1, 0, len(known) - 2)
    return wanted[left] + (values - known[left]) * (np.diff(wanted) / np.diff(known))[left]
