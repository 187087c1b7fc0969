"""How components are first shown: through windows that suit them, with those of only noise marked."""

from dataclasses import replace

import numpy as np

from ...formats.model.scan import Scan
from ..regions.masks import AUTO
from ..spectral.transform import NOISE, ComponentTransform
from ..spectral.windows import sampled_slices, with_tissue_windows

_BLOCK = 8
_FEWEST_BLOCKS = 30
# Means of 8 × 8 pixels keep 1/64 of white noise's variance, and up to about a tenth of a soft kernel's.
_MOST_SHARE_IN_BLOCKS = 0.1
# In deviations of those means. A small insert adds little variance, but stands out by more than this.
_FURTHEST_BLOCK = 6.0
# Rounding to whole numbers leaves a deviation of 0.29, in patches as large as the image is smooth.
_ROUNDING = 0.35


def ready_to_show(components: Scan, source: Scan) -> Scan:
    """Components of `source` with noise marked and, on CT, tissue windows unless they part classes."""
    transform, bands = ComponentTransform.of(components), components.bands
    if source.air is not None and not (transform and transform.classes):
        bands = with_tissue_windows(components).bands
    marked = zip(bands, only_noise(components, source), strict=True)
    bands = [replace(band, facts={**band.facts, NOISE: True}) if noise else band for band, noise in marked]
    return replace(components, bands=tuple(bands))


def only_noise(components: Scan, source: Scan) -> list[bool]:
    """Whether each component shows nothing larger than its noise's grain, inside the body on three slices."""
    count, _, rows, columns = components.shape
    tiles = (rows // _BLOCK, _BLOCK, columns // _BLOCK, _BLOCK)
    whole, blocks = np.s_[..., : tiles[0] * _BLOCK, : tiles[2] * _BLOCK], []
    for z in sampled_slices(components):
        inside = AUTO.select(source, z)[whole].reshape(tiles).all(axis=(1, 3))
        blocks.append(components.slab(z)[whole].reshape(count, *tiles).swapaxes(2, 3)[:, inside])
    seen = np.concatenate(blocks, axis=1).astype(float)
    if seen.shape[1] < _FEWEST_BLOCKS:
        return [False] * count
    means = seen.mean(axis=(2, 3))
    spread, furthest = means.std(axis=1), np.abs(means - means.mean(axis=1, keepdims=True)).max(axis=1)
    grainy = spread**2 < _MOST_SHARE_IN_BLOCKS * seen.var(axis=(1, 2, 3))
    transform, middle = ComponentTransform.of(components), np.nan_to_num(source.slab(source.shape[1] // 2))
    if (
        transform
        and transform.method == "pca"
        and source.air is not None
        and (middle == np.rint(middle)).all()
    ):
        grainy |= seen.std(axis=(1, 2, 3)) < _ROUNDING
    return (grainy & (furthest < _FURTHEST_BLOCK * spread)).tolist()
