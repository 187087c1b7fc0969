"""Seeing how well two bands line up: the checkerboard and the joint histogram."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image as Pillow
from PIL import ImageDraw

from ...formats.model.levels import default_window
from ...formats.model.scan import Band, Scan
from ...formats.products import Picture
from ...formats.products.captions import band_caption
from ...formats.products.plot import Density
from ..contrast.colours import colour_table
from ..rendering.lettering import FAINT_INK, caption, scaled, true_shape, write
from ..rendering.scales import ticks
from .movements import Registration
from .patches import Image

WHEN = ("before", "after")

_SQUARES = 8
_BINS = 128
# Matching more quantiles than this would stretch the noise of any large, even region.
_QUANTILES = 17
# A histogram's picture, in pixels: its side, the size of its text, and the box of the counts.
_SIDE, _TEXT = 512, 19
_LEFT, _TOP, _INSIDE = 104, 56, 3 * _BINS


@dataclass(frozen=True, eq=False)
class Comparison:
    """One band of slice `z` against the band `reference`. All three count from 0.

    Attributes:
        planes: the band as it lay and, once it is aligned, as it lies then.
    """

    scan: Scan
    reference: int
    band: int
    z: int
    planes: tuple[Image, ...]

    @classmethod
    def before(cls, scan: Scan, reference: int, band: int, z: int) -> "Comparison":
        """Of bands that have not been aligned."""
        return cls(scan, reference, band, z, (scan.plane(band, z),))

    @classmethod
    def of(cls, registration: Registration, band: int | None = None, z: int | None = None) -> "Comparison":
        """Before and after. By default of the band that moved most, on the middle slice."""
        z = registration.scan.shape[1] // 2 if z is None else z
        if band is None:
            here = [movement for movement in registration.movements if movement.z in (z, None)]
            band = max(here, key=lambda movement: movement.mean).band
        before = cls.before(registration.scan, registration.reference, band, z)
        return replace(before, planes=(*before.planes, registration.aligned_plane(band, z)))

    @property
    def square(self) -> int:
        """The side of the checkerboard's squares, in pixels."""
        return -(-max(self.scan.shape[2:]) // _SQUARES)

    def checkerboards(self) -> Scan:
        """Squares of the reference and the band by turns: a band for each of `planes`.

        The band takes roughly the reference's histogram, so that only motion breaks an edge.
        """
        scan, fixed = self.scan, self.scan.plane(self.reference, self.z)
        rows, columns = np.indices(fixed.shape) // self.square
        boards = [np.where((rows + columns) % 2, _matched(plane, fixed), fixed) for plane in self.planes]
        bands = [Band(f"Checkerboard, {when}") for when in WHEN[: len(boards)]]
        return scan.only_slice(self.z).derive(
            np.array(boards)[:, None], bands, unit=scan.unit_of(self.reference)
        )

    def histograms(self) -> list[Density]:
        """The joint histogram of each of `planes` with the reference, on the same axes and equally bright."""
        fixed = self.scan.plane(self.reference, self.z)
        x, y = (np.linspace(*_span(plane), _BINS + 1) for plane in (fixed, self.planes[0]))
        counts = []
        for plane in self.planes:
            both = np.isfinite(fixed) & np.isfinite(plane)
            counts.append(np.histogram2d(fixed[both], plane[both], (x, y))[0])
        # Air and soft tissue fill a few bins, and must not dim the thin ghosts that motion leaves.
        white = float(np.percentile(np.array(counts), 99.9)) + 1
        return [Density(found, x, y, log=True, white=white) for found in counts]

    def histogram_pictures(self) -> list[NDArray[np.uint8]]:
        """`histograms` as square sRGB pictures with labelled axes. Brightness is the log of the count."""
        across, up = (band_caption(self.scan, band) for band in (self.reference, self.band))
        return [_drawn(density, across, up) for density in self.histograms()]

    def picture(self) -> Picture:
        """The checkerboards above the joint histograms."""
        center, width = default_window(self.scan, self.reference)
        grey = 255 * np.nan_to_num((self.checkerboards().slab(0) - center) / width + 0.5).clip(0, 1)
        wide, tall = np.array(true_shape(self.scan)) * _SIDE / max(true_shape(self.scan))
        top = 2 * _TEXT
        sheet = Pillow.new("RGB", (len(self.planes) * _SIDE, top + round(tall) + _SIDE + top))
        for index, histogram in enumerate(self.histogram_pictures()):
            left = index * _SIDE
            write(sheet, (left + _SIDE / 2, _TEXT), WHEN[index].capitalize(), _TEXT, _SIDE, "mm")
            sheet.paste(
                scaled(grey[index].astype(np.uint8), wide, tall), (left + round(_SIDE - wide) // 2, top)
            )
            sheet.paste(Pillow.fromarray(histogram), (left, top + round(tall)))
        write(sheet, (_TEXT, sheet.height - _TEXT), caption(self.scan, self.z), _TEXT, _SIDE, "lm", FAINT_INK)
        return Picture(np.asarray(sheet))


def _matched(plane: Image, reference: Image) -> Image:
    both = np.isfinite(reference) & np.isfinite(plane)
    if not both.any():
        return plane
    levels = np.linspace(0.001, 0.999, _QUANTILES)
    own, first = np.unique(np.quantile(plane[both], levels), return_index=True)
    matched = np.interp(plane, own, np.quantile(reference[both], levels)[first])
    return np.where(np.isfinite(plane), matched, np.nan).astype(np.float32)


def _span(plane: Image) -> tuple[float, float]:
    values = plane[np.isfinite(plane)]
    low, high = np.percentile(values, (0.1, 99.9)).tolist() if values.size else (0.0, 1.0)
    return low, high if high > low else low + max(abs(low), 1.0)


def _drawn(density: Density, across: str, up: str) -> NDArray[np.uint8]:
    image, bottom = Pillow.new("RGB", (_SIDE, _SIDE)), _TOP + _INSIDE
    levels = np.rint(255 * density.brightness().T[::-1]).astype(np.uint8)
    image.paste(scaled(colour_table("magma")[levels], _INSIDE, _INSIDE), (_LEFT, _TOP))
    draw = ImageDraw.Draw(image)
    draw.rectangle((_LEFT - 1, _TOP - 1, _LEFT + _INSIDE, bottom), outline=FAINT_INK)
    # The axis that runs up is lettered as if it ran across, and then turned.
    side = Pillow.new("RGB", (_INSIDE, 2 * _TEXT))
    write(side, (_INSIDE / 2, _TEXT), up, _TEXT, _INSIDE, "mm")
    image.paste(side.rotate(90, expand=True), (0, _TOP))
    write(image, (_LEFT + _INSIDE / 2, bottom + 2 * _TEXT), across, _TEXT, _INSIDE, "mt")
    for edges, runs_up in ((density.x_edges, False), (density.y_edges, True)):
        for value, text in ticks(edges[0], edges[-1], 4):
            along = _INSIDE * (value - edges[0]) / (edges[-1] - edges[0])
            x, y, dx, dy = (_LEFT, bottom - along, -6, 0) if runs_up else (_LEFT + along, bottom, 0, 6)
            draw.line((x, y, x + dx, y + dy), FAINT_INK)
            write(
                image, (x + 1.5 * dx, y + 1.5 * dy), text, _TEXT - 1, 70, "rm" if runs_up else "mt", FAINT_INK
            )
    return np.asarray(image)
