"""HISTOPIX: the histogram of each band."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.products.captions import shared_unit
from ...formats.runtime.parallel import parallel_map
from ..regions.masks import AUTO, Mask
from ..regions.moments import BandMoments
from .bins import Edges, Range, bin_numbers, covering_range, even_edges
from .pixels import CountedPixels, all_whole


@dataclass(frozen=True, eq=False)
class Histogram:
    """The histograms of some bands, on the same bins.

    Attributes:
        counts: (band, bin).
        edges: the bin edges, in the scan's unit.
        moments: the count, mean, deviation and extremes of the masked pixels, within the bins or not.
        whole: whether all their values are whole numbers.
    """

    counts: NDArray[np.int64]
    edges: Edges
    moments: BandMoments
    whole: bool

    @property
    def percent(self) -> NDArray[np.float64]:
        """Each bin's share of the masked pixels, (band, bin)."""
        return 100 * self.counts / self.moments.count


def histogram_of_bands(
    scan: Scan,
    bands: Sequence[int] | None = None,
    *,
    bins: int = 256,
    span: Range | None = None,
    mask: Mask = AUTO,
    z: int | None = None,
) -> Histogram:
    """Count the masked pixels of a scan, a slice at a time.

    Args:
        bands: counted from 0; by default all.
        span: the lowest and highest edge; by default enough for every masked pixel.
        z: one slice, counted from 0; by default the volume.
    """
    bands = range(scan.shape[0]) if bands is None else bands
    pixels = CountedPixels(scan, bands, mask, z)

    def survey(index: int) -> tuple[BandMoments, bool]:
        values = pixels(index)
        return BandMoments.of(np.stack(values)), all(map(all_whole, values))

    surveys = list(parallel_map(survey, pixels.slices, "Finding the range"))
    if not any(part.count for part, _ in surveys):
        raise mask.nothing_selected(scan)
    moments = reduce(operator.add, (part for part, _ in surveys))
    whole = all(part for _, part in surveys)
    if span is None:
        low, high = moments.minimum.min(), moments.maximum.max()
        span = covering_range(low, high, bins, whole, shared_unit(scan, bands))
    edges = even_edges(span, bins)

    def count(index: int) -> NDArray[np.int64]:
        return np.stack(
            [np.bincount(bin_numbers(v, edges), minlength=bins + 1)[:bins] for v in pixels(index)]
        )

    return Histogram(
        reduce(operator.add, parallel_map(count, pixels.slices, "Counting")), edges, moments, whole
    )
