"""How a scan looks before anyone has chosen a contrast: its first window, and grey levels through it."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from .scan import DAT, GREY, Scan

Window = tuple[float, float]

FIXED_RANGES = {GREY: (0.0, 255.0), DAT: (-128.0, 127.0)}

_SAMPLE_SIDE = 256
_TAILS_PERCENT = (0.2, 99.8)
# Bands whose spreads differ by more than this factor, as components do, each get their own window.
_SIMILAR_SPREAD = 4.0


@dataclass(frozen=True)
class FirstLook:
    """What a few slices say about each band.

    Attributes:
        windows: the (center, width) to show it at.
        ranges: the least and greatest value seen. Exact for a scan of up to three slices.
    """

    windows: tuple[Window, ...]
    ranges: tuple[tuple[float, float], ...]


_looks: WeakKeyDictionary[Scan, FirstLook] = WeakKeyDictionary()


def first_look(scan: Scan) -> FirstLook:
    """Windows and ranges from three slices, so that a study of any size opens at once. Remembered."""
    if scan not in _looks:
        _looks[scan] = _look_at(scan)
    return _looks[scan]


def default_window(scan: Scan, band: int) -> Window:
    """The (center, width) at which to show a band first: the file's own, else one that suits the values."""
    return scan.bands[band].window or first_look(scan).windows[band]


def to_grey(scan: Scan, band: int, z: int) -> NDArray[np.uint8]:
    """One plane as 0..255 through its default window. Invalid pixels are black."""
    fixed = FIXED_RANGES.get(scan.unit_of(band))
    center, width = window_over(*fixed) if fixed else default_window(scan, band)
    grey = np.clip(255 * (scan.plane(band, z).astype(np.float64) - (center - width / 2)) / width, 0, 255)
    return np.rint(np.nan_to_num(255 - grey if scan.inverted else grey)).astype(np.uint8)


def window_over(low: float, high: float) -> Window:
    """The (center, width) from `low` to `high`. A constant image gets a width, and shows mid-grey."""
    return float(low + high) / 2, float(high - low) or abs(float(low)) or 1.0


def _look_at(scan: Scan) -> FirstLook:
    bands, slices, rows, columns = scan.shape
    step = max(1, round((rows * columns) ** 0.5 / _SAMPLE_SIDE))
    samples, low, high = [], np.full(bands, np.nan), np.full(bands, np.nan)
    for z in sorted({slices // 4, slices // 2, 3 * slices // 4}):
        slab = scan.slab(z)
        samples.append(slab[:, ::step, ::step].reshape(bands, -1))
        low = np.fmin(low, np.fmin.reduce(slab, axis=(1, 2)))
        high = np.fmax(high, np.fmax.reduce(slab, axis=(1, 2)))
    ranges = [
        FIXED_RANGES.get(
            scan.unit_of(band), (float(np.nan_to_num(low[band])), float(np.nan_to_num(high[band])))
        )
        for band in range(bands)
    ]
    values = [row[np.isfinite(row)] for row in np.concatenate(samples, axis=1)]
    windows = [_window_for(scan, band, values[band], ranges[band]) for band in range(bands)]
    widths = [width for _, width in windows]
    one_unit = len({scan.unit_of(band) for band in range(bands)}) == 1
    if one_unit and max(widths) <= _SIMILAR_SPREAD * min(widths):
        shared = window_over(min(c - w / 2 for c, w in windows), max(c + w / 2 for c, w in windows))
        windows = [shared] * bands
    return FirstLook(tuple(b.window or w for b, w in zip(scan.bands, windows, strict=True)), tuple(ranges))


def _window_for(scan: Scan, band: int, values: NDArray[np.float32], extremes: tuple[float, float]) -> Window:
    if scan.unit_of(band) in FIXED_RANGES or values.size == 0:
        return window_over(*extremes)
    if scan.air is not None and scan.unit_of(band) == scan.unit:
        # Soft tissue, if that is what is in the picture. The numbers scale with the unit.
        center, width = -0.04 * scan.air, -0.4 * scan.air
        if np.mean(np.abs(values - center) < width / 2) > 0.05 and extremes[0] < scan.air / 2:
            return center, width
    low, high = np.percentile(values.astype(np.float64), _TAILS_PERCENT)
    return window_over(low, high) if high > low else window_over(*extremes)
