"""Where a scan's voxels lie in millimetres, and its values between them."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime.parallel import parallel_map
from .scan import Scan
from .volume import LazyVolume

Floats = NDArray[np.float64]

# Slices that drift sideways by less than this many pixels, over the whole stack, are taken as upright.
_LEAST_DRIFT = 0.5
_BLOCK_VALUES = 2**23


@dataclass(frozen=True, eq=False)
class Space:
    """A scan's own frame: mm from its first voxel along the slices' normal, down them and across them.

    Attributes:
        shape: (slices, rows, columns).
        corners: each slice's first pixel, (slice, 3). A gantry tilt makes them drift sideways.
        pixel: the (row, column) spacing.
        gap: the typical distance between slices.
        measured: False if a spacing is unknown, and voxels are taken as cubes.
        directions: the frame's three axes in the patient, one per row.
    """

    shape: tuple[int, int, int]
    corners: Floats
    pixel: Floats
    gap: float
    measured: bool
    directions: Floats

    @property
    def is_tilted(self) -> bool:
        """Whether the slices are stacked aslant, as by a gantry tilt."""
        return bool(self.corners[:, 1:].any())

    @property
    def is_even(self) -> bool:
        """Whether the slices are equally far apart."""
        return bool(np.allclose(np.diff(self.corners[:, 0]), self.gap, rtol=0.01))

    def places(self, voxels: ArrayLike) -> Floats:
        """Fractional (slice, row, column) voxels, along the last axis, as places in the frame."""
        voxels = np.asarray(voxels, float)
        numbers = np.arange(self.shape[0], dtype=float)
        places = np.stack(
            [self._along(voxels[..., 0], numbers, self.corners[:, k], self.gap * (k == 0)) for k in range(3)],
            axis=-1,
        )
        places[..., 1:] += voxels[..., 1:] * self.pixel
        return places

    def voxels(self, places: ArrayLike) -> Floats:
        """The inverse of `places`. Beyond the scan the numbers run on."""
        places, heights = np.asarray(places, float), self.corners[:, 0]
        numbers = np.arange(self.shape[0], dtype=float)
        voxels = [self._along(places[..., 0], heights, numbers, 1 / self.gap)]
        for k in (1, 2):
            drift = self._along(places[..., 0], heights, self.corners[:, k], 0) if self.is_tilted else 0
            voxels.append((places[..., k] - drift) / self.pixel[k - 1])
        # Each coordinate stays together in memory, which makes `values_at` several times quicker.
        return np.moveaxis(np.array(voxels), 0, -1)

    @staticmethod
    def _along(x: Floats, known: Floats, values: Floats, lone_slope: float) -> Floats:
        if len(known) == 1:
            return values[0] + (x - known[0]) * lone_slope
        first, last = (np.diff(values) / np.diff(known))[[0, -1]]
        beyond = first * np.minimum(x - known[0], 0) + last * np.maximum(x - known[-1], 0)
        return np.interp(x, known, values) + beyond


_spaces: WeakKeyDictionary[Scan, Space] = WeakKeyDictionary()


def space_of(scan: Scan) -> Space:
    """The frame of `scan`. Slices that repeat or are out of order are taken as evenly spaced."""
    if scan not in _spaces:
        _spaces[scan] = _measure(scan)
    return _spaces[scan]


def _measure(scan: Scan) -> Space:
    geometry, (_, count, rows, columns) = scan.geometry, scan.shape
    directions, offsets = geometry.directions(), geometry.slice_offsets(count)
    ordered = offsets is not None and count > 1 and bool((np.diff(offsets) > 0).all())
    gap = float(np.median(np.diff(offsets))) if offsets is not None and ordered else geometry.spacing[0]
    pixel = np.array(geometry.pixel_size or (gap or 1.0,) * 2, float)
    corners = np.zeros((count, 3))
    corners[:, 0] = offsets if ordered else np.arange(count) * (gap or pixel[0])
    if ordered and geometry.positions and geometry.orientation and geometry.pixel_size:
        drift = np.subtract(geometry.positions, geometry.positions[0]) @ directions[1:].T
        corners[:, 1:] = drift * (np.abs(drift / pixel).max() > _LEAST_DRIFT)
    measured = bool(gap and geometry.pixel_size)
    return Space((count, rows, columns), corners, pixel, float(gap or pixel[0]), measured, directions)


def is_in_memory(scan: Scan) -> bool:
    """Whether any voxel of `scan` can be read at once."""
    return not isinstance(scan.values, LazyVolume) or scan.values.in_memory is not None


def values_at(scan: Scan, band: int, voxels: Floats) -> NDArray[np.float32]:
    """Trilinear values at fractional (slice, row, column) voxels; NaN outside and beside invalid ones."""
    sizes = np.array(scan.shape[1:])[:, None]
    points = np.moveaxis(voxels, -1, 0).reshape(3, -1)
    inside = np.flatnonzero(((points >= -0.5) & (points <= sizes - 0.5)).all(axis=0))
    values = np.full(points.shape[1], np.nan, np.float32)
    if inside.size:
        # Rounding keeps a plane that lies on the grid from reading its neighbours.
        points = np.clip(points.take(inside, axis=1).round(6), 0, sizes - 1)
        if not isinstance(scan.values, LazyVolume) or scan.values.hold("Reslicing"):
            values[inside] = _from_block(scan, band, points)
        else:
            depth = max(1, min(32, int(_BLOCK_VALUES / (np.ptp(points[1:], axis=1) + 2).prod())))
            blocks = points[0].astype(np.intp) // depth
            parts = [np.flatnonzero(blocks == n) for n in np.unique(blocks)]
            found = parallel_map(lambda part: _from_block(scan, band, points[:, part]), parts, "Reslicing")
            for part, block in zip(parts, found, strict=True):
                values[inside[part]] = block
    return values.reshape(voxels.shape[:-1])


def _from_block(scan: Scan, band: int, points: Floats) -> NDArray[np.float32]:
    from scipy.ndimage import map_coordinates

    first, last = points.min(axis=1).astype(int), np.ceil(points.max(axis=1)).astype(int)
    where = (band, *(slice(a, b + 1) for a, b in zip(first, last, strict=True)))
    points = points - first[:, None]

    def read(block: NDArray[Any]) -> NDArray[Any]:
        return map_coordinates(block, points, np.float32, order=1, mode="nearest")

    values = read(scan.values[where])
    valid = np.isfinite(values)
    if scan.valid is not None:
        valid &= read(scan.valid[where].view(np.uint8)) > 1 - 1e-6
    return np.where(valid, values, np.float32(np.nan))
