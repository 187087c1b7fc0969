"""Where a scan's pixels are, in millimetres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float, float]

THICKNESS = "Slice thickness (mm)"
"""The header fact that exports pass on. An operation that makes other slices sets it, or drops it."""


def with_thickness(header: Mapping[str, Any], thickness: Any) -> dict[str, Any]:
    """`header` for slices of another `thickness` in mm, or with None of an unknown one."""
    others = {name: fact for name, fact in header.items() if name != THICKNESS}
    return others | ({THICKNESS: thickness} if thickness else {})


@dataclass(frozen=True)
class Geometry:
    """Pixel size and place, in DICOM's patient axes: x to the left, y to the back, z to the head.

    Attributes:
        spacing: (slice, row, column) distances in mm, each None where unknown.
        orientation: the unit vector along which the column number rises, then the one along which
            the row number rises (six numbers), or None.
        positions: the centre of each slice's first pixel in mm, or None. They are the true
            positions, so they may be uneven or sheared by a gantry tilt.
    """

    spacing: tuple[float | None, float | None, float | None] = (None, None, None)
    orientation: tuple[float, ...] | None = None
    positions: tuple[Point, ...] | None = None

    @property
    def pixel_size(self) -> tuple[float, float] | None:
        """(row, column) spacing in mm, if both are known."""
        _, row, column = self.spacing
        return None if row is None or column is None else (row, column)

    @property
    def tolerance(self) -> float:
        """How far apart, in mm, two points may lie and count as one: a tenth of the finest spacing."""
        return min(filter(None, self.spacing), default=0.5) / 10

    def directions(self) -> NDArray[np.float64]:
        """Unit vectors of the (slice, row, column) axes, one per row. Axial where unknown."""
        return self._directions.copy()

    @cached_property
    def _directions(self) -> NDArray[np.float64]:
        along_row, down_column = np.reshape(self.orientation or (1.0, 0, 0, 0, 1, 0), (2, 3)).astype(float)
        normal = np.cross(along_row, down_column)
        if self.positions and np.dot(np.subtract(self.positions[-1], self.positions[0]), normal) < 0:
            normal = -normal
        return np.array([normal, down_column, along_row])

    def slice_offsets(self, count: int) -> NDArray[np.float64] | None:
        """Each of `count` slices' distance from the first along the slice axis, in mm, if known."""
        if self.positions:
            return (np.array(self.positions) - self.positions[0]) @ self.directions()[0]
        return (
            None if self.spacing[0] is None else np.arange(count, dtype=np.float64) * float(self.spacing[0])
        )

    def of_slices(self, indices: Sequence[int]) -> "Geometry":
        """The geometry of the chosen slices (counted from 0)."""
        if self.positions is None:
            return self
        return replace(self, positions=tuple(self.positions[index] for index in indices))

    def resampled(self, first: tuple[float, float], step: tuple[float, float]) -> "Geometry":
        """The geometry of a new in-plane grid, given in this one's (row, column) pixels.

        Args:
            first: where the new grid's first pixel centre lies.
            step: the distance between its pixels.
        """
        if self.pixel_size is None:
            return replace(self, positions=None)
        size = np.array(self.pixel_size)
        move = (np.array(first) * size) @ self.directions()[1:]
        positions = self.positions and tuple(tuple((place + move).tolist()) for place in self.positions)
        row, column = (size * step).tolist()
        return Geometry((self.spacing[0], row, column), self.orientation, positions)
