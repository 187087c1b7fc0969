"""Making a contrast map permanent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import FIXED_RANGES
from ...formats.model.scan import GREY, Scan
from ...formats.model.volume import volume_from_slices
from .maps import Interval
from .stack import Contrast


def data_domain(scan: Scan) -> Interval:
    """The least and greatest valid value of any band; for display levels, all that there can be."""
    if scan.unit in FIXED_RANGES:
        return FIXED_RANGES[scan.unit]
    low, high = np.fmin.reduce(scan.ranges[:, 0]), np.fmax.reduce(scan.ranges[:, 1])
    return (0.0, 0.0) if np.isnan(low) else (float(low), float(high))


def mapped_scan(scan: Scan, contrasts: Sequence[Contrast]) -> Scan:
    """Each band through its own map, as unrounded grey levels from 0 to 255. Invalid pixels stay invalid."""

    def mapped(z: int) -> NDArray[np.float64]:
        return np.stack([contrast(plane) for contrast, plane in zip(contrasts, scan.slab(z), strict=True)])

    bands = [replace(band, window=None, unit=None) for band in scan.bands]
    return scan.derive(
        volume_from_slices(scan.shape, mapped, "Mapping"), bands, unit=GREY, name=f"{scan.name} mapped"
    )
