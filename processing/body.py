"""Finding the body in a CT slice, and the picture in a ``.DAT`` frame."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

WEDGE_COLUMNS = 80


def body_pixels(
    slab: NDArray[Any], valid: NDArray[np.bool_], air: float, pixel_size: tuple[float, float] | None
) -> NDArray[np.bool_]:
    """The body in a (band, row, column) slab of CT numbers."""
    dense = valid & (slab > air / 2).any(axis=0)
    labels, count = ndimage.label(ndimage.binary_opening(dense, iterations=3))  # pyright: ignore
    areas = np.bincount(labels.ravel(), minlength=2)
    areas[0] = 0
    return ndimage.binary_fill_holes((areas > 0.1 * areas.max())[labels])  # pyright: ignore


def frame_pixels(slab: NDArray[Any]) -> NDArray[np.bool_]:
    """The pixels of a (band, row, column) frame that are neither its background nor its density wedge."""
    keep = np.zeros(slab.shape[1:], bool)
    wedged = any(_has_wedge(frame) for frame in slab)
    first = WEDGE_COLUMNS if wedged else 0
    for frame in slab[:, :, first:]:
        background = _background(frame)
        keep[:, first:] |= True if background is None else frame != background
    return keep


def _background(frame: NDArray[Any]) -> float | None:
    """The level of most of the border, or else of all four corners, which is all that a full circle leaves."""
    border = np.concatenate([frame[0], frame[-1], frame[:, 0], frame[:, -1]])
    levels, counts = np.unique(border, return_counts=True)
    level = levels[counts.argmax()]
    corners = frame[np.ix_(*(np.r_[:4, -4:0] % size for size in frame.shape))]
    found = counts.max() > 0.75 * len(border) or (corners == level).all()
    return float(level) if found and (frame != level).any() else None


def _has_wedge(frame: NDArray[Any]) -> bool:
    """Whether a strip of equal columns at the left climbs or falls through many levels, and ends there."""
    if frame.shape[1] <= 2 * WEDGE_COLUMNS:
        return False
    margin = frame[:, : WEDGE_COLUMNS + 1].astype(np.float32)
    steps = np.sign(np.diff(margin, axis=0))
    rises, falls = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    ramp = (np.maximum(rises, falls) >= 7) & (np.minimum(rises, falls) <= 2)
    strip = ramp[:-1] & (margin[:, :-1] == margin[:, 1:]).all(axis=0)
    return bool(strip.sum() >= 3 and not strip[-1])
