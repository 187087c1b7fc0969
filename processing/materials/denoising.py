"""Quieter material images, by way of the principal components.

Decomposition amplifies the later components, which are mostly noise, while nearly all the detail is in the
first. So the later ones are smoothed with the first as a guide to where the edges are (the guided filter
of He, Sun and Tang), and the first is left alone.
"""

import numpy as np
from numpy.typing import NDArray


def smooth_later_components(
    slab: NDArray[np.float32], first: NDArray[np.float64], radius: int
) -> NDArray[np.float32]:
    """Smooth all but the first component of one slice.

    Args:
        slab: (band, row, column), NaN where invalid. Invalid pixels take no part.
        first: the first component's unit vector.
        radius: of the square window, in pixels.
    """
    from .guided import smooth_in_place

    # The filter is linear and returns its own guide unchanged, so any axes across the first will do.
    axes = np.ascontiguousarray(np.linalg.svd(np.asarray(first, float)[None])[2])
    result = np.array(slab, np.float32, order="C")
    with np.errstate(invalid="ignore"):
        sample = axes[0] @ result[:, ::8, ::8].reshape(len(result), -1)
    sample = sample[np.isfinite(sample)]
    floor = 1e-9 * (float(sample.var()) if sample.size else 0.0) or 1e-9
    for axis in axes[1:]:
        smooth_in_place(result, axes[0], axis, radius, floor)
    return result
