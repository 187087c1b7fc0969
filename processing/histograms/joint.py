"""JOINT: how often each pair of values occurs in two bands."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from ..regions.masks import AUTO, Mask
from ..spectral.moments import Moments
from .bins import Edges, Range, bin_numbers, covering_range, even_edges, int16_bins
from .pixels import CountedPixels, all_whole

Pairs = Callable[[int], Sequence[NDArray[Any]]]
Ranges = tuple[Range | None, Range | None]

# Below this many pixels, numpy is done before numba has loaded.
_COMPILED_FROM = 2**22
_BLOCK = 2**19
_GROUP_PIXELS = 2**22
# More than this would not stay in the processor's cache.
_MOST_BINS_IN_LANES = 300


@dataclass(frozen=True, eq=False)
class JointHistogram:
    """The joint histogram of two images, x and y.

    Attributes:
        counts: (x bin, y bin), as `numpy.histogram2d` gives them.
        pixels: how many valid pairs there are, within the bins or not.
        mean: of x and y, over those pairs.
        covariance: 2 × 2, with divisor n - 1, from the values and not from the bins.
        whole: whether x and y hold only whole numbers.
    """

    counts: NDArray[np.int64]
    x_edges: Edges
    y_edges: Edges
    pixels: int
    mean: NDArray[np.float64]
    covariance: NDArray[np.float64]
    whole: tuple[bool, bool]

    @property
    def ranges(self) -> tuple[Range, Range]:
        """The lowest and highest edge along x and along y."""
        x, y = self.x_edges, self.y_edges
        return (float(x[0]), float(x[-1])), (float(y[0]), float(y[-1]))

    @property
    def correlation(self) -> float:
        """Pearson's r; NaN if either image is constant."""
        scale = np.sqrt(np.maximum(np.diag(self.covariance), 0)).prod()
        return float(np.clip(self.covariance[0, 1] / scale, -1, 1)) if scale else math.nan

    @property
    def spread(self) -> float:
        """The deviation of y - x: the RMS spread between the two, which misregistration raises."""
        return math.sqrt(max(0.0, np.trace(self.covariance) - 2 * self.covariance[0, 1]))

    def principal_axes(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The deviation along each axis, the greater first, and its (x, y) direction, one per row."""
        variances, vectors = np.linalg.eigh(self.covariance)
        directions = vectors.T[::-1]
        signs = np.sign(directions[(0, 1), np.abs(directions).argmax(axis=1)])
        return np.sqrt(np.maximum(variances[::-1], 0)), directions * signs[:, None]

    def counts_within(
        self, scan: Scan, bands: tuple[int, int], mask: Mask, z: int | None
    ) -> NDArray[np.int64]:
        """The counts, on these bins, of the pixels of `scan` that another mask keeps. It may keep none."""
        pixels = CountedPixels(scan, bands, mask, z)
        return _Counter(self.x_edges, self.y_edges, compiled=False).total(
            pixels, _groups(pixels.slices, pixels.size)
        )


def joint_histogram(
    x: ArrayLike, y: ArrayLike, bins: int = 256, ranges: Ranges | None = None
) -> JointHistogram:
    """The joint histogram of two arrays of one shape, with the counts of `numpy.histogram2d`.

    A pair with a NaN or infinite value is skipped. `ranges` holds (low, high) for x and for y; each is by
    default from the least value to the greatest.
    """
    if np.shape(x) != np.shape(y):
        raise TomochromeError(f"The two images differ in shape: {np.shape(x)} and {np.shape(y)}.")
    flat = [np.ravel(x), np.ravel(y)]

    def pairs(start: int) -> list[NDArray[Any]]:
        block = [one[start : start + _BLOCK] for one in flat]
        if all(one.dtype == np.int16 for one in block):
            return block
        block = [one if one.dtype == np.float32 else one.astype(np.float64, copy=False) for one in block]
        valid = np.isfinite(block[0]) & np.isfinite(block[1])
        return block if valid.all() else [one[valid] for one in block]

    found = _gather(pairs, range(0, flat[0].size, _BLOCK), flat[0].size, bins, ranges, None)
    if found is None:
        raise TomochromeError("No pixel is valid in both images, so there is nothing to count.")
    return found


def joint_histogram_of_bands(
    scan: Scan,
    bands: tuple[int, int] = (0, 1),
    *,
    bins: int = 256,
    ranges: Ranges | None = None,
    mask: Mask = AUTO,
    z: int | None = None,
) -> JointHistogram:
    """The joint histogram of two bands (from 0) over the masked pixels of slice `z`, or of the volume.

    Unless `ranges` are given, bins of whole-numbered values are a whole number of levels wide.
    """
    pixels = CountedPixels(scan, bands, mask, z)
    found = _gather(pixels, pixels.slices, pixels.size, bins, ranges, [scan.unit_of(b) for b in bands])
    if found is None:
        raise mask.nothing_selected(scan)
    return found


def _gather(
    pairs: Pairs, blocks: Sequence[int], size: int, bins: int, ranges: Ranges | None, units: list[str] | None
) -> JointHistogram | None:
    """One pass for the extremes and moments, and one to count. With `units`, bins suit the levels."""
    compiled = size >= _COMPILED_FROM
    groups = _groups(blocks, size)
    surveys = parallel_map(
        lambda group: [_survey(*pairs(b), compiled=compiled) for b in group], groups, "Finding the range"
    )
    found = [survey for group in surveys for survey in group if survey is not None]
    if not found:
        return None
    moments = Moments.merged(survey.moments for survey in found)
    low, high = np.min([one.low for one in found], axis=0), np.max([one.high for one in found], axis=0)
    whole = (all(survey.whole[0] for survey in found), all(survey.whole[1] for survey in found))
    edges = []
    for axis, span in enumerate(ranges or (None, None)):
        levels = (whole[axis], units[axis]) if units else (False, "")
        span = covering_range(low[axis], high[axis], bins, *levels) if span is None else span
        edges.append(even_edges(span, bins))
    counts = _Counter(edges[0], edges[1], compiled).total(pairs, groups)
    return JointHistogram(counts, edges[0], edges[1], moments.count, moments.mean, moments.covariance, whole)


def _groups(blocks: Sequence[int], size: int) -> list[Sequence[int]]:
    """The blocks in runs, because handing a thread one slice at a time would cost as much as counting it."""
    step = max(1, _GROUP_PIXELS * len(blocks) // max(size, 1))
    return [blocks[start : start + step] for start in range(0, len(blocks), step)]


class _Survey(NamedTuple):
    moments: Moments
    low: tuple[float, float]
    high: tuple[float, float]
    whole: tuple[bool, bool]


def _survey(x: NDArray[Any], y: NDArray[Any], compiled: bool) -> _Survey | None:
    """A block's moments, least and greatest values, and whether they are whole; None if it is empty."""
    if not x.size:
        return None
    whole = (all_whole(x), all_whole(y))
    if not compiled:
        extremes = (float(x.min()), float(y.min())), (float(x.max()), float(y.max()))
        return _Survey(Moments.of(np.stack([x, y])), *extremes, whole)
    from .kernels import survey_levels, survey_values

    levels, n = x.dtype == y.dtype == np.int16, x.size
    low, high, (su, sv, suu, suv, svv) = survey_levels(x, y) if levels else survey_values(x, y)
    mean = np.array([su / n, sv / n] if levels else [float(x[0]) + su / n, float(y[0]) + sv / n])
    across = (n * suv - su * sv) / n
    scatter = np.array([[(n * suu - su * su) / n, across], [across, (n * svv - sv * sv) / n]])
    return _Survey(Moments(n, mean, scatter), low, high, whole)


class _Counter:
    """Counts blocks into flat arrays that have a spare row and column for values out of range."""

    def __init__(self, x_edges: Edges, y_edges: Edges, compiled: bool) -> None:
        self._edges, self._side = (x_edges, y_edges), len(y_edges)
        self._tables = (
            (int16_bins(x_edges) * np.uint32(self._side), int16_bins(y_edges)) if compiled else None
        )

    def total(self, pairs: Pairs, groups: list[Sequence[int]]) -> NDArray[np.int64]:
        """The (x bin, y bin) counts of all the blocks."""
        counts = np.zeros((self._side, self._side), np.int64)
        for part in parallel_map(lambda group: self._count(map(pairs, group)), groups, "Counting"):
            counts += part.reshape(counts.shape)
        return counts[:-1, :-1].copy()

    def _count(self, blocks: Iterable[Sequence[NDArray[Any]]]) -> NDArray[Any]:
        lanes = 4 if self._tables and self._side <= _MOST_BINS_IN_LANES else 1
        counts = np.zeros((lanes, self._side**2), np.int32)
        for x, y in blocks:
            if self._tables is None:
                cells = bin_numbers(x, self._edges[0]) * self._side + bin_numbers(y, self._edges[1])
                counts[0] += np.bincount(cells, minlength=self._side**2)
                continue
            from .kernels import count_levels, count_values

            if x.dtype == y.dtype == np.int16:
                count_levels(x.view(np.uint16), y.view(np.uint16), *self._tables, counts)
            else:
                count_values(x, y, *self._edges, counts[0])
        return counts.sum(axis=0, dtype=np.int32)
