"""A quick look for motion between bands, for analyses that it would spoil."""

import math

import numpy as np

from ...formats.model.scan import Scan
from ..regions.masks import NONE, Mask

_MOST_BANDS = 8
_LONGEST_SIDE = 400
_PATCHES = 150
_NOTICEABLE = 0.4


def misregistration(scan: Scan, z: int | None = None, mask: Mask = NONE) -> str | None:
    """A warning if a band seems to have moved against the first by about half a pixel or more, else None.

    It compares the sharpest patches of one slice and, of many bands, a sample.

    Args:
        z: the slice to look at, from 0; by default the middle one.
        mask: where to compare.
    """
    from .estimation import SMALLEST_SIDE, Reference
    from .motion import frame_of
    from .patches import binned

    count, slices, rows, columns = scan.shape
    z = slices // 2 if z is None else z
    factors = np.full(2, math.ceil(max(rows, columns) / _LONGEST_SIDE))
    if count < 2 or min(rows, columns) // factors[0] < 2 * SMALLEST_SIDE:
        return None
    counted = None
    if not mask.keeps_all_valid(scan):
        counted = binned(mask.select(scan, z).astype(np.float32), factors) > 0
    fixed = Reference(
        binned(scan.plane(0, z), factors), frame_of(scan, 2), factors.tolist(), counted, _PATCHES
    )
    moved = {}
    for band in np.unique(np.linspace(1, count - 1, _MOST_BANDS - 1).round().astype(int)).tolist():
        image = binned(scan.plane(band, z), factors)
        if (hint := fixed.compare(image).apparent_shift) is not None and hint < _NOTICEABLE:
            continue
        estimate = fixed.align(image, tolerance=0.05, search=(0,))
        distance = float(fixed.distances(estimate).mean())
        if distance > _NOTICEABLE and estimate.after.clearly_beats(estimate.before):
            moved[band] = distance
        elif hint is not None and hint > 2 * _NOTICEABLE:
            moved[band] = hint
        if len(moved) == 2:
            break
    if not moved:
        return None
    band = max(moved, key=moved.__getitem__)
    return (
        f"The bands look misregistered: {scan.bands[band].label} lies about {moved[band]:.1f} pixels from "
        f"{scan.bands[0].label}, and motion can swamp the later components. Register them first."
    )
