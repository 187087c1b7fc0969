"""The modulation transfer function (MTF) from the edge of a round insert.

A circle is fitted to the insert. Every pixel's distance from it then samples the edge far more finely
than the pixels are spaced. The edge's derivative is the line spread function, and its transform the MTF.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.progress import track
from ..regions import Region
from .patches import covered

Numbers = NDArray[np.float64]

# In pixels.
_BIN = 0.125
_MARGIN = 6
_LEAST_REACH = 6.0
_SMALLEST_RADIUS = 3.0

_FREQUENCIES = 201
_MOST_FITTED = 20_000
# The contrast over the noise of all slices together.
_FAINTEST, _FAINT = 1.0, 15.0
_MOST_MISFIT = 0.15


@dataclass(frozen=True, eq=False)
class Resolution:
    """The MTF of each band. Lengths are in mm, or in pixels where the pixel size is unknown.

    Attributes:
        frequencies: in cycles per mm, up to twice the Nyquist frequency.
        mtf: (band, frequency). It includes the pixel's own width. NaN for a band that shows no insert.
        centre: (band, 2): the insert's (row, column) on the middle slice, in pixels.
        diameter: the insert's, in each band.
        contrast: its value less that of its surroundings.
        warnings: why it may be off.
    """

    frequencies: Numbers
    mtf: Numbers
    centre: Numbers
    diameter: Numbers
    contrast: Numbers
    warnings: tuple[str, ...]

    def frequency_at(self, level: float) -> Numbers:
        """Where each band's MTF first falls to `level`: 0.5 gives the MTF50. NaN if it never does."""
        found = np.full(len(self.mtf), np.nan)
        for band, curve in enumerate(self.mtf):
            if (below := np.flatnonzero(curve <= level)).size:
                pair = [below[0], below[0] - 1]
                found[band] = np.interp(level, curve[pair], self.frequencies[pair])
        return found


@dataclass(frozen=True, eq=False)
class _Edge:
    """Pixels round a fitted circle. Lengths are in the smaller side of a pixel."""

    centre: Numbers
    radius: float
    blur: float
    contrast: float
    distances: Numbers
    angles: Numbers
    values: Numbers
    residuals: Numbers


def edge_resolution(scan: Scan, region: Region) -> Resolution:
    """The MTF from the one round insert that `region` encloses, on all the slices that it lies on."""
    region = region.placed_on(scan)
    slices, box = covered(scan, region, _MARGIN)
    size = np.array(scan.geometry.pixel_size or (1.0, 1.0))
    pixel, corner = float(size.min()), np.array([box[0].start, box[1].start])
    patches = np.stack([scan.slab(z)[:, box[0], box[1]] for z in track(slices, "Reading the insert")], axis=1)
    drawn = np.array([region.select(z, scan.shape[2:])[box] for z in slices])
    frequencies, bands = np.linspace(0, 1, _FREQUENCIES), scan.shape[0]
    mtf, figures = np.full((bands, _FREQUENCIES), np.nan), np.full((bands, 4), np.nan)
    doubts: dict[str, list[str]] = {}
    for band in track(range(bands), "Fitting the edge"):
        edge = _fitted(patches[band], drawn, np.array(slices), size / pixel)
        if edge is not None:
            mtf[band] = _transfer(edge, frequencies)
            figures[band] = *(edge.centre * pixel / size + corner), 2 * edge.radius * pixel, edge.contrast
        for doubt in _doubts(edge, len(slices)):
            doubts.setdefault(doubt, []).append(scan.bands[band].label)
    if np.isnan(mtf).all():
        raise TomochromeError(
            f"{region.name!r} shows no round insert. Draw it round one insert, with a margin of "
            "its surroundings, on slices that the insert runs through.",
            about=scan.name,
        )
    warnings = tuple(
        f"{scan.name}{(', ' + ', '.join(labels)) * (len(labels) < bands)}: {region.name!r} {doubt}"
        for doubt, labels in doubts.items()
    )
    return Resolution(frequencies / pixel, mtf, figures[:, :2], figures[:, 2], figures[:, 3], warnings)


