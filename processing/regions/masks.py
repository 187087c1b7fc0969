"""Which pixels count in a statistic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from weakref import finalize

import numpy as np
from numpy.typing import NDArray

from ...formats.model.placeable import Placeable
from ...formats.model.privacy import Withholding
from ...formats.model.scan import DAT, Scan
from ...formats.model.volume import LazyVolume
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ...formats.runtime.progress import track
from . import Region, RegionSet
from .body import bodies_in, frame_pixels
from .parts import from_runs, to_runs

MASK_HELP = (
    "The pixels that count: auto (the body, for CT), none (all), an image whose non-zero pixels count, "
    "a regions file (FILE.json or FILE.json:NAME), or a shape such as circle:ROW,COLUMN,RADIUS."
)
MASK_METAVAR = "auto|none|FILE"

# The body in each slice of a scan, at a few kilobytes a slice, so that it is found only once.
_bodies: dict[tuple[object, ...], dict[int, NDArray[np.uint32]]] = {}
_MOST_REMEMBERED = 1_000
_GROUP_VALUES, _FEWEST_GROUPS = 2**22, 4


@dataclass(frozen=True)
class Mask(Withholding, Placeable):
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
        return self.with_values(scan, [z])[0][1]

    def with_values(self, scan: Scan, slices: Sequence[int]) -> list[tuple[NDArray[Any], NDArray[np.bool_]]]:
        """The stored values of each slice, and what `select` gives. It is quickest on `slice_groups`."""
        stored, bodies = [scan.stored(z) for z in slices], _bodies_of(scan) if self.kind == "auto" else {}
        if all(z in bodies for z in slices):
            return [(one[0], self.select(scan, z)) for z, one in zip(slices, stored, strict=True)]
        slabs = [(values, _valid_pixels(values, marked)) for values, marked in stored]
        if self.keeps_all_valid(scan):
            return slabs
        if self.kind == "regions":
            for region in (regions := self.placed_on(scan).regions):
                region.check_fits(scan)
            inside = [np.any([one.select(z, scan.shape[2:]) for one in regions], axis=0) for z in slices]
        elif scan.air is None:
            inside = [frame_pixels(values) for values, _ in slabs]
        else:
            inside = bodies_in(slabs, scan.air, scan.geometry.pixel_size)
        for z, (_, valid), chosen in zip(slices, slabs, inside, strict=True):
            valid &= chosen
            if self.kind == "auto" and scan.air is not None and len(bodies) < _MOST_REMEMBERED:
                bodies[z] = to_runs(valid)
        return slabs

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
    wanted = range(min(scan.shape[1], _MOST_REMEMBERED) if scan.air else 0)
    unknown = [z for z in wanted if z not in _bodies_of(scan)]
    for group in track(slice_groups(scan, unknown), "Finding the body"):
        AUTO.with_values(scan, group)


def slice_groups(scan: Scan, slices: Sequence[int]) -> list[Sequence[int]]:
    """`slices` in shares of work for the thread pool, each small enough for the processor's cache."""
    fitting = _GROUP_VALUES // (scan.shape[0] * scan.shape[2] * scan.shape[3])
    step = max(1, min(fitting, len(slices) // _FEWEST_GROUPS))
    return [slices[start : start + step] for start in range(0, len(slices), step)]


def _valid_pixels(values: NDArray[Any], marked: NDArray[np.bool_] | None) -> NDArray[np.bool_]:
    valid = np.ones(values.shape[1:], bool) if marked is None else np.asarray(marked.all(axis=0))
    if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        valid &= finite.all(axis=0)
    return valid


def _bodies_of(scan: Scan) -> dict[int, NDArray[np.uint32]]:
    # A renamed copy of a large scan has the same volume, and so the same body.
    owner = scan.values if isinstance(scan.values, LazyVolume) and scan.valid is None else scan
    if (key := (id(owner), scan.unit, scan.geometry.pixel_size)) not in _bodies:
        finalize(owner, _bodies.pop, key, None)
    return _bodies.setdefault(key, {})


AUTO = Mask("auto")
NONE = Mask("none")
