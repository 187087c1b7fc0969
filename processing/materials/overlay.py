"""Materials in colour on the anatomy in grey, with a legend."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.errors import TomochromeError
from ...formats.levels import default_window
from ...formats.products import Picture
from ..scales import round_step
from . import substances
from .decomposition import Decomposition, Slab

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
_COLOURS = ((230, 159, 0), (86, 180, 233), (0, 190, 130), (220, 110, 190), (240, 228, 66), (213, 94, 0))
_OPACITY = 0.9
# Without its contrast agent, soft tissue stays below this share of water's attenuation above water.
_BONE = 0.15
_BONE_MARGIN = 2


@dataclass(frozen=True)
class Layer:
    """One material in the legend: its colour begins at `low` and is full at `high`."""

    material: int
    name: str
    colour: tuple[int, int, int]
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Overlay:
    """Which materials take which colour, over which range.

    Attributes:
        hide_bone: leave bone grey. Two materials cannot describe it, and it would pass for contrast agent.
    """

    decomposition: Decomposition
    layers: tuple[Layer, ...]
    hide_bone: bool

    @classmethod
    def of(cls, decomposition: Decomposition, z: int, span: tuple[float, float] | None = None) -> "Overlay":
        """Colour every material but the first of them that is water (or else the first).

        Args:
            z: the slice from which the ranges are chosen, counted from 0.
            span: one range of amounts for all, in place of the chosen ones.
        """
        basis = decomposition.basis
        if span is not None and span[1] <= span[0]:
            raise TomochromeError("--overlay-range takes the lower amount first, then a higher one.")
        names = basis.materials
        base = next(
            (i for i, name in enumerate(names) if substances.is_water(name) or name.lower() == "compton"), 0
        )
        shown = [index for index in range(len(names)) if index != base] or [base]
        agents = decomposition.contrast_agents()
        hide_bone = basis.calibration.air is not None and len(names) == 2 and agents == [names[shown[0]]]
        amounts = cls(decomposition, (), hide_bone)._amounts(z)
        layers = [
            Layer(index, names[index], _COLOURS[n % len(_COLOURS)], *(span or _span(amounts[index])))
            for n, index in enumerate(shown)
        ]
        return cls(decomposition, tuple(layers), hide_bone)

    def colours(self, z: int) -> NDArray[np.uint8]:
        """Slice `z` as (row, column, 4): sRGB and opacity."""
        amounts = self._amounts(z)
        shares = np.array([(amounts[a.material] - a.low) / (a.high - a.low) for a in self.layers])
        shares = np.nan_to_num(shares).clip(0, 1)
        mixed = np.tensordot(shares**2, np.array([layer.colour for layer in self.layers], np.float32), (0, 0))
        mixed /= np.maximum((shares**2).sum(axis=0), 1e-12)[..., None]
        return np.rint(np.dstack([mixed, 255 * _OPACITY * shares.max(axis=0)])).astype(np.uint8)

    def pixels(self, z: int) -> NDArray[np.uint8]:
        """Slice `z` in colour on the mean of its bands, (row, column, 3)."""
        scan = self.decomposition.scan
        center, width = np.mean([default_window(scan, band) for band in range(scan.shape[0])], axis=0)
        grey = 255 * np.nan_to_num((scan.slab(z).mean(axis=0) - center) / width + 0.5).clip(0, 1)
        colours = self.colours(z)
        opacity = colours[..., 3:] / 255
        return np.rint(grey[..., None] * (1 - opacity) + colours[..., :3] * opacity).astype(np.uint8)

    def picture(self, z: int) -> Picture:
        """`pixels` with the legend beside them."""
        from matplotlib import get_data_path
        from PIL import Image, ImageDraw, ImageFont

        scan = self.decomposition.scan
        image = Image.fromarray(self.pixels(z))
        tall, wide = scan.geometry.pixel_size or (1.0, 1.0)
        zoom = max(1, -(-384 // max(image.size))) / min(tall, wide)
        image = image.resize((round(image.width * wide * zoom), round(image.height * tall * zoom)))
        size = max(13, max(image.size) // 40)
        font = ImageFont.truetype(f"{get_data_path()}/fonts/ttf/DejaVuSans.ttf", size)
        notes = ["Bone is left grey"] * self.hide_bone + ["SIMULATED"] * scan.simulated
        height = max(image.height, size * (5 * len(self.layers) + 2 * len(notes) + 1))
        sheet = Image.new("RGB", (image.width + 13 * size, height))
        sheet.paste(image)
        draw, left, right, top = ImageDraw.Draw(sheet), image.width + size, sheet.width - size, size
        for layer in self.layers:
            ramp = np.linspace(0, _OPACITY, right - left)[None, :, None].repeat(size, axis=0)
            sheet.paste(
                Image.fromarray((64 + ramp * (np.array(layer.colour) - 64)).astype(np.uint8)),
                (left, top + 3 * size // 2),
            )
            name = " ".join(layer.name.split())
            draw.text((left, top), f"{name[:12]} ({self.decomposition.basis.unit})", "white", font)
            draw.text((left, top + 2.7 * size), f"{layer.low:g}", "white", font)
            draw.text((right, top + 2.7 * size), f"{layer.high:g}", "white", font, "ra")
            top += 5 * size
        for line, note in enumerate(notes):
            draw.text((left, top + 2 * size * line), note, "silver", font)
        return Picture(np.asarray(sheet))

    def _amounts(self, z: int) -> Slab:
        decomposition = self.decomposition
        if not self.hide_bone:
            return decomposition.amounts(z)
        from scipy import ndimage

        plain = decomposition.mixed(decomposition.weights_without(), z)[0]
        bone = ndimage.maximum_filter(
            plain > -_BONE * decomposition.basis.calibration.zero, 2 * _BONE_MARGIN + 1
        )
        return np.where(bone, np.nan, decomposition.amounts(z))


def _span(plane: Slab) -> tuple[float, float]:
    """From above the noise to near the top of what there is."""
    steps = np.abs(np.diff(plane, axis=1))
    steps, values = steps[np.isfinite(steps)], plane[np.isfinite(plane)]
    if not steps.size:
        return 0.0, 1.0
    noise = 1.05 * float(np.median(steps))
    high = max(float(np.percentile(values, 99.7)), 6 * noise)
    if not high > 0:
        return 0.0, 1.0
    unit = round_step(high / 20)
    return float(f"{unit * np.ceil(max(2 * noise, 0.15 * high) / unit):.6g}"), float(
        f"{unit * np.ceil(high / unit):.6g}"
    )
