"""Equal bins, counted as numpy counts them: each holds its lower edge, and the last its upper edge too."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import FIXED_RANGES
from ...formats.runtime.errors import TomochromeError

Edges = NDArray[np.float64]
Range = tuple[float, float]


def even_edges(span: Range, bins: int) -> Edges:
    """The edges of `bins` equal bins over `span`."""
    low, high = map(float, span)
    if not (bins >= 1 and low < high and math.isfinite(high - low)):
        raise TomochromeError(f"{bins} bins cannot span {low:g} to {high:g}. Give the lower end first.")
    edges = np.linspace(low, high, bins + 1)
    if not ((np.diff(edges) > 0).all() and math.isfinite(bins / (high - low))):
        raise TomochromeError(f"The range {low!r} to {high!r} is too narrow for {bins} bins. Widen it.")
    return edges


def covering_range(low: float, high: float, bins: int, whole: bool = False, unit: str = "") -> Range:
    """A range that holds every value from `low` to `high`.

    For `whole` numbers each bin gets the same number of levels. Otherwise bins of 7 and of 8 levels
    would alternate, and comb the histogram.
    """
    levels = FIXED_RANGES.get(unit)
    if levels and levels[0] <= low and high <= levels[1]:
        return levels[0] - 0.5, levels[1] + 0.5
    if whole:
        return low - 0.5, low - 0.5 + bins * math.ceil((high - low + 1) / bins)
    if low == high:
        reach = max(0.5, abs(low) * 1e-6)
        return low - reach, high + reach
    return low, high


def zoomed_bins(ranges: Sequence[Range], bins: int, whole: Sequence[bool]) -> tuple[list[Range], int]:
    """Ranges that cover `ranges`, and up to `bins` bins for each that leave no gaps between whole numbers."""
    levels = [(math.floor(low), math.ceil(high)) for low, high in ranges]
    if all(whole):
        bins = min(bins, max(high - low + 1 for low, high in levels))
    fitted = zip(ranges, levels, whole, strict=True)
    return [covering_range(*ends, bins, True) if snap else span for span, ends, snap in fitted], bins


def bin_numbers(values: NDArray[Any], edges: Edges) -> NDArray[np.intp]:
    """The bin of each value. One outside the edges, or NaN, gets the number after the last bin."""
    bins = len(edges) - 1
    if values.dtype == np.int16 and values.size > 2**17:
        return int16_bins(edges)[values.view(np.uint16)].astype(np.intp)
    values = np.asarray(values, np.float64)
    inside = (values >= edges[0]) & (values <= edges[-1])
    values = np.where(inside, values, edges[0])
    number = np.minimum(((values - edges[0]) * (bins / (edges[-1] - edges[0]))).astype(np.intp), bins - 1)
    # Rounding can put a value on the wrong side of an edge that it is very near.
    number -= values < edges[number]
    number += (values >= edges[number + 1]) & (number < bins - 1)
    return np.where(inside, number, bins)


def int16_bins(edges: Edges) -> NDArray[np.uint32]:
    """`bin_numbers` as a table for every int16, indexed by its bits."""
    bins = len(edges) - 1
    firsts = np.clip(np.append(np.ceil(edges[:-1]), np.floor(edges[-1]) + 1), -(2**15), 2**15)
    runs = np.diff(firsts, prepend=-(2**15), append=2**15).astype(np.intp)
    return np.roll(np.repeat(np.r_[bins, :bins, bins].astype(np.uint32), runs), 2**15)


def occupied(counts: NDArray[Any]) -> slice:
    """The bins from the first that holds anything to the last; all of them if none does."""
    used = np.flatnonzero(counts)
    return slice(int(used[0]), int(used[-1]) + 1) if len(used) else slice(0, len(counts))
