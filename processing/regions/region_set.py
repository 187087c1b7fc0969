"""Several regions: the regions file, and the other ways to name regions on the command line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.documents.stored import StoredFormat
from ...formats.products import SavesItself
from ...formats.products.staging import Staging
from ...formats.reading import read
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.progress import track
from .pixels import PackedPixels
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
    def parse(cls, text: str) -> "RegionSet":
        """From ``FILE.json``, ``FILE.json:NAME``, a mask image, or ``SHAPE:NUMBERS[@SLICE][:NAME]``."""
        if shape := _SHAPE.fullmatch(text):
            return cls((_typed_shape(text, *shape.groups()),))
        if file := _FILE.fullmatch(text):
            return cls.load(file[1])._named(file[2], file[1])
        if not text or not Path(text).exists():
            raise TomochromeError(
                f"{text}: there is no such file. Give a mask image, a regions file (.json), "
                f"or a shape such as circle:{SHAPES['circle']}."
            )
        return cls((_mask_image(Path(text)),))

    def _named(self, name: str | None, source: str) -> "RegionSet":
        if not self.regions:
            raise TomochromeError(f"{source}: it holds no regions. Draw some and save it again.")
        if name is None:
            return self
        exact = [region for region in self if region.name == name]
        if found := exact or [region for region in self if region.name.casefold() == name.casefold()]:
            return RegionSet(tuple(found))
        names = ", ".join(region.name for region in self)
        raise TomochromeError(f"{source}: it has no region {name!r}. Choose from {names}.")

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


def _mask_image(path: Path) -> Region:
    scan = read(path)
    # A frame's black is -128, so that is its zero.
    black = -128 if scan.unit == "DAT" and scan.ranges[:, 0].min() == -128 else 0
    is_colour = [band.label.lower() for band in scan.bands] == ["red", "green", "blue"]

    def marked(z: int) -> NDArray[np.bool_]:
        slab = scan.slab(z)
        bands = np.isfinite(slab) & (slab != black)
        if not is_colour and (bands != bands[0]).any():
            raise TomochromeError(
                f"{path}: it has {len(bands)} bands that differ, and a mask has one. If they are slices, "
                "rewrite it with 'tomochrome convert --axes ZYX'."
            )
        return bands.any(axis=0)

    pixels = PackedPixels.pack(map(marked, track(range(scan.shape[1]), "Reading the mask")))
    if scan.geometry.orientation:
        pixels = replace(pixels, directions=tuple(scan.geometry.directions().ravel().tolist()))
    region = Region("pixels", name=path.stem, pixels=pixels)
    if not any(region.select(z, scan.shape[2:]).any() for z in range(scan.shape[1])):
        raise TomochromeError(f"{path}: every pixel is zero, so it selects nothing. Non-zero pixels count.")
    return region
