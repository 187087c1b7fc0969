"""Windows for components and composites, from a sample of the slices."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import Window, default_window, window_over
from ...formats.model.scan import Band, Scan
from ...formats.model.volume import LazyVolume
from .mixing import Mixture
from .transform import ANATOMY_WINDOW, WINDOW_DEVIATIONS, ComponentTransform

Plane = NDArray[np.floating]

_SAMPLE_PIXELS = 2**16
_TAILS_PERCENT = (0.5, 99.5)


def anatomy_of(components: Scan) -> Scan:
    """One band that looks as the scan did, with its window.

    It is the first component where that is a sum of the bands. The first axis of MNF, of canonical
    analysis or of a small region may point anywhere, and then it is the mean of the bands.
    """
    transform, first = ComponentTransform.of(components), components.bands[0]
    shape = (1, *components.shape[1:])
    if transform is None or transform.starts_with_anatomy:
        kept = first.facts.get(ANATOMY_WINDOW)
        band = Band(first.label, window=(kept[0], kept[1]) if kept else stretch(components, 0))
        return Scan(
            LazyVolume(shape, lambda z: components.plane(0, z)), bands=(band,), unit=components.unit_of(0)
        )
    mixture = Mixture(np.linalg.inv(transform.eigenvectors).mean(axis=0)[None], transform.mean.mean()[None])
    mean = Scan(LazyVolume(shape, lambda z: mixture.of_array(components.slab(z))), unit=transform.unit)
    window = transform.bands[len(transform.bands) // 2].window if mean.air is not None else None
    return replace(mean, bands=(Band("mean of bands", window=window or grey_window(mean, 0)),))


def tissue_windows(components: Scan) -> list[Window]:
    """A window for each component that suits the tissue seen in `anatomy_of`.

    In CT, bone and air make up most of every variance, so the usual windows leave soft tissue flat.
    """
    anatomy, count = anatomy_of(components), components.shape[0]
    window, samples = default_window(anatomy, 0), []
    for z in sampled_slices(components):
        samples.append(thinned(components.slab(z)[:, is_tissue(level_of(anatomy.plane(0, z), window))]))
    seen = np.concatenate(samples, axis=1)
    if not (seen := seen[:, np.isfinite(seen).all(axis=0)]).size:
        return [stretch(components, band) for band in range(count)]
    middle, reach = seen.mean(axis=1), WINDOW_DEVIATIONS * seen.std(axis=1)
    windows = list(map(window_over, middle - reach, middle + reach))
    return [window, *windows[1:]] if anatomy.bands[0].label == components.bands[0].label else windows


def with_tissue_windows(components: Scan) -> Scan:
    """`components`, with `tissue_windows` as their own."""
    bands = zip(components.bands, tissue_windows(components), strict=True)
    return replace(components, bands=tuple(replace(band, window=window) for band, window in bands))


def grey_window(scan: Scan, band: int) -> Window:
    """The window for a band that is shown alone: its usual one in CT units, and else its own spread."""
    return (
        default_window(scan, band) if scan.air is not None else scan.bands[band].window or stretch(scan, band)
    )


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
