"""RELIEFMP: the values along a line."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Point = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Profile:
    """Samples along a line, about a pixel apart.

    Attributes:
        points: where each was taken, (sample, 2) as (row, column).
        distance: from the first, in the unit of the pixel size that was given.
        values: (..., sample), NaN outside the image and at invalid pixels.
    """

    points: NDArray[np.float64]
    distance: NDArray[np.float64]
    values: NDArray[np.float64]


def line_profile(
    image: ArrayLike, start: Point, end: Point, *, width: int = 1, pixel_size: Point = (1.0, 1.0)
) -> Profile:
    """Sample (..., row, column) from `start` to `end`, both (row, column) and both included.

    Values between pixels are interpolated linearly, so a row or column gives its pixels exactly.

    Args:
        width: how many parallel lines, a pixel apart, to average.
        pixel_size: the (row, column) spacing.
    """
    planes = np.asarray(image)
    count = math.ceil(math.dist(start, end) - 1e-9) + 1
    points = np.linspace(start, end, count)
    whole = np.rint(points)
    points = np.where(np.abs(points - whole) < 1e-9, whole, points)
    offsets = np.outer(np.arange(width) - (width - 1) / 2, line_normal(start, end))
    samples = _interpolated(planes, points + offsets[:, None])
    counted = np.isfinite(samples).sum(axis=-2)
    values = np.where(counted, np.nansum(samples, axis=-2) / np.maximum(counted, 1), np.nan)
    return Profile(points, np.hypot(*((points - points[0]) * pixel_size).T), values)


def line_normal(start: ArrayLike, end: ArrayLike) -> NDArray[np.float64]:
    """The (row, column) unit step across a line: down for a row, and to the right for a column."""
    down, across = np.subtract(end, start)
    if not (length := math.hypot(down, across)):
        return np.array([1.0, 0.0])
    normal = np.array([across, -down]) / length
    return normal * np.sign(normal[np.abs(normal).argmax()])


def _interpolated(planes: NDArray[Any], points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Bilinear values at (..., 2) points. An invalid pixel spoils only the points that draw on it."""
    last = np.array(planes.shape[-2:]) - 1
    inside = ((points >= -0.5) & (points <= last + 0.5)).all(axis=-1)
    points = np.clip(points, 0, last)
    low, high = np.floor(points).astype(np.intp), np.ceil(points).astype(np.intp)
    corners = ((low, 1 - (points - low)), (high, points - low))
    with np.errstate(invalid="ignore"):
        total = sum(
            planes[..., rows[..., 0], columns[..., 1]] * (down[..., 0] * across[..., 1])
            for rows, down in corners
            for columns, across in corners
        )
    return np.where(inside & np.isfinite(total), total, np.nan)