def _fitted(
    patch: NDArray[np.float32], drawn: NDArray[np.bool_], slices: NDArray[np.intp], size: Numbers
) -> _Edge | None:
    """A blurred disc fitted to (slice, row, column) values. Its centre may drift, as a tilted rod's does."""
    from scipy.ndimage import binary_dilation
    from scipy.optimize import least_squares
    from scipy.special import ndtr

    if (start := _first_guess(patch, drawn, size)) is None:
        return None
    # The user may have drawn it on the edge itself.
    valid = np.isfinite(patch)
    wider = binary_dilation(drawn, np.ones((1, 3, 3), bool), _MARGIN) & valid
    index, rows, columns = np.nonzero(wider)
    depth = (slices[index] - slices.mean()) / max(np.ptp(slices), 1)
    y, x, values = rows * size[0], columns * size[1], patch[wider].astype(np.float64)
    enclosed = drawn[wider]

    def offsets(guess: Numbers, at: NDArray[np.intp]) -> tuple[Numbers, Numbers]:
        drift = guess[6:] if len(guess) > 6 else (0.0, 0.0)
        return y[at] - guess[0] - drift[0] * depth[at], x[at] - guess[1] - drift[1] * depth[at]

    def misses(guess: Numbers, at: NDArray[np.intp]) -> Numbers:
        radius, blur, outside, contrast = guess[2:6]
        return values[at] - outside - contrast * ndtr((radius - np.hypot(*offsets(guess, at))) / np.exp(blur))

    def near(guess: Numbers, reach: float) -> NDArray[np.intp]:
        apart = np.hypot(*offsets(guess, np.arange(len(values)))) - guess[2]
        return np.flatnonzero((np.abs(apart) <= reach) & (enclosed | (apart <= 2 + 4 * np.exp(guess[3]))))

    scale = abs(start[5])
    values, guess = (
        values / scale,
        np.array([*start[:4], *start[4:] / scale, *[0.0, 0.0] * (len(slices) > 1)]),
    )
    chosen, lowest = near(guess, np.inf), np.full(len(guess), -np.inf)
    highest = -lowest
    lowest[3], highest[3] = np.log(0.05), np.log(max(patch.shape))
    for _ in range(2):
        if len(chosen) < 4 * len(guess):
            return None
        sample = np.random.default_rng(0).permutation(chosen)[:_MOST_FITTED]
        guess = least_squares(misses, guess, bounds=(lowest, highest), args=(sample,), max_nfev=60).x
        chosen = near(guess, min(guess[2], max(8 * np.exp(guess[3]), _LEAST_REACH)))
    down, across = offsets(guess, chosen)
    radius, blur, distances = float(guess[2]), float(np.exp(guess[3])), np.hypot(down, across) - guess[2]
    angles, residuals = np.arctan2(down, across), misses(guess, chosen)
    sectors = len(np.unique((angles[distances > blur] * 6 / np.pi) // 1))
    if radius < max(_SMALLEST_RADIUS, 2 * blur) or sectors < 8:
        return None
    edge = _Edge(
        guess[:2],
        radius,
        blur,
        guess[5] * scale,
        distances,
        angles,
        values[chosen] * scale,
        residuals * scale,
    )
    return edge if _clarity(edge, len(slices)) > _FAINTEST else None


def _first_guess(patch: NDArray[np.float32], drawn: NDArray[np.bool_], size: Numbers) -> Numbers | None:
    """The centre, radius, log of the blur, surroundings and contrast of what differs from the rim."""
    from scipy.ndimage import binary_dilation, gaussian_filter
    from skimage.filters import threshold_otsu
    from skimage.measure import label

    valid, within = np.isfinite(patch), drawn.any(axis=0)
    weight = gaussian_filter(valid.sum(axis=0, dtype=float), 1)
    mean = gaussian_filter(np.nansum(patch, axis=0, dtype=float), 1) / np.maximum(weight, 1e-9)
    area = np.asarray(binary_dilation(within, iterations=3), bool) & valid.any(axis=0)
    if not (rim := area & ~within).any():
        rim = area & (np.pad(np.zeros(np.maximum(np.subtract(area.shape, 2), 0)), 1, constant_values=1) > 0)
    if not rim.any() or np.ptp(mean[area]) == 0:
        return None
    level, outside = threshold_otsu(mean[area]), float(np.median(mean[rim]))
    patches = np.asarray(label(area & ((mean > level) != (outside > level))))
    if not patches.any():
        return None
    insert = patches == np.bincount(patches.ravel())[1:].argmax() + 1
    centre, radius = np.argwhere(insert).mean(axis=0) * size, np.sqrt(insert.sum() * size.prod() / np.pi)
    return np.array([*centre, radius, 0.0, outside, np.median(mean[insert]) - outside])


def _transfer(edge: _Edge, frequencies: Numbers) -> Numbers:
    """The MTF at `frequencies` in cycles per pixel."""
    bins = np.rint(edge.distances / _BIN).astype(int)
    counts = np.bincount(bins - bins.min())
    places, levels = (
        np.bincount(bins - bins.min(), one)[counts > 0] / counts[counts > 0]
        for one in (edge.distances, edge.values)
    )
    rises, middles, gaps = np.diff(levels), (places[1:] + places[:-1]) / 2, np.diff(places)
    # Only the outer half is tapered, which quietens the noise and leaves the spread itself as it is.
    outward = np.where(middles < 0, middles / min(places[0], -_BIN), middles / max(places[-1], _BIN))
    rises = rises * np.cos(np.pi * np.clip(outward - 0.5, 0, 0.5)) ** 2
    # The spread is symmetric about the fitted edge. A modulus would turn noise into a floor.
    waves = np.cos(2 * np.pi * frequencies[:, None] * middles) / np.sinc(
        np.minimum(frequencies[:, None] * gaps, 0.5)
    )
    return waves @ rises / rises.sum() / np.sinc(frequencies * _BIN)


def _flat_parts(edge: _Edge) -> Numbers:
    away = np.abs(edge.distances) > 2.5 * edge.blur + 0.5
    return edge.residuals[away] if away.sum() > 8 else edge.residuals


def _clarity(edge: _Edge, slices: int) -> float:
    return abs(edge.contrast) * slices**0.5 / max(float(_flat_parts(edge).std()), 1e-12 * abs(edge.contrast))


def _doubts(edge: _Edge | None, slices: int) -> list[str]:
    if edge is None:
        return ["shows no round insert, so there is no MTF."]
    doubts = []
    if _clarity(edge, slices) < _FAINT:
        doubts.append(
            "is faint against the noise, so its MTF is uncertain. Use more slices, or a denser insert."
        )
    # How far the edge strays from the circle, by the first few waves round it.
    width = max(edge.blur, 0.4)
    slope = edge.contrast * np.exp(-0.5 * (edge.distances / width) ** 2) / (width * np.sqrt(2 * np.pi))
    waves = np.array([wave(n * edge.angles) * slope for n in (2, 3, 4) for wave in (np.cos, np.sin)]).T
    strays = np.linalg.lstsq(waves, edge.residuals)[0]
    chance = 20 * _flat_parts(edge).var() / max(slope @ slope, 1e-300)
    if strays @ strays / 2 > (0.3 * width) ** 2 + chance:
        doubts.append("does not hold a round insert, which makes its MTF too low.")
    elif edge.radius < 5 * edge.blur:
        doubts.append("holds an insert that is small against the blur, so its MTF is uncertain.")
    on_edge = edge.residuals[np.abs(edge.distances) < width]
    if (
        not doubts
        and on_edge.size
        and on_edge.var() > 2 * _flat_parts(edge).var() + (_MOST_MISFIT * edge.contrast) ** 2
    ):
        doubts.append(
            "holds an insert whose edge is uneven, or differs between slices, so its MTF may be too low."
        )
    return doubts
