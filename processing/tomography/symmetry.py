"""The line of the rotation axis on the detector."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Floats = NDArray[np.float64]

_MOST_TILT = 15.0
_MOST_STEPS = 12
# In pixels, over the height of the detector. A ball on the axis, which shows no tilt, gives about 1.
_MOST_DOUBT = 0.6


@dataclass(frozen=True)
class Line:
    """The axis's column at the central row, and its tilt in degrees, or None if that is not known."""

    center: float
    tilt: float | None

    @classmethod
    def through(cls, heights: Floats, columns: Floats, rows: int, otherwise: float) -> "Line":
        """The line through some (height, column) points, if most lie on one; else upright at `otherwise`."""
        first, second = np.triu_indices(len(heights), 1)
        apart = np.abs(heights[second] - heights[first]) > rows / 10
        if apart.sum() < 3:
            return cls(otherwise, None)
        slope = np.median(
            (columns[second] - columns[first])[apart] / (heights[second] - heights[first])[apart]
        )
        center = float(np.median(columns - slope * heights))
        scatter = np.percentile(np.abs(columns - center - slope * heights), 70)
        tilt, lean = float(np.degrees(np.arctan(slope))), abs(slope) * np.ptp(heights)
        if scatter > max(0.25, lean / 8) or abs(tilt) > _MOST_TILT:
            return cls(otherwise, None)
        return cls(center, tilt) if lean > 4 * scatter else cls(float(np.median(columns)), 0.0)


def mirror_line(mean: Floats, heights: NDArray[np.floating], center: float) -> Line:
    """The line about which the mean of a full turn's views is its own mirror image.

    That holds exactly for a cone too, and whichever way the object turns. `mean` is (row, column), at these
    evenly spaced `heights` from the central row, and `center` is a first guess. The fit is by robust
    Gauss-Newton steps, from coarse detail to fine.
    """
    width, step = mean.shape[1], float(heights[1] - heights[0])
    stride, line, error = max(1, width // 400), np.array([center, 0.0]), np.inf
    for scale in stride * np.array([6.0, 3.0, 1.5]):
        smooth = ndimage.gaussian_filter(mean, (scale / step, scale), mode="nearest")
        last, boost = np.zeros(2), 1.0
        for _ in range(_MOST_STEPS):
            change, error = _step(smooth, heights, line, stride, scale)
            # Noise in the slopes shortens every step, so they grow while they keep their direction.
            boost = min(2 * boost, 8) if change[1] * last[1] > 0 else 1.0
            line, last = line + change * (1, boost), change
            if abs(change[0]) + abs(change[1]) * np.ptp(heights) < 0.004 * scale:
                break
    tilt = float(np.degrees(line[1]))
    if (
        not 0 <= line[0] <= width - 1
        or abs(tilt) > _MOST_TILT
        or error * np.ptp(heights) > _MOST_DOUBT * stride
    ):
        return Line(center, None)
    return Line(float(line[0]), tilt)


def _step(
    smooth: Floats, heights: NDArray[np.floating], line: Floats, stride: int, scale: float
) -> tuple[Floats, float]:
    """The change of (column, radians) that makes `smooth` more its own mirror image, and the tilt's error."""
    step, width = heights[1] - heights[0], smooth.shape[1]
    reach = min(line[0], width - 1 - line[0]) // stride
    if reach < 3:
        return np.zeros(2), np.inf
    across, along = stride * np.arange(-reach, reach + 1), heights[:, None]
    cosine, sine = np.cos(line[1]), np.sin(line[1])
    places = [(along * cosine - across * sine - heights[0]) / step, line[0] + across * cosine + along * sine]
    upright = ndimage.map_coordinates(smooth, np.array(places), order=1, mode="nearest")
    down, right = np.gradient(upright, step, stride)
    parts = np.array([upright, right, along * right - across * down])
    # Slow shading belongs to the beam. Taken out before the turning, it would favour the detector's own axes.
    parts -= ndimage.gaussian_filter1d(parts, 3 * scale / stride, axis=2, mode="nearest")
    inside = (places[0] >= 0) & (places[0] <= len(heights) - 1) & (places[1] >= 0) & (places[1] <= width - 1)
    paired = inside & inside[:, ::-1]
    residual, *slopes = (parts - parts[..., ::-1])[:, paired]
    if residual.size < 50 or not np.any(slopes):
        return np.zeros(2), np.inf
    telling = np.abs(slopes[0]) >= np.percentile(np.abs(slopes[0]), 90)
    spread = 2 * np.median(np.abs(residual[telling])) + 0.01 * np.abs(parts[0]).max()
    weights = 1 / (1 + (residual / spread) ** 2)
    weighted = np.array(slopes) * weights
    normal = weighted @ np.transpose(slopes)
    normal += 1e-6 * normal[0, 0] * np.diag([1, np.ptp(heights) ** 2]) + 1e-300 * np.eye(2)
    inverse = np.linalg.inv(normal)
    # Smoothing leaves one independent value in each patch.
    patch = 4 * np.pi * scale**2 / (stride * min(step, scale))
    return -inverse @ (weighted @ residual), float(spread * np.sqrt(abs(inverse[1, 1]) * patch))
