"""The noise power spectrum (NPS) of a uniform region."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from ..regions import Region
from .patches import Box, covered

Numbers = NDArray[np.float64]

_FEWEST_PIXELS = 64
_FEW_PIXELS = 1000
_MOST_RINGS = 32
# Beyond these, the region holds more than noise.
_MOST_TREND = 0.1
_MOST_KURTOSIS = 4.5


@dataclass(frozen=True, eq=False)
class NoiseSpectrum:
    """The NPS of each band. Lengths are in mm, or in pixels where the pixel size is unknown.

    Attributes:
        frequencies: the middle of each ring, in cycles per mm, up to the Nyquist frequency.
        radial: (band, ring): the mean of the 2-D spectrum over each ring, in unit² mm².
        spectrum: (band, row, column): the 2-D spectrum, with frequency 0 in the middle.
        steps: the frequency step between its rows, and between its columns.
        variance: of the region's values about each slice's mean, trend and all.
        pixels: how many were measured.
        warnings: why it may not be the noise alone.
    """

    frequencies: Numbers
    radial: Numbers
    spectrum: Numbers
    steps: tuple[float, float]
    variance: Numbers
    pixels: int
    warnings: tuple[str, ...]

    @property
    def integral(self) -> Numbers:
        """The integral of the 2-D spectrum, which is the variance of the noise."""
        return self.spectrum.sum(axis=(1, 2)) * self.steps[0] * self.steps[1]

    @property
    def mean_frequency(self) -> Numbers:
        """The mean frequency of the radial curve. Coarse noise has a low one. NaN with no noise."""
        total = self.radial.sum(axis=1)
        return self.radial @ self.frequencies / np.where(total > 0, total, np.nan)

    @property
    def peak_frequency(self) -> Numbers:
        """Where the radial curve is highest. NaN with no noise."""
        return np.where(self.radial.any(axis=1), self.frequencies[self.radial.argmax(axis=1)], np.nan)


def noise_spectrum(scan: Scan, region: Region) -> NoiseSpectrum:
    """The NPS in `region`, which may have any shape, averaged over the slices that it lies on.

    Each slice loses a second-order polynomial, so that cupping is not taken for noise.
    """
    from scipy import fft

    region = region.placed_on(scan)
    slices, box = covered(scan, region)
    size = scan.geometry.pixel_size or (1.0, 1.0)
    sides = [part.stop - part.start for part in box]
    grid = tuple(fft.next_fast_len(2 * side) or side for side in sides)
    power, sums, count, used = np.zeros((scan.shape[0], *grid)), np.zeros((3, scan.shape[0])), 0, 0
    for part in parallel_map(lambda z: _of_slice(scan, region, z, box, grid), slices, "Noise spectrum"):
        if part is not None:
            power, sums, count, used = power + part[0], sums + part[1], count + part[2], used + 1
    if not used:
        raise TomochromeError(
            f"{region.name!r} has fewer than {_FEWEST_PIXELS} valid pixels on a slice, which is "
            "too few for a noise spectrum. Enlarge it.",
            about=scan.name,
        )
    spectrum = fft.fftshift(power, axes=(1, 2)) * size[0] * size[1] / (count - 6 * used)
    down, across = (fft.fftshift(fft.fftfreq(n, step)) for n, step in zip(grid, size, strict=True))
    rings = int(np.clip(min(sides) // 2, 4, _MOST_RINGS))
    width = 0.5 / max(size) / rings
    ring = (np.hypot(down[:, None], across) / width).astype(int).ravel()
    members = np.bincount(ring, minlength=rings)[:rings]
    radial = np.array([np.bincount(ring, one.ravel(), rings)[:rings] for one in spectrum]) / np.maximum(
        members, 1
    )
    steps = 1 / (grid[0] * size[0]), 1 / (grid[1] * size[1])
    warnings = _doubts(f"{scan.name}: {region.name!r}", sums, count, used)
    return NoiseSpectrum(
        np.linspace(0.5, rings - 0.5, rings, dtype=float) * width,
        radial,
        spectrum,
        steps,
        sums[0] / (count - used),
        count,
        warnings,
    )


def _of_slice(
    scan: Scan, region: Region, z: int, box: Box, grid: tuple[int, ...]
) -> tuple[Numbers, Numbers, int] | None:
    """The periodogram; the sums of raw squares, and of residuals squared and to the fourth; the count."""
    from scipy import fft

    patch = scan.slab(z)[:, box[0], box[1]].astype(np.float64)
    inside = region.select(z, scan.shape[2:])[box] & np.isfinite(patch).all(axis=0)
    if inside.sum() < _FEWEST_PIXELS:
        return None
    y, x = (np.argwhere(inside) / inside.shape - 0.5).T
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=1)
    values = patch[:, inside] - patch[:, inside].mean(axis=1, keepdims=True)
    residuals = values - (terms @ np.linalg.lstsq(terms, values.T)[0]).T
    noise = np.zeros_like(patch)
    noise[:, inside] = residuals
    sums = np.array(
        [(one**exponent).sum(axis=1) for one, exponent in ((values, 2), (residuals, 2), (residuals, 4))]
    )
    return np.abs(np.asarray(fft.fft2(noise, grid))) ** 2, sums, len(terms)


def _doubts(what: str, sums: Numbers, count: int, slices: int) -> tuple[str, ...]:
    raw, squares, fourths = sums[:, sums[1] > 0]
    doubts = []
    if not len(raw):
        return (f"{what} has no noise.",)
    # Coarse noise in a small region looks like a trend by chance.
    if (trend := float((1 - squares / raw).max())) > _MOST_TREND + 100 * slices / count:
        doubts.append(
            f"{what} is not uniform: {trend:.0%} of its variance is a trend, which the NPS leaves out."
        )
    if (count * fourths / squares**2).max() > _MOST_KURTOSIS:
        doubts.append(f"{what} seems to hold an edge or a structure, which the NPS counts as noise. Move it.")
    if count < _FEW_PIXELS:
        doubts.append(f"{what} has only {count} pixels, so its NPS is rough. Enlarge it, or use more slices.")
    return tuple(doubts)
