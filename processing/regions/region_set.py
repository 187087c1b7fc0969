"""Several regions: the regions file, and the other ways to name regions on the command line."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...formats.documents.stored import StoredFormat
from ...formats.model.scan import Scan
from ...formats.products import SavesItself
from ...formats.products.staging import Staging
from ...formats.runtime.errors import TomochromeError
from .mask_images import mask_records
from .region import Region

REGIONS_FORMAT = StoredFormat("regions", 1)

SHAPES = {
    "circle": "ROW,COLUMN,RADIUS",
    "ellipse": "ROW,COLUMN,ROW_RADIUS,COLUMN_RADIUS",
    "rectangle": "TOP,LEFT,BOTTOM,RIGHT",
    "polygon": "ROW,COLUMN,ROW,COLUMN,ROW,COLUMN,...",
}
_SHAPE = re.compile(rf"({'|'.join(SHAPES)}):([^:@]*)(?:@([^:]*))?(?::(.*))?", re.IGNORECASE | re.DOTALL)
_FILE = re.compile(r"(.*?\.json)(?::(.*))?", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class RegionSet(SavesItself):
    """Regions in order. It saves as a regions file."""

    regions: tuple[Region, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "regions", tuple(self.regions))

    def __iter__(self) -> Iterator[Region]:
        return iter(self.regions)

    def __len__(self) -> int:
        return len(self.regions)

    @classmethod
    def load(cls, path: str | Path) -> "RegionSet":
        """Read a regions file."""
        return REGIONS_FORMAT.load(path, lambda data: cls(tuple(map(Region.from_data, data["regions"]))))

    def stage(self, path: Path, staging: Staging) -> None:
        """Write a regions file, which ends in ``.json``."""
        REGIONS_FORMAT.document({"regions": self.to_data()}).stage(path, staging)

    @classmethod
    def parse(cls, text: str, by_label: bool = True) -> "RegionSet":
        """From ``FILE``, ``FILE:NAME`` or ``SHAPE:NUMBERS[@SLICE][:NAME]``.

        The file is a regions file or a mask image. Each label of a label map is a region, if `by_label`.
        """
        if shape := _SHAPE.fullmatch(text):
            return cls((_typed_shape(text, *shape.groups()),))
        if file := _FILE.fullmatch(text):
            return cls.load(file[1])._named(file[2], file[1])
        image, _, name = (text, "", None) if Path(text).exists() else text.rpartition(":")
        if not image or not Path(image).exists():
            raise TomochromeError(
                f"{text}: there is no such file. Give a mask image, a regions file (.json), "
                f"or a shape such as circle:{SHAPES['circle']}."
            )
        records = mask_records(Path(image), by_label or name is not None)
        return cls(tuple(Region(**record) for record in records))._named(name, image)

    def _named(self, name: str | None, source: str) -> "RegionSet":
        if not self.regions:
            raise TomochromeError(f"{source}: it holds no regions. Draw some and save it again.")
        if name is None:
            return self
        exact = [region for region in self if region.name == name]
        alike = [region for region in self if region.name.casefold() == name.casefold()]
        if found := exact or alike or [r for r in self if r.pixels and r.name.endswith(f" {name}")]:
            return RegionSet(tuple(found))
        names = ", ".join(region.name for region in self)
        raise TomochromeError(f"{source}: it has no region {name!r}. Choose from {names}.")

    def placed_on(self, scan: Scan, warn: Callable[[str], object] = lambda _: None) -> "RegionSet":
        """See `Region.placed_on`."""
        return RegionSet(tuple(region.placed_on(scan, warn) for region in self))

    def withholding(self, words: set[str]) -> "RegionSet":
        """See `Region.withholding`."""
        return RegionSet(tuple(region.withholding(words) for region in self))

    def to_data(self) -> list[dict[str, Any]]:
        """As JSON values."""
        return [region.to_data() for region in self]

    @classmethod
    def from_data(cls, data: Any) -> "RegionSet":
        """The inverse of `to_data`. A Region, or a list of Regions or of what `parse` takes, will do too."""
        regions: list[Region] = []
        for item in [data] if isinstance(data, Region | dict) else data:
            if isinstance(item, str):
                regions.extend(cls.parse(item))
            else:
                regions.append(item if isinstance(item, Region) else Region.from_data(item))
        return cls(tuple(regions))


def _typed_shape(text: str, kind: str, listed: str, on_slice: str | None, name: str | None) -> Region:
    kind = kind.lower()
    name = name or f"{kind} {listed}"
    try:
        numbers = [float(number) for number in listed.split(",")]
        number = None if on_slice is None else int(on_slice)
        match kind, numbers:
            case "circle", [row, column, radius]:
                return Region.circle((row, column), radius, name, number)
            case "ellipse", [row, column, down, across]:
                return Region.ellipse((row, column), (down, across), name, number)
            case "rectangle", [top, left, bottom, right]:
                return Region.rectangle((top, left), (bottom, right), name, number)
            case "polygon", _:
                return Region.polygon(zip(numbers[::2], numbers[1::2], strict=True), name, number)
    except ValueError:
        pass
    raise TomochromeError(f"{text}: type it as {kind}:{SHAPES[kind]}, then @SLICE or :NAME if wanted.")
