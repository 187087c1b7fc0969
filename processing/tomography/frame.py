"""The grid and the unit of the image that some sinograms give."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.geometry import Geometry
from ...formats.model.numbering import SLICE_NUMBERS
from ...formats.model.scan import HU, Band, Scan
from ...formats.model.volume import Volume
from ...formats.projections.acquisition import other_facts
from ...formats.runtime import limits
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from .settings import ImageSettings, PartSettings
from .sinograms import Sinograms

Image = NDArray[np.float32]

_TIMES = ("s", "ms", "µs")
_NOISE_WIDTHS = 16
_SOFT_TISSUE_WIDTH = 400
_FINE_PIXEL, _MICRO_CT_WIDTH = 0.2, 2500.0


class ImageFrame:
    """Turns a method's square image, in attenuation per pixel, into a plane of the resulting scan.

    Attributes:
        shape: the plane's (rows, columns).
        slices: those of the whole volume that are wanted; likewise `rows` and `columns` of the square.
        size: the square's width.
        water: for each band, the attenuation per mm or pixel that has CT number 0; or None.
    """

    def __init__(
        self, sinograms: Sinograms, settings: ImageSettings, part: PartSettings | None = None
    ) -> None:
        self._sinograms, self._region = sinograms, settings.water
        known = [side // sinograms.stack.binning or 1 for side in sinograms.acquisitions[0].image_shape]
        self.size = settings.size or max(known, default=sinograms.stack.detectors)
        whole = (known[0], known[1]) if len(known) == 2 and not settings.size else (self.size, self.size)
        part = part or PartSettings()
        self.slices = self._wanted("slices", part.slices, sinograms.stack.slices, 1)
        rows, columns = (
            self._wanted("rows", part.rows, whole[0]),
            self._wanted("columns", part.columns, whole[1]),
        )
        top, left = ((self.size - side) // 2 for side in whole)
        self.rows = range(top + rows.start, top + rows.stop)
        self.columns = range(left + columns.start, left + columns.stop)
        self.shape, self._corner = (len(rows), len(columns)), (self.slices.start, rows.start, columns.start)
        self.water = [one.water for one in sinograms.acquisitions]
        self._noise = 0.0
        limits.check_shape((len(self.water), len(self.slices), *self.shape), sinograms.scan.name)

    def _wanted(self, axis: str, ends: tuple[int, int] | None, count: int, first: int = 0) -> range:
        if ends and not ends[0] <= ends[1] < count + first:
            raise TomochromeError(
                f"its volume has {count} {axis}, so it has no "
                f"{named(axis, ends)}. Give the first and then the last.",
                about=self._sinograms.scan.name,
            )
        return range(ends[0] - first, ends[1] + 1 - first) if ends else range(count)

    def crop(self, square: Image) -> Image:
        """The part of a method's square image that is wanted. One that is only that part stays as it is."""
        if square.shape == self.shape:
            return square
        return square[self.rows.start : self.rows.stop, self.columns.start : self.columns.stop]

    def calibrate(self, band: int, image_of: Callable[[int], Image]) -> None:
        """Take the band's water from the water region, if there is one. `image_of` gives a slice's square."""
        if (region := self._region) is None:
            return
        name, slices = self._sinograms.scan.name, len(self.slices)
        region.check_fits(Scan(np.broadcast_to(np.float32(0), (1, slices, *self.shape)), name=name))
        outwards = sorted(range(slices), key=lambda z: abs(z - slices // 2))
        z = next((z for z in outwards if region.select(z, self.shape).any()), 0)
        image = self._attenuation(image_of(z))
        inside = image[region.select(z, self.shape)]
        level = float(inside.mean(dtype=float)) if inside.size else 0.0
        if not level > 0.02 * np.percentile(np.abs(image), 99):
            raise TomochromeError(
                f"{region.name!r} holds air, so it cannot stand for water. Move it.", about=name
            )
        self.water[band] = level
        self._noise = max(self._noise, 1000 * float(inside.std(dtype=float)) / level)

    def plane(self, square: Image, band: int) -> Image:
        """The values in the band's unit."""
        values, water = self._attenuation(square), self.water[band]
        if water is None:
            return values
        air = -1000.0 if self._region else self._sinograms.acquisitions[band].air
        return air * (1 - values / np.float32(water))

    def _attenuation(self, square: Image) -> Image:
        return self.crop(square) / np.float32(self._sinograms.pixel or self._sinograms.stack.binning)

    def unit_of(self, band: int) -> str:
        """The unit of `plane`."""
        if self._region:
            return HU
        if (projected := self._sinograms.acquisitions[band].image_unit) is not None:
            return projected
        own = self._sinograms.scan.unit_of(band)
        return f"{own if own in _TIMES else 1}/{'mm' if self._sinograms.pixel else 'pixel'}"

    def band(self, band: int, **changes: Any) -> Band:
        """The description of a band of the result."""
        own = self._sinograms.scan.bands[band]
        # The usual window for soft tissue would show nothing of a micro-CT image but its noise.
        width = round(_NOISE_WIDTHS * self._noise, -2)
        if not width and self.unit_of(band) == HU and own.kev and (self._sinograms.pixel or 1) < _FINE_PIXEL:
            width = _MICRO_CT_WIDTH
        window = (width / 10, width) if width > _SOFT_TISSUE_WIDTH else None
        return replace(
            own, **({"window": window, "unit": self.unit_of(band), "facts": other_facts(own)} | changes)
        )

    def scan(self, values: Volume, bands: Sequence[Band], title: str) -> Scan:
        """The result, named after the input and `title`."""
        sinograms = self._sinograms
        first, pixel = sinograms.acquisitions[0], sinograms.pixel
        # A detector's pixels are square unless the file says otherwise.
        between = sinograms.stack.slice_spacing
        if not first.image_shape and pixel and first.pitch and sinograms.stack.unbinned[0] > 1:
            between = (between or first.pitch) * pixel / first.pitch / sinograms.stack.binning
        between = pixel if sinograms.is_cone else between and between * sinograms.stack.row_binning
        geometry = Geometry((between, pixel, pixel))
        if any(self._corner) and pixel and between:
            # So that a part lies where it does in the whole volume.
            z, y, x = self._corner
            places = tuple((x * pixel, y * pixel, (z + n) * between) for n in range(values.shape[1]))
            geometry = Geometry(geometry.spacing, (1, 0, 0, 0, 1, 0), places)
        units = {band.unit or "" for band in bands}
        return sinograms.scan.derive(
            values,
            [replace(band, unit=None) for band in bands] if len(units) == 1 else bands,
            unit=units.pop() if len(units) == 1 else "",
            geometry=geometry,
            # The numbers of the projections' files are not those of these slices.
            header={key: fact for key, fact in sinograms.scan.header.items() if key != SLICE_NUMBERS},
            name=f"{sinograms.scan.name} {title}",
        )
