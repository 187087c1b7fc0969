"""Flat grids of pixels at any angle through a scan: oblique planes, and those of a tilted stack."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...formats.model.scan import Scan
from ...formats.model.space import Floats, Space, values_at
from ...formats.runtime.progress import check_cancelled
from .slabs import Plane, Slab, project

Turn = tuple[float, float]
"""Degrees about the picture's horizontal axis, and then about its vertical one."""
UPRIGHT: Turn = (0.0, 0.0)

_LONGEST_SIDE = 1536


@dataclass(frozen=True, eq=False)
class Sheet:
    """A grid in a scan's frame.

    Attributes:
        origin: the centre of its first pixel.
        steps: from there to the next row and to the next column, (2, 3).
        shape: (rows, columns).
    """

    space: Space
    origin: Floats
    steps: Floats
    shape: tuple[int, int]

    @classmethod
    def through(cls, space: Space, place: Floats, axes: Floats) -> "Sheet":
        """The sheet of square pixels that passes through `place` along the (down, right) unit `axes`.

        It covers the whole scan as seen from its front, so parallel sheets share their grid.
        """
        corners = space.places(list(itertools.product(*((0, n - 1) for n in space.shape)))) @ axes.T
        low, extent = corners.min(axis=0), np.ptp(corners, axis=0)
        size = max(min(*space.pixel, space.gap), extent.max() / max(_LONGEST_SIDE, *space.shape))
        rows, columns = (np.ceil(extent / size - 1e-6).astype(int) + 1).tolist()
        return cls(space, place + (low - axes @ place) @ axes, size * axes, (rows, columns))

    @property
    def normal(self) -> Floats:
        """The unit vector through it."""
        normal = np.cross(*self.steps)
        return normal / np.linalg.norm(normal)

    def voxels_at(self, points: ArrayLike, depth: float = 0.0) -> Floats:
        """The fractional (slice, row, column) of its (row, column) points, moved `depth` along the normal."""
        rows, columns = np.moveaxis(np.asarray(points, float), -1, 0)
        axes = zip(self.origin + depth * self.normal, *self.steps, strict=True)
        places = np.array([start + rows * down + columns * across for start, down, across in axes])
        return self.space.voxels(np.moveaxis(places, 0, -1))

    def pixel(self, voxel: ArrayLike) -> tuple[float, float]:
        """The (row, column) at which a voxel is seen."""
        row, column = self.steps @ (self.space.places(voxel) - self.origin) / (self.steps**2).sum(axis=1)
        return float(row), float(column)

    def read(self, scan: Scan, band: int, slab: Slab | None = None) -> Plane:
        """Its interpolated values; with a `slab`, projected along the normal."""
        if slab is None:
            return values_at(scan, band, self.voxels_at(pixel_grid(self.shape)))
        return project(slab.kind, self.layers(scan, band, slab))

    def layers(self, scan: Scan, band: int, slab: Slab) -> Iterator[Plane]:
        """The parallel planes that make up `slab`."""
        grid = pixel_grid(self.shape)
        for depth in self._depths(slab):
            check_cancelled()
            yield values_at(scan, band, self.voxels_at(grid, depth))

    def _depths(self, slab: Slab) -> Floats:
        """Layers so close that none steps over a voxel."""
        space = self.space
        ends = space.places(list(itertools.product(*((-0.5, n - 0.5) for n in space.shape))))
        reach = (ends - self.origin) @ self.normal
        step = 1 / np.abs(space.voxels(self.origin + self.normal) - space.voxels(self.origin)).max()
        behind, ahead = max(0, int(-reach.min() / step)), max(0, int(reach.max() / step))
        depths = step * np.arange(-behind, ahead + 1)
        members = slab.members(depths if space.measured else depths / step, behind)
        return depths[members.start : members.stop]


def pixel_grid(shape: tuple[int, ...]) -> Floats:
    """Every pixel's (row, column), as (row, column, 2)."""
    return np.moveaxis(np.indices(shape, float), 0, -1)


def turned(axes: Floats, turn: Turn) -> Floats:
    """The (down, right) unit `axes` after `turn`."""
    (down, right), (tilt, swivel) = axes, np.radians(turn)
    normal = np.cross(down, right)
    down, normal = np.cos(tilt) * down + np.sin(tilt) * normal, np.cos(tilt) * normal - np.sin(tilt) * down
    return np.array([down, np.cos(swivel) * right + np.sin(swivel) * normal])
