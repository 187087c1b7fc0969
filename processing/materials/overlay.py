"""Materials in colour on the anatomy in grey, with a legend."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import default_window
from ...formats.model.scan import Scan
from ...formats.products import Picture
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ..rendering.lettering import caption
from ..spectral.legend import COLOURS, Legend, beside
from . import substances
from .ranges import bone_marker, outside_bone, signal_span

_OPACITY = 0.9


@dataclass(frozen=True)
class Tint:
    """One material in the legend: its colour begins at the amount `low` and is full at `high`."""

    band: int
    name: str
    colour: tuple[int, int, int]
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Overlay:
    """Which materials take which colour, over which range.

    Attributes:
        anatomy: the scan that was decomposed.
        materials: a band for each material, on the same grid.
        water: if bone is left grey, the band that shows where it is. Water and one contrast agent cannot
            describe bone, and it would pass for the agent.
    """

    anatomy: Scan
    materials: Scan
    tints: tuple[Tint, ...]
    water: int | None = None

    @classmethod
    def of(
        cls,
        anatomy: Scan,
        materials: Scan,
        z: int = 0,
        span: tuple[float, float] | None = None,
        shown: Sequence[str] = (),
    ) -> "Overlay":
        """Choose the colours and their ranges.

        Args:
            z: the slice from which the ranges are chosen, counted from 0.
            span: one range of amounts for all, in place of the chosen ones.
            shown: the materials to colour; by default all but water, or else all but the first.
        """
        if span is not None and span[1] <= span[0]:
            raise TomochromeError(
                f"{named('overlay_range')} takes the lower amount first, then a higher one."
            )
        names = [band.label for band in materials.bands]
        base = next((i for i, n in enumerate(names) if substances.is_water(n) or n.lower() == "compton"), 0)
        # The base takes the last colour, so that no material changes colour as others are hidden.
        order = [*(index for index in range(len(names)) if index != base), base]
        chosen = substances.indices_of(shown, names, materials.name) or order[:-1] or order
        water = bone_marker(anatomy, names, materials.unit)
        amounts = outside_bone(materials.slab(z), water)
        tints = [
            Tint(index, names[index], COLOURS[n % len(COLOURS)], *(span or signal_span(amounts[index])))
            for n, index in enumerate(order)
            if index in chosen
        ]
        return cls(anatomy, materials, tuple(tints[: len(COLOURS)]), water)

    def colours(self, z: int) -> NDArray[np.uint8]:
        """Slice `z` as (row, column, 4): sRGB and opacity."""
        amounts = outside_bone(self.materials.slab(z), self.water)
        shares = np.array([(amounts[tint.band] - tint.low) / (tint.high - tint.low) for tint in self.tints])
        shares = np.nan_to_num(shares).clip(0, 1)
        mixed = np.tensordot(shares**2, np.array([tint.colour for tint in self.tints], np.float32), (0, 0))
        mixed /= np.maximum((shares**2).sum(axis=0), 1e-12)[..., None]
        return np.rint(np.dstack([mixed, 255 * _OPACITY * shares.max(axis=0)])).astype(np.uint8)

    def pixels(self, z: int) -> NDArray[np.uint8]:
        """Slice `z` in colour on the mean of the anatomy's bands, (row, column, 3)."""
        scan = self.anatomy
        center, width = np.mean([default_window(scan, band) for band in range(scan.shape[0])], axis=0)
        grey = 255 * np.nan_to_num((scan.slab(z).mean(axis=0) - center) / width + 0.5).clip(0, 1)
        colours = self.colours(z)
        opacity = colours[..., 3:] / 255
        return np.rint(grey[..., None] * (1 - opacity) + colours[..., :3] * opacity).astype(np.uint8)

    def legend(self, z: int) -> Legend:
        """What the colours mean."""
        unit = self.materials.unit
        entries = [(tint.colour, tint.name, f"{tint.low:g} to {tint.high:g} {unit}") for tint in self.tints]
        notes = ["Bone is left grey, but", "other calcium is coloured"] * (self.water is not None)
        return Legend("Materials", entries, notes=[*notes, caption(self.anatomy, z)])

    def picture(self, z: int) -> Picture:
        """`pixels` with the legend beside them."""
        return Picture(beside(self.pixels(z), self.legend(z), self.anatomy))
