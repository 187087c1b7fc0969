"""A slice in colour: bands as red, green and blue, or components as intensity, hue and saturation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import Window, default_window
from ...formats.model.scan import Scan
from ...formats.products import Picture
from ...formats.runtime.errors import TomochromeError
from ..rendering.lettering import brief, caption
from . import oklab
from .legend import Legend, beside
from .transform import ComponentTransform
from .windows import Plane, anatomy_of, grey_window, is_tissue, level_of, sampled_slices, thinned

_FULL_CHROMA = 0.19
# Full colour needs a middling lightness: near white and black a screen has none to give.
_COLOURED_LIGHTNESS = (0.5, 0.74)
# The first colour axis runs from orange-red to blue, which most colour-blind viewers tell apart.
_FIRST_HUE = np.radians(217.0)
_FULL_COLOUR_PERCENTILE = 98.0
# In deviations within a class.
_LEAST_CLASS_GAP = 3.0
_KEY_SIDE = 256
_PRIMARIES = {2: ((255, 128, 0), (0, 128, 255)), 3: ((255, 70, 70), (70, 220, 70), (90, 120, 255))}


@dataclass(frozen=True, eq=False)
class Mixing:
    """How planes in any direction become a composite's colours.

    Attributes:
        layers: the scan and band of each plane that it needs.
        windows: those of the first layers, which the legend's first entries describe.
        paint: from those planes and their windows to sRGB (row, column, 3).
    """

    layers: Sequence[tuple[Scan, int]]
    windows: Sequence[Window]
    paint: Callable[[Sequence[Plane], Sequence[Window]], NDArray[np.uint8]]

    def pixels(self, z: int) -> NDArray[np.uint8]:
        """Slice `z` through its own windows."""
        return self.paint([scan.plane(band, z) for scan, band in self.layers], self.windows)

    def spans(self, windows: Sequence[Window]) -> list[str]:
        """Each of `windows` in words."""
        return [
            _span(window, scan.unit_of(band))
            for window, (scan, band) in zip(windows, self.layers, strict=False)
        ]


@dataclass(frozen=True, eq=False)
class Composite:
    """A way to colour a scan. Its scales are fixed, so a colour means the same on every slice.

    Attributes:
        scan: what it shows.
        legend: what the colours mean.
        pixels: gives slice z (from 0) as sRGB (row, column, 3). Invalid pixels are black.
        mixing: what `pixels` does, for other planes and windows.
    """

    scan: Scan
    legend: Legend
    pixels: Callable[[int], NDArray[np.uint8]]
    mixing: Mixing | None = None

    def picture(self, z: int = 0, legend: bool = True) -> Picture:
        """Slice `z` to save: with square pixels and the legend on the right, or bare."""
        key = replace(self.legend, notes=(*self.legend.notes, caption(self.scan, z)))
        return Picture(beside(self.pixels(z), key, self.scan) if legend else self.pixels(z), self.scan.steps)


def rgb_composite(scan: Scan, bands: Sequence[int] = (), saturation: float = 1.0) -> Composite:
    """Three bands as red, green and blue; or two as red and blue, with their mean as green.

    Args:
        scan: two or more bands. CT numbers share one window; other bands each fill their own.
        bands: from 0; by default the lowest, middle and highest energy.
        saturation: multiplies the chroma, at constant lightness and hue.
    """
    bands = _checked(scan, bands or default_rgb_bands(scan))
    if scan.air is None:
        windows = [grey_window(scan, band) for band in bands]
    else:
        windows = [default_window(scan, bands[len(bands) // 2])] * len(bands)

    def paint(planes: Sequence[Plane], windows: Sequence[Window]) -> NDArray[np.uint8]:
        levels = [level_of(plane, window) for plane, window in zip(planes, windows, strict=True)]
        if len(levels) == 2:
            levels.insert(1, (levels[0] + levels[1]) / 2)
        # A colour that one band takes past the window keeps its hue. It whitens once all are past.
        white = np.clip(2 * (np.min(levels, axis=0) - 1), 0, 1)
        rgb = np.maximum(levels, 0) / np.maximum(np.max(levels, axis=0), 1)
        lab = oklab.from_srgb(np.moveaxis(np.nan_to_num(rgb + white * (1 - rgb)), 0, -1))
        return oklab.to_srgb(lab * np.array([1, saturation, saturation], np.float32))

    entries = [
        (colour, scan.bands[band].label, _span(window, scan.unit_of(band)))
        for colour, band, window in zip(_PRIMARIES[len(bands)], bands, windows, strict=True)
    ]
    notes = [f"Saturation ×{saturation:g}"] * (saturation != 1)
    mixing = Mixing([(scan, band) for band in bands], windows, paint)
    return Composite(scan, Legend("RGB composite", entries, notes=notes), mixing.pixels, mixing)


def ihs_composite(
    components: Scan, colour_by: Sequence[int] = (), saturation: float = 1.0, smoothing: float = 1.0
) -> Composite:
    """The anatomy as grey, coloured where two components depart from their median.

    Args:
        components: two or more components. See `anatomy_of` for the grey.
        colour_by: one or two components (from 0) that give the colour; by default `default_colour_axes`.
        saturation: above 1, smaller differences take colour.
        smoothing: the deviation in pixels of a blur that quietens the colour and leaves the grey sharp.
    """
    if len(colour_by) > 2:
        raise TomochromeError(
            f"one or two components give the colour, not {len(colour_by)}.", about=components.name
        )
    _, *axes = _checked(components, (0, *(colour_by or default_colour_axes(components))))
    anatomy = anatomy_of(components)
    window = default_window(anatomy, 0)
    transform = ComponentTransform.of(components)
    classed = transform if transform is not None and transform.classes else None
    if classed is None:
        neutral, full = _colour_scale(components, axes, anatomy, smoothing)
    else:
        centres = classed.class_centres[:, axes].astype(np.float32)
        neutral = centres.mean(axis=0)
        full = max(float(np.linalg.norm(centres - neutral, axis=1).min()), _LEAST_CLASS_GAP)
    full /= max(saturation, 1e-6)

    # The nearest class depends on every component.
    read = list(range(components.shape[0])) if classed else axes

    def paint(planes: Sequence[Plane], windows: Sequence[Window]) -> NDArray[np.uint8]:
        chosen = np.stack([planes[1 + read.index(axis)] for axis in axes])
        level, colour = _level_and_colour(level_of(planes[0], windows[0]), chosen, smoothing)
        colour = (colour - neutral[:, None, None]) / np.float32(full)
        if classed is not None:
            # Tissue that is like no class lies far from them all, and would take the strongest colour.
            nearest = classed.class_distances(np.array(planes[1:], np.float32)).min(axis=0)
            colour *= nearest < class_reach(components.shape[0])
        return _paint(level, colour)

    legend = Legend(
        "IHS composite",
        [(None, f"Grey: {anatomy.bands[0].label}", _span(window, anatomy.unit))],
        _colour_key(len(axes)),
        [components.bands[axis].label for axis in axes],
        [
            "Centre: " + ("the classes" if classed else "the median"),
            f"Edge: ±{brief(full)} {components.unit_of(axes[0])}",
        ],
    )
    grey = components if anatomy.bands[0].label == components.bands[0].label else anatomy
    mixing = Mixing([(grey, 0), *((components, band) for band in read)], [window], paint)
    return Composite(components, legend, mixing.pixels, mixing)


def _checked(scan: Scan, bands: Sequence[int]) -> Sequence[int]:
    if scan.shape[0] < 2:
        raise TomochromeError("it has one band, and a composite needs two or more.", about=scan.name)
    if len(bands) not in (2, 3):
        raise TomochromeError(f"a composite takes two or three bands, not {len(bands)}.", about=scan.name)
    return [scan.band_index(band + 1) for band in bands]


def class_reach(bands: int) -> float:
    """The distance from a class, in deviations, beyond which a pixel is plainly not of it."""
    return 3 * bands**0.5


def default_colour_axes(components: Scan) -> list[int]:
    """The second and third component (from 0); of canonical analysis, those that separate the classes."""
    transform = ComponentTransform.of(components)
    if transform is not None and transform.classes:
        return [0, 1][: len(transform.classes) - 1]
    return [1, 2][: components.shape[0] - 1]


def default_rgb_bands(scan: Scan) -> list[int]:
    """The bands (from 0) of lowest, middle and highest energy, or else the first, middle and last."""
    order = list(range(scan.shape[0]))
    for energies in ([band.kev for band in scan.bands], [band.kvp for band in scan.bands]):
        if None not in energies:
            order = np.argsort(np.array(energies), kind="stable").tolist()
            break
    return order if len(order) <= 3 else [order[0], order[len(order) // 2], order[-1]]


def _span(window: Window, unit: str) -> str:
    center, width = window
    return f"{brief(center - width / 2)} to {brief(center + width / 2)} {unit}"


def _level_and_colour(level: Plane, colour: Plane, smoothing: float) -> tuple[Plane, Plane]:
    """The grey level (0 to 1 inside the window) and the smoothed colour planes, NaN where invalid."""
    level[np.isnan(colour).any(axis=0)] = np.nan
    if smoothing > 0:
        from scipy.ndimage import gaussian_filter

        # Air, bone and padding lie far outside the window, and must not tint their neighbours.
        weight = np.where(np.abs(level - 0.5) < 0.8, 1, 1e-4).astype(np.float32) * np.isfinite(level)
        blurred = gaussian_filter(np.nan_to_num(colour) * weight, (0, smoothing, smoothing))
        colour = blurred / np.maximum(gaussian_filter(weight, smoothing), np.float32(1e-12))
    return level, colour


def _colour_scale(
    components: Scan, axes: Sequence[int], anatomy: Scan, smoothing: float
) -> tuple[Plane, float]:
    """The values that stay grey, and the distance from them that takes full colour."""
    samples = []
    for z in sampled_slices(components):
        level = level_of(anatomy.plane(0, z), default_window(anatomy, 0))
        level, colour = _level_and_colour(level, np.stack([components.plane(a, z) for a in axes]), smoothing)
        samples.append(thinned(colour[:, is_tissue(level)]))
    seen = np.concatenate(samples, axis=1)
    if not seen.size:
        return np.zeros(len(axes), np.float32), 1.0
    neutral = np.median(seen, axis=1)
    distances = np.linalg.norm(seen - neutral[:, None], axis=0)
    typical, far = np.percentile(distances, (50, _FULL_COLOUR_PERCENTILE)).tolist()
    # Where nothing stands out, noise and rounding error must not take the colour instead.
    return neutral, max(far, 4 * typical, 1e-5 * default_window(components, 0)[1])


def _paint(level: Plane, colour: Plane) -> NDArray[np.uint8]:
    """`colour` is one or two planes, with full colour at a distance of 1."""
    level, colour = np.nan_to_num(level, nan=-1), np.nan_to_num(colour)
    across, up = colour[0], colour[1] if len(colour) > 1 else np.float32(0)
    # Slow at first, so that noise stays grey; and none in the black, or as far above the window as bone is.
    strength = 1 - np.exp(-2.3 * np.minimum(np.hypot(across, up), 4) ** 3)
    strength *= np.clip(level / 0.2, 0, 1) * np.clip((6 - level) / 3, 0, 1)
    lightness = oklab.grey_lightness(np.clip(level, 0, 1))
    lightness += 0.7 * strength * (np.clip(lightness, *_COLOURED_LIGHTNESS) - lightness)
    hue, chroma = np.float32(_FIRST_HUE) + np.arctan2(up, across), _FULL_CHROMA * strength
    return oklab.to_srgb(np.stack([lightness, chroma * np.cos(hue), chroma * np.sin(hue)], axis=-1))


def _colour_key(axes: int) -> NDArray[np.uint8]:
    """The colours from -1 to 1 along each axis: a disc for two and a bar for one."""
    steps = np.linspace(-1, 1, _KEY_SIDE, dtype=np.float32)
    if axes == 1:
        colour = np.broadcast_to(steps, (1, _KEY_SIDE // 6, _KEY_SIDE))
    else:
        colour = np.stack(np.meshgrid(steps, -steps))
    return _paint(np.where(np.linalg.norm(colour, axis=0) <= 1, 0.64, 0).astype(np.float32), colour)
