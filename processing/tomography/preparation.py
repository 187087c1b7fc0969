"""From what a detector recorded to line integrals. Every array is (angle, detector)."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .beam import Beam


def minus_log(transmission: ArrayLike) -> NDArray[np.float32]:
    """Line integrals from intensities that are 1 in the open beam. NaN where they are not above 0."""
    fraction = np.asarray(transmission, np.float32)
    return -np.log(np.where(fraction > 0, fraction, np.float32(np.nan)))


def fill_invalid(sinogram: ArrayLike) -> NDArray[np.float32]:
    """A copy with NaN and infinite values interpolated along the detector, and lost views along the angle."""
    filled = np.array(sinogram, np.float32)
    for lines in (filled, filled.T):
        bad = ~np.isfinite(lines)
        for index in np.flatnonzero(bad.any(axis=1) & ~bad.all(axis=1)):
            holes, known = np.flatnonzero(bad[index]), np.flatnonzero(~bad[index])
            lines[index, holes] = np.interp(holes, known, lines[index, known])
    return np.nan_to_num(filled, copy=False, posinf=0, neginf=0)


def remove_stripes(sinogram: ArrayLike, width: int = 5) -> NDArray[np.float32]:
    """A copy without the stripes, up to `width` columns wide, that reconstruct as rings.

    Each column is sorted, the sorted columns are median-filtered across the detector, and the values
    go back to their angles (Vo, Atwood and Drakopoulos, 2018).
    """
    from scipy.ndimage import median_filter

    views = np.asarray(sinogram, np.float32)
    order = np.argsort(views, axis=0)
    ranked = np.pad(np.take_along_axis(views, order, axis=0), ((0, 0), (width, width)), mode="reflect")
    # scipy's median is many times quicker on one long line than on an image.
    smooth = median_filter(ranked.ravel(), 2 * width + 1).reshape(ranked.shape)[:, width:-width]
    cleaned = np.empty_like(views)
    np.put_along_axis(cleaned, order, smooth, axis=0)
    return cleaned


def extend_edges(sinogram: NDArray[np.float32], beam: Beam) -> tuple[NDArray[np.float32], Beam]:
    """Views that fade to 0 beyond the detector, for an object that is wider than it."""
    extra = max(1, beam.detectors // 4)
    fade = (np.cos(np.linspace(0, np.pi / 2, extra + 2)[1:-1]) ** 2).astype(np.float32)
    extended = np.concatenate([sinogram[..., :1] * fade[::-1], sinogram, sinogram[..., -1:] * fade], axis=-1)
    return extended, replace(beam, detectors=extended.shape[-1], center=beam.center + extra)


def edge_levels(sinogram: NDArray[np.float32]) -> tuple[float, float]:
    """The median of the outermost columns on each side, where the beam most often misses the object."""
    count = max(1, sinogram.shape[1] // 50)
    left, right = (side[np.isfinite(side)] for side in (sinogram[:, :count], sinogram[:, -count:]))
    return float(np.median(left)) if left.size else 0.0, float(np.median(right)) if right.size else 0.0
