"""Measuring whether a fit can be trusted: what it leaves unexplained, and what a constraint has moved."""

import numpy as np
from numpy.typing import NDArray

Slab = NDArray[np.float32]

# Means over blocks of this side show what is systematic, since noise falls in them and errors do not.
_BLOCK = 6
# A fault counts if it covers this share of the body, as one vial or lesion does.
_SHARE = 0.01
_NOISES = 4.0
_LEAST_MISFIT = 0.02
_UNEVEN = 1.5
# Acrylic, at about 120 HU, does rise with the voltage. Denser plastics rise by less than this share.
_DENSE_HU, _RISE = 150.0, 0.15


def block_means(slab: NDArray[np.floating]) -> Slab:
    """(image, row, column) as (image, block)."""
    count, rows, columns = slab.shape
    side = _BLOCK if min(rows, columns) >= 4 * _BLOCK else 1
    rows, columns = rows // side, columns // side
    blocks = slab[:, : rows * side, : columns * side].reshape(count, rows, side, columns, side)
    return blocks.mean(axis=(2, 4), dtype=np.float32).reshape(count, -1)


def in_body(attenuation: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Which of the (band, block) means, 0 in air, lie in something."""
    level = attenuation.mean(axis=0)
    finite = np.isfinite(level)
    return level > 0.2 * np.percentile(level[finite], 90) if finite.any() else finite


def widespread(sizes: NDArray[np.floating]) -> float:
    """The size that the worst hundredth of the blocks reach."""
    sizes = sizes[np.isfinite(sizes)]
    return float(np.quantile(sizes, 1 - _SHARE)) if sizes.size else 0.0


def rises_with_energy(low: Slab, high: Slab) -> bool:
    """Whether most of what is dense in two planes of HU reads higher in `high`, as no bone or iodine does."""
    mean = (low + high) / 2
    dense = mean > _DENSE_HU
    rises = (high[dense] - low[dense]) / mean[dense]
    return bool(rises.size >= _BLOCK**2 and np.quantile(rises, 0.25) > _RISE)


def misfit(error: Slab, attenuation: Slab) -> tuple[float, float] | None:
    """The residual and the noise in it, as root mean squares over the bands, if the first stands well above.

    Only even areas count, where amounts are read: edges and trabecular bone fit no basis.

    Args:
        error: (band, row, column), what the basis leaves unexplained.
        attenuation: the bands themselves, 0 in air.
    """
    levels = block_means(attenuation)
    body = in_body(levels)
    # Reconstruction shares noise between neighbours, so pixels are compared with ones further off.
    steps = (error[:, ::2, 3::2] - error[:, ::2, :-3:2]).reshape(len(error), -1)
    steps = steps[
        :, in_body(attenuation[:, ::2, 3::2].reshape(len(error), -1)) & np.isfinite(steps).all(axis=0)
    ]
    if not (body.any() and steps.size):
        return None
    noise = 1.05 * float(np.sqrt(np.mean(np.median(np.abs(steps), axis=1) ** 2)))
    mean = attenuation.mean(axis=0, keepdims=True)
    spread = np.sqrt(np.maximum(block_means(mean**2) - block_means(mean) ** 2, 0))[0]
    body &= spread <= _UNEVEN * np.median(spread[body]) + 0.01 * levels.mean(axis=0)
    sizes = np.sqrt(np.mean(block_means(error)[:, body] ** 2, axis=0))
    size = widespread(np.where(sizes > _LEAST_MISFIT * levels[:, body].mean(axis=0), sizes, 0))
    return (size, noise) if size > _NOISES * noise else None
