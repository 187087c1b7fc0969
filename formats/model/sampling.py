"""Reading a band between its pixels, without letting padding into the data."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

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
        from scipy import ndimage

        self._order = _ORDERS[interpolation]
        self._valid = np.isfinite(plane)
        if not self._valid.any():
            plane = np.zeros_like(plane)
        elif not self._valid.all():
            plane = plane.take(_nearest_valid(np.packbits(self._valid).tobytes(), plane.shape))
        if any(blur) and self._order:
            plane = np.asarray(ndimage.gaussian_filter(plane, blur, mode="nearest"), np.float32)
        self._coefficients = np.pad(plane, _MARGIN, mode="edge").astype(float)
        if self._order > 1:
            ndimage.spline_filter(self._coefficients, self._order, self._coefficients)  # pyright: ignore[reportArgumentType]

    def __call__(self, indices: Floats) -> Image:
        """The values at `indices` (2, ...): rows, then columns. NaN outside the data."""
        return _sampled(lambda _: self, 1, self._order, np.concatenate([np.zeros_like(indices[:1]), indices]))

    def add_to(self, sums: Floats, z: int, points: Floats) -> None:
        """See `sampling_kernel.add_plane`."""
        from .sampling_kernel import add_plane

        add_plane(self._coefficients, self._valid, z, self._order, points, sums)


@lru_cache(maxsize=2)
def _nearest_valid(packed: bytes, shape: tuple[int, int]) -> NDArray[np.intp]:
    """The flat index of the valid pixel nearest to each. Remembered, since slices are mostly padded alike."""
    from scipy import ndimage

    invalid = np.unpackbits(np.frombuffer(packed, np.uint8), count=shape[0] * shape[1]).reshape(shape) == 0
    nearest = ndimage.distance_transform_edt(invalid, return_distances=False, return_indices=True)
    return np.asarray(np.ravel_multi_index(tuple(np.asarray(nearest)), shape))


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
        return _sampled(self._sampler, self._slices, _ORDERS[self._interpolation], indices)


def _sampled(plane: Callable[[int], PlaneSampler], slices: int, order: int, indices: Floats) -> Image:
    points = np.ascontiguousarray(indices.reshape(3, -1), float)
    sums, low, high = np.zeros((2, points.shape[1])), points[0].min(), points[0].max()
    # Points that lie in one slice need no other.
    reach = 0.5 if high - low < 1e-5 and abs(low - round(low)) < 1e-5 else (order + 1) / 2
    for z in range(max(math.ceil(low - reach), 0), min(math.floor(high + reach) + 1, slices)):
        plane(z).add_to(sums, z, points)
    sums[1, (points[0] < -0.5) | (points[0] >= slices - 0.5)] = np.nan
    with np.errstate(invalid="ignore"):
        return (sums[0] / sums[1]).astype(np.float32).reshape(indices.shape[1:])
