"""Several regions and markups, as a regions file holds them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.placeable import Placeable
from ...formats.model.privacy import Withholding
from ...formats.model.scan import Scan
from ...formats.products import SavesItself
from ...formats.products.staging import Staging
from ...formats.products.suffixes import REGIONS, require_suffix
from ...formats.runtime.errors import TomochromeError
from .markups import MARKUP_KINDS, Markup
from .records import Record
from .region import Region
from .sources import REGIONS_FORMAT, load_records, records_named


@dataclass(frozen=True)
class RegionSet(SavesItself, Withholding, Placeable):
    """Regions in order, and any rulers, angles and texts. It saves as a regions file.

    Iterating and counting it give the regions alone.
    """

    regions: tuple[Region, ...] = ()
    markups: tuple[Markup, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "regions", tuple(self.regions))
        object.__setattr__(self, "markups", tuple(self.markups))

    def __iter__(self) -> Iterator[Region]:
        return iter(self.regions)

    def __len__(self) -> int:
        return len(self.regions)

    @classmethod
    def of(cls, items: Iterable[Region | Markup]) -> "RegionSet":
        """From regions and markups in any order."""
        items = list(items)
        regions = tuple(one for one in items if isinstance(one, Region))
        return cls(regions, tuple(one for one in items if isinstance(one, Markup)))

    @property
    def items(self) -> tuple[Region | Markup, ...]:
        """The regions, then the markups."""
        return (*self.regions, *self.markups)

    @classmethod
    def load(cls, path: str | Path) -> "RegionSet":
        """Read a regions file, or ImageJ's ``.roi`` or ``RoiSet.zip``."""
        if Path(path).suffix.lower() in REGIONS[1:]:
            return cls.parse(str(path))
        return cls.of(load_records(path, _built))

    def stage(self, path: Path, staging: Staging) -> None:
        """Write a regions file, which ends in ``.json``; or ImageJ's ROIs, as ``.zip`` or ``.roi``."""
        if require_suffix(path, REGIONS, "a set of regions") != ".json":
            from .imagej_writing import stage_imagej

            return stage_imagej(self.items, path, staging)
        return REGIONS_FORMAT.document({"regions": self.to_data()}).stage(path, staging)

    @classmethod
    def parse(cls, text: str, by_label: bool = True) -> "RegionSet":
        """From ``FILE``, ``FILE:NAME`` or ``SHAPE:NUMBERS[@SLICE][:NAME]``.

        The file is a regions file, ImageJ's ROIs or a mask image. Each label of a label map is a region,
        if `by_label`.
        """
        return cls.of(records_named(text, _built, by_label))

    def placed_on(self, scan: Scan, warn: Callable[[str], object] = lambda _: None) -> "RegionSet":
        """See `Region.placed_on`."""
        return replace(self, regions=tuple(region.placed_on(scan, warn) for region in self))

    def withholding(self, words: set[str]) -> "RegionSet":
        """See `Region.withholding`."""
        return replace(self, regions=tuple(region.withholding(words) for region in self))

    def to_data(self) -> list[Record]:
        """As JSON values."""
        return [one.to_data() for one in self.items]

    @classmethod
    def from_data(cls, data: Any) -> "RegionSet":
        """The inverse of `to_data`. Regions, sets, mask arrays or what `parse` takes will do too."""
        if isinstance(data, RegionSet):
            return data
        items: list[Region | Markup] = []
        for item in [data] if isinstance(data, Region | Markup | dict) or _is_image(data) else data:
            if isinstance(item, str):
                items.extend(cls.parse(item).items)
            elif _is_image(item):
                items.extend(_regions_in(np.asarray(item), len(items)))
            elif isinstance(item, RegionSet):
                items.extend(item.items)
            else:
                items.append(item if isinstance(item, Region | Markup) else _built(item))
        return cls.of(items)


def _is_image(given: Any) -> bool:
    return isinstance(given, np.ndarray) and given.dtype.kind in "biuf"


def _regions_in(image: NDArray[Any], before: int) -> list[Region]:
    """The region that a boolean image marks, or one for each label of an image of whole numbers."""
    if image.ndim not in (2, 3) or image.dtype.kind == "f":
        raise TomochromeError(
            "An array of regions must hold booleans or whole labels, as (row, column) or "
            f"(slice, row, column), not {image.dtype} of shape {image.shape}."
        )
    if image.dtype == bool:
        return [Region.from_pixels(image, f"Mask {before + 1}")]
    return [Region.from_pixels(image == label, f"Label {label}") for label in np.unique(image) if label]


def _built(record: Record) -> Region | Markup:
    return (Markup if record.get("kind") in MARKUP_KINDS else Region).from_data(record)
