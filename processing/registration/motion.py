"""How one band moved against the reference: a rotation, a shift and perhaps a smooth warp."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from .warp import Warp

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Motion:
    """Where each point of the reference is found in a band that moved.

    Axes are (row, column) or (slice, row, column). Lengths are in *pixels*, which here means the
    shorter side of a pixel along every axis, so that a rotation is rigid in thick slices too.
    A point p, measured from the image's centre, is found at ``rotation @ (p + warp(p)) + shift``.

    Attributes:
        shape: the size of the image.
        step: the distance between samples along each axis.
        rotation: a rotation matrix.
        shift: how far the centre moved.
        warp: the smooth remainder, or None for rigid motion.
    """

    shape: tuple[int, ...]
    step: Floats
    rotation: Floats
    shift: Floats
    warp: Warp | None = None

    @classmethod
    def none(cls, shape: Sequence[int], step: Sequence[float] | Floats) -> "Motion":
        """Standing still."""
        return cls(tuple(shape), np.array(step, float), np.eye(len(shape)), np.zeros(len(shape)))

    @property
    def still(self) -> bool:
        """Nothing moved at all."""
        return self.warp is None and not self.shift.any() and not self.angles.any()

    @property
    def index_shift(self) -> Floats:
        """The shift in slices, rows and columns."""
        return self.shift / self.step

    @property
    def across_slices(self) -> float:
        """In 3-D, the most that the rigid part carries any point across slices, in slices."""
        half = (np.array(self.shape) - 1) / 2 * self.step
        return float((np.abs(self.rotation[0, 1:]) @ half[1:] + abs(self.shift[0])) / self.step[0])

    @property
    def angles(self) -> Floats:
        """The rotation in degrees: in the slice's plane, anticlockwise as shown; in 3-D the rotation
        vector, whose second and third entries are the tilts about the row and column axes."""
        if len(self.shape) == 2:
            return np.degrees([np.arctan2(self.rotation[1, 0], self.rotation[0, 0])])
        from scipy.spatial.transform import Rotation

        return Rotation.from_matrix(self.rotation).as_rotvec(degrees=True)

    def places(self, indices: Sequence[NDArray[Any]]) -> list[Floats]:
        """Array indices along each axis as distances from the centre."""
        return [(i - (n - 1) / 2) * step for i, n, step in zip(indices, self.shape, self.step, strict=True)]

    def moved(self, points: Floats, warping: Floats | None = None) -> Floats:
        """Where `points` (axis, ...) are found, given the warp's value at each."""
        points = points if warping is None else points + warping
        return np.tensordot(self.rotation, points, 1) + _column(self.shift, points.ndim)

    def sources(self, indices: Sequence[NDArray[Any]]) -> Floats:
        """For the grid of reference `indices` (a vector per axis), the indices in the moved band,
        (axis, ...)."""
        places = self.places(indices)
        matrix, dimensions = self.rotation / self.step[:, None], len(places) + 1
        # Summed an axis at a time, only the last sum has the size of the grid.
        found = _column(self.shift / self.step + (np.array(self.shape) - 1) / 2, dimensions)
        for column, along in zip(matrix.T, np.ix_(*places), strict=True):
            found = found + _column(column, dimensions) * along
        return found if self.warp is None else found + np.tensordot(matrix, self.warp.on_grid(places), 1)

    def distances(self, indices: Sequence[NDArray[Any]]) -> Floats:
        """How far each point of that grid moved."""
        change = self.sources(indices) - np.array(np.meshgrid(*indices, indexing="ij"))
        return np.linalg.norm(change * _column(self.step, change.ndim), axis=0)

    def after(self, shift: Floats, turn: Floats) -> "Motion":
        """This motion applied to points that are first turned (radians) and shifted a little."""
        if len(self.shape) == 2:
            cos, sin = np.cos(turn[0]), np.sin(turn[0])
            matrix = np.array([[cos, -sin], [sin, cos]])
        else:
            from scipy.spatial.transform import Rotation

            matrix = Rotation.from_rotvec(turn).as_matrix()
        return replace(self, rotation=self.rotation @ matrix, shift=self.shift + self.rotation @ shift)


def frame_of(scan: Scan, dimensions: int) -> Motion:
    """The still `Motion` of a scan's slices (2) or volume (3). Unknown distances count as a pixel."""
    pixel = np.array(scan.geometry.pixel_size or (1.0, 1.0))
    offsets = scan.geometry.slice_offsets(scan.shape[1]) if scan.geometry.pixel_size else None
    gap = pixel.min() if offsets is None or len(offsets) < 2 else abs(offsets[-1]) / (len(offsets) - 1)
    return Motion.none(scan.shape[-dimensions:], (np.array([gap, *pixel]) / pixel.min())[-dimensions:])


def _column(vector: Floats, dimensions: int) -> Floats:
    return vector.reshape(-1, *[1] * (dimensions - 1))
