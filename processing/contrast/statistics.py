"""The counts and moments from which a contrast is chosen."""

import operator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from ...formats.runtime.parameters import named
from ..regions.masks import Mask
from ..regions.moments import BandMoments
from .maps import Interval


@dataclass(frozen=True)
class Spread:
    """The count, mean and standard deviation (divisor n - 1) of one band's masked pixels."""

    pixels: int
    mean: float
    deviation: float


def band_spreads(scan: Scan, mask: Mask, slices: range) -> list[Spread]:
    """Each band's `Spread` over `slices`, gathered a slice at a time in float64."""

    def of_slice(z: int) -> BandMoments:
        return BandMoments.of(scan.stored(z)[0][:, mask.select(scan, z)])

    total = reduce(operator.add, parallel_map(of_slice, slices, "Measuring"))
    if total.count < 2:
        raise TomochromeError(
            f"{total.count} valid pixels lie in the mask, and a deviation needs two. Check the "
            f"scan, or try {named('mask', 'none')}.",
            about=scan.name,
        )
    return [
        Spread(total.count, *pair) for pair in zip(total.mean.tolist(), total.deviation.tolist(), strict=True)
    ]


def out_of_range(plane: NDArray[np.float32], window: Interval) -> tuple[int, int]:
    """How many valid pixels lie (under, over) a window."""
    return int(np.count_nonzero(plane < window[0])), int(np.count_nonzero(plane > window[1]))
