"""Quieter material images, by way of the principal components.

Decomposition amplifies the later components, which are mostly noise, while nearly all the detail is in the
first. So the later ones are smoothed with the first as a guide to where the edges are (the guided filter
of He, Sun and Tang), and the first is left alone.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage


def smooth_later_components(
    slab: NDArray[np.float32], first: NDArray[np.float64], radius: int
) -> NDArray[np.float32]:
    """Smooth all but the first component of one slice.

    Args:
        slab: (band, row, column), NaN where invalid. Invalid pixels take no part.
        first: the first component's unit vector.
        radius: of the square window, in pixels.
    """
    valid = np.isfinite(slab).all(axis=0)
    if not valid.any():
        return slab
    share = np.maximum(ndimage.uniform_filter(valid.astype(float), 2 * radius + 1, mode="constant"), 1e-9)

    def local_mean(image: NDArray[np.float64]) -> NDArray[np.float64]:
        return ndimage.uniform_filter(np.where(valid, image, 0.0), 2 * radius + 1, mode="constant") / share

    guide = np.tensordot(first, np.where(valid, slab, 0), 1)
    guide -= guide[valid].mean()
    level = local_mean(guide)
    spread = np.maximum(local_mean(guide * guide) - level**2, 0) + 1e-9 * (guide[valid].var() or 1.0)
    result = np.empty_like(slab)
    # The filter is linear and returns its own guide unchanged, so it can work on the bands themselves.
    for band, plane in enumerate(slab.astype(float)):
        mean = local_mean(plane)
        slope = (local_mean(guide * plane) - level * mean) / spread
        result[band] = local_mean(slope) * guide + local_mean(mean - slope * level)
    result[:, ~valid] = np.nan
    return result
