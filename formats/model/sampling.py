"""Reading a band between its pixels, without letting padding into the data."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Interpolation = Literal["cubic", "linear", "nearest"]
Floats = NDArray[np.float64]
Image = NDArray[np.float32]

_ORDERS = {"nearest": 0, "linear": 1, "cubic": 3}
_CACHE_BYTES = 96 * 2**20
# The prefilter's memory of an edge fades within this many pixels.
_MARGIN = 8


class PlaneSampler:
    """One plane, NaN where invalid, as a continuous function.

    A point is valid if the pixel nearest to it is. Padding first takes the nearest valid value, so what
    the file stored there never reaches a valid point.

    Args:
        blur: the (row, column) deviation in pixels of a Gaussian to apply first, against aliasing.
    """

    def __init__(
        self, plane: Image, interpolation: Interpolation, blur: tuple[float, float] = (0, 0)
    ) -> None:
        self._order = _ORDERS[interpolation]
        self._valid = np.isfinite(plane)
        if not self._valid.any():
            plane = np.zeros_like(plane)
        elif not self._valid.all():
            nearest = ndimage.distance_transform_edt(
                ~self._valid, return_distances=False, return_indices=True
            )
            plane = plane[tuple(np.asarray(nearest))]
        if any(blur) and self._order:
            plane = np.asarray(ndimage.gaussian_filter(plane, blur, mode="nearest"), np.float32)
        self._coefficients = np.pad(plane, _MARGIN, mode="edge")
        if self._order > 1:
            self._coefficients = ndimage.spline_filter(self._coefficients, self._order, np.float64)

    def __call__(self, indices: Floats) -> Image:
        """The values at `indices` (2, ...): rows, then columns. NaN outside the data."""
        rows, columns = np.floor(indices + 0.5).astype(np.intp)
        height, width = self._valid.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        inside &= self._valid[rows.clip(0, height - 1), columns.clip(0, width - 1)]
        values = np.full(inside.shape, np.nan, np.float32)
        values[inside] = ndimage.map_coordinates(
            self._coefficients, indices[:, inside] + _MARGIN, order=self._order, prefilter=False
        )
        return values


class VolumeSampler:
    """One band of a volume as a continuous function, read a few slices at a time.

    Across slices, cubic interpolation is Catmull-Rom's, which needs only the four nearest.

    Args:
        plane: gives slice z, NaN where invalid.
        shape: (slices, rows, columns).
        share: the part of the cache that this band may use.
    """

    def __init__(
        self,
        plane: Callable[[int], Image],
        shape: tuple[int, ...],
        interpolation: Interpolation,
        blur: tuple[float, float] = (0, 0),
        share: float = 1.0,
    ) -> None:
        self._slices, self._interpolation = shape[0], interpolation
        kept = int(share * _CACHE_BYTES / (9 * shape[1] * shape[2]))
        self._sampler = lru_cache(kept)(lambda z: PlaneSampler(plane(z), interpolation, blur))

    def __call__(self, indices: Floats) -> Image:
        """The values at `indices` (3, ...): slices, rows and columns. NaN outside the data."""
        flat = indices.reshape(3, -1)
        nearest = np.floor(flat[0] + 0.5)
        valid = (nearest >= 0) & (nearest < self._slices)
        total, weights = np.zeros((2, flat.shape[1]))
        first, last = int(nearest.min()) - 2, int(nearest.max()) + 2
        for z in range(max(first, 0), min(last + 1, self._slices)):
            weight = self._weight(flat[0] - z)
            if not len(near := np.flatnonzero(np.abs(weight) > 1e-4)):
                continue
            values = self._sampler(z)(flat[1:, near])
            known = np.isfinite(values)
            valid[near] &= known | (nearest[near] != z)
            total[near[known]] += weight[near[known]] * values[known]
            weights[near[known]] += weight[near[known]]
        return (total / np.where(valid, weights, np.nan)).astype(np.float32).reshape(indices.shape[1:])

    def _weight(self, offset: Floats) -> Floats:
        if self._interpolation == "nearest":
            return ((offset >= -0.5) & (offset < 0.5)).astype(float)
        away = np.minimum(np.abs(offset), 2)
        if self._interpolation == "linear":
            return np.maximum(1 - away, 0)
        return np.where(away < 1, (1.5 * away - 2.5) * away**2 + 1, -0.5 * (away - 1) * (away - 2) ** 2)
