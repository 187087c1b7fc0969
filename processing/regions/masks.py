"""Which pixels count in a statistic."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal
from weakref import finalize

import numpy as np
from numpy.typing import NDArray

from ...formats.model.privacy import Withholding
from ...formats.model.scan import DAT, Scan
from ...formats.model.volume import LazyVolume
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ...formats.runtime.progress import track
from . import Region, RegionSet
from .body import body_pixels, frame_pixels
from .parts import from_runs, to_runs

MASK_HELP = (
    "The pixels that count: auto (the body, for CT), none (all), an image whose non-zero pixels count, "
    "a regions file (FILE.json or FILE.json:NAME), or a shape such as circle:ROW,COLUMN,RADIUS."
)
MASK_METAVAR = "auto|none|FILE"

# The body in each slice of a scan, at a few kilobytes a slice, so that it is found only once.
_bodies: dict[tuple[object, ...], dict[int, NDArray[np.uint32]]] = {}
_MOST_REMEMBERED = 1_000


@dataclass(frozen=True)
class Mask(Withholding):
    """The automatic CT mask, no mask, or the union of some regions. Immutable and hashable."""

    kind: Literal["auto", "none", "regions"] = "auto"
    regions: tuple[Region, ...] = ()

    @classmethod
    def of(cls, region: Region, *more: Region) -> "Mask":
        """The mask of the pixels in any of these regions."""
        return cls("regions", (region, *more))

    @property
    def name(self) -> str:
        """``"auto"``, ``"none"`` or the regions' names."""
        return " + ".join(region.name for region in self.regions) or self.kind

    def __str__(self) -> str:
        return self.name

    def keeps_all_valid(self, scan: Scan) -> bool:
        """Whether it drops nothing from `scan` but invalid pixels, so that a fast path may skip it."""
        return self.kind == "none" or (self.kind == "auto" and scan.air is None and scan.unit != DAT)

    def select(self, scan: Scan, z: int) -> NDArray[np.bool_]:
        """The pixels of slice `z` (from 0) that count and are valid in every band, as a new array."""
        if self.kind == "auto" and (known := _bodies_of(scan).get(z)) is not None:
            return from_runs(known, scan.shape[2:])
        values, marked = scan.stored(z)
        valid = np.ones(values.shape[1:], bool)
        if marked is not None:
            valid &= marked.all(axis=0)
        if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
            valid &= finite.all(axis=0)
        if self.keeps_all_valid(scan):
            return valid
        if self.kind == "regions":
            for region in (regions := self.placed_on(scan).regions):
                region.check_fits(scan)
            return valid & np.any([region.select(z, scan.shape[2:]) for region in regions], axis=0)
        if scan.air is None:
            return valid & frame_pixels(values)
        body = valid & body_pixels(values, valid, scan.air, scan.geometry.pixel_size)
        if len(bodies := _bodies_of(scan)) < _MOST_REMEMBERED:
            bodies[z] = to_runs(body)
        return body

    def only_slice(self, z: int) -> "Mask":
        """The mask that matches ``scan.only_slice(z)``. With no region there, it borrows the others."""
        here = [region for region in self.regions if region.lies_on(z)] or self.regions
        return Mask(self.kind, tuple(region.only_slice(z) for region in here))

    def placed_on(self, scan: Scan, warn: Callable[[str], object] = lambda _: None) -> "Mask":
        """See `Region.placed_on`."""
        return Mask(self.kind, tuple(region.placed_on(scan, warn) for region in self.regions))

    def withholding(self, words: set[str]) -> "Mask":
        """See `Region.withholding`."""
        return Mask(self.kind, tuple(region.withholding(words) for region in self.regions))

    def nothing_selected(self, scan: Scan) -> TomochromeError:
        """The error to raise when it leaves no pixel of `scan`."""
        if self.keeps_all_valid(scan):
            return TomochromeError("no pixel is valid, so there is nothing to measure.", about=scan.name)
        what = (
            "the automatic mask finds no body"
            if self.kind == "auto"
            else f"{self.name!r} holds no valid pixel"
        )
        return TomochromeError(
            f"{what} here. Choose another mask, such as {named('mask', 'none')}.", about=scan.name
        )

    @classmethod
    def parse(cls, text: str) -> "Mask":
        """From ``auto``, ``none``, or anything that `RegionSet.parse` takes."""
        if fixed := {"auto": AUTO, "none": NONE}.get(text.lower()):
            return fixed
        if not (regions := RegionSet.parse(text, by_label=False).regions):
            raise TomochromeError(f"{text}: a ruler, angle or text holds no pixels. Give a region.")
        return cls.of(*regions)

    def to_data(self) -> Any:
        """As JSON values."""
        return (
            {"name": self.name, "regions": RegionSet(self.regions).to_data()} if self.regions else self.kind
        )

    @classmethod
    def from_data(cls, data: Any) -> "Mask":
        """The inverse of `to_data`. It takes a Region, a RegionSet, a boolean array or None too."""
        if data is None or isinstance(data, Mask):
            return data or NONE
        if isinstance(data, str):
            return {"auto": AUTO, "none": NONE}[data]
        if isinstance(data, np.ndarray):
            return cls.of(Region.from_pixels(data, "mask"))
        return cls.of(*RegionSet.from_data(data["regions"] if isinstance(data, dict) else data))


def find_bodies(scan: Scan) -> None:
    """Work out the automatic mask ahead of its use, on this thread alone."""
    for z in track(range(min(scan.shape[1], _MOST_REMEMBERED) if scan.air else 0), "Finding the body"):
        if z not in _bodies_of(scan):
            AUTO.select(scan, z)


def _bodies_of(scan: Scan) -> dict[int, NDArray[np.uint32]]:
    # A renamed copy of a large scan has the same volume, and so the same body.
    owner = scan.values if isinstance(scan.values, LazyVolume) and scan.valid is None else scan
    if (key := (id(owner), scan.unit, scan.geometry.pixel_size)) not in _bodies:
        finalize(owner, _bodies.pop, key, None)
    return _bodies.setdefault(key, {})


AUTO = Mask("auto")
NONE = Mask("none")
