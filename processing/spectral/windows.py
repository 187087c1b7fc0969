"""Windows for components and composites, from a sample of the slices."""

import numpy as np
from numpy.typing import NDArray

from ...formats.levels import Window, window_over
from ...formats.scan import Scan
from .transform import ANATOMY_WINDOW, WINDOW_DEVIATIONS

Plane = NDArray[np.floating]

_SAMPLE_PIXELS = 2**16
_TAILS_PERCENT = (0.5, 99.5)


def anatomy_window(components: Scan) -> Window:
    """The (center, width) at which the first component looks as the bands did."""
    if anatomy := components.bands[0].facts.get(ANATOMY_WINDOW):
        return anatomy[0], anatomy[1]
    return stretch(components, 0)


def tissue_windows(components: Scan) -> list[Window]:
    """A window for each component that suits the tissue seen through `anatomy_window`.

    In CT, bone and air make up most of every variance, so the usual windows leave soft tissue flat.
    """
    first = anatomy_window(components)
    slabs = (components.slab(z).reshape(components.shape[0], -1) for z in sampled_slices(components))
    sample = np.concatenate([thinned(slab) for slab in slabs], axis=1)
    seen = sample[1:, is_tissue(level_of(sample[0], first)) & np.isfinite(sample).all(axis=0)]
    if not seen.size:
        return [first, *(stretch(components, band) for band in range(1, components.shape[0]))]
    reach = WINDOW_DEVIATIONS * seen.std(axis=1)
    return [first, *map(window_over, seen.mean(axis=1) - reach, seen.mean(axis=1) + reach)]


def stretch(scan: Scan, band: int) -> Window:
    """A window over all but the extremes of a band."""
    values = np.concatenate([thinned(scan.plane(band, z).ravel()) for z in sampled_slices(scan)])
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    low, high = np.percentile(values, _TAILS_PERCENT)
    # Attenuation dips below zero only by noise, and air should be black in every band.
    return window_over(0.0 if -0.12 * high < low < 0 else low, high)


def level_of(values: Plane, window: Window) -> Plane:
    """`values` as 0 to 1 inside the window, not clipped."""
    center, width = window
    return (values - np.float32(center)) / np.float32(width) + np.float32(0.5)


def is_tissue(level: Plane) -> NDArray[np.bool_]:
    """Where a level is neither near black nor beyond white."""
    return (level > 0.15) & (level < 1)


def sampled_slices(scan: Scan) -> list[int]:
    """Up to three slices that stand for the scan."""
    slices = scan.shape[1]
    return sorted({slices // 4, slices // 2, 3 * slices // 4})


def thinned(pixels: Plane) -> Plane:
    """A bounded sample along the last axis."""
    # An odd stride, so that it does not keep to the same columns of a 512-wide image.
    return pixels[..., :: pixels.shape[-1] // _SAMPLE_PIXELS | 1]
