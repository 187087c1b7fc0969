"""The counts and moments from which a contrast is chosen."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.errors import TomochromeError
from ...formats.parallel import parallel_map
from ...formats.scan import Scan
from ..masks import Mask
from .maps import Interval


@dataclass(frozen=True)
class Spread:
    """The count, mean and standard deviation (divisor n - 1) of one band's masked pixels."""

    pixels: int
    mean: float
    deviation: float


def band_spreads(scan: Scan, mask: Mask, slices: range) -> list[Spread]:
    """Each band's `Spread` over `slices`, gathered a slice at a time in float64."""

    def of_slice(z: int) -> tuple[int, NDArray[np.float64], NDArray[np.float64]]:
        pixels = scan.slab(z)[:, mask.select(scan, z)].astype(np.float64)
        mean = pixels.sum(axis=1) / max(pixels.shape[1], 1)
        return pixels.shape[1], mean, np.square(pixels - mean[:, None]).sum(axis=1)

    counts, means, squares = map(np.array, zip(*parallel_map(of_slice, slices, "Measuring"), strict=True))
    if (count := int(counts.sum())) < 2:
        raise TomochromeError(
            f"{scan.name}: {count} valid pixels lie in the mask, and a deviation needs two. "
            "Check the scan, or try --mask none."
        )
    mean = counts @ means / count
    variance = (squares.sum(axis=0) + counts @ np.square(means - mean)) / (count - 1)
    return [Spread(count, float(m), math.sqrt(v)) for m, v in zip(mean, variance, strict=True)]


def out_of_range(plane: NDArray[np.float32], window: Interval) -> tuple[int, int]:
    """How many valid pixels lie (under, over) a window."""
    return int(np.count_nonzero(plane < window[0])), int(np.count_nonzero(plane > window[1]))
