"""Where regions come from: a regions file, ImageJ's ROIs, a mask image, or a shape that is typed.

They arrive as records, the JSON form of a region or markup, so that this module needs neither class.
"""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ...formats.documents.stored import StoredFormat
from ...formats.runtime.errors import TomochromeError
from .imagej_reading import holds_imagej_rois, imagej_records
from .mask_images import mask_records
from .records import MAX_POINTS, MAX_REGIONS, Record

T = TypeVar("T")

# Version 2 adds planes and markups, so a file of version 1 is one of version 2 as it stands.
REGIONS_FORMAT = StoredFormat("regions", 2, {1: lambda data: data}, ("regions",))

MAX_PACKED_PIXELS = 2**34

SHAPES = {
    "circle": "ROW,COLUMN,RADIUS",
    "ellipse": "ROW,COLUMN,ROW_RADIUS,COLUMN_RADIUS",
    "rectangle": "TOP,LEFT,BOTTOM,RIGHT",
    "polygon": "ROW,COLUMN,ROW,COLUMN,ROW,COLUMN,...",
    "ruler": "ROW,COLUMN,ROW,COLUMN",
    "angle": "ROW,COLUMN,VERTEX_ROW,VERTEX_COLUMN,ROW,COLUMN",
}
_SHAPE = re.compile(rf"({'|'.join(SHAPES)}):([^:@]*)(?:@([^:]*))?(?::(.*))?", re.IGNORECASE | re.DOTALL)
_FILE = re.compile(r"(.*?\.json)(?::(.*))?", re.IGNORECASE | re.DOTALL)


def records_named(text: str, build: Callable[[Record], T], by_label: bool = True) -> list[T]:
    """`build` what `text` names. See `RegionSet.parse`."""
    if shape := _SHAPE.fullmatch(text):
        return [build(_typed_shape(text, *shape.groups()))]
    if file := _FILE.fullmatch(text):
        return _named(load_records(file[1], lambda one: (build(one), one)), file[2], file[1])
    image, _, name = (text, "", None) if Path(text).exists() else text.rpartition(":")
    if not image or not Path(image).exists():
        raise TomochromeError(
            f"{text}: there is no such file. Give a mask image, a regions file (.json, .roi or .zip), "
            f"or a shape such as circle:{SHAPES['circle']}."
        )
    path, by_label = Path(image), by_label or name is not None
    records = imagej_records(path) if holds_imagej_rois(path) else mask_records(path, by_label)
    return _named([(build(record), record) for record in records], name, image)


def load_records(path: str | Path, build: Callable[[Record], T]) -> list[T]:
    """`build` each record of a regions file of any version."""

    def built(data: Any) -> list[T]:
        _check_limits(data["regions"])
        return [build(record) for record in data["regions"]]

    return REGIONS_FORMAT.load(path, built)


def _check_limits(records: list[Record]) -> None:
    def refuse(count: int, limit: int, what: str) -> None:
        if count > limit:
            raise TomochromeError(f"it holds {count:,} {what}, beyond the limit of {limit:,}. Split it.")

    refuse(len(records), MAX_REGIONS, "regions")
    refuse(sum(len(one.get("points", ())) for one in records), MAX_POINTS, "points")
    # Empty planes are all alike, and are unpacked once.
    packed = (
        len(set(one["planes"])) * math.prod(map(int, one["grid"])) for one in records if "planes" in one
    )
    refuse(sum(packed), MAX_PACKED_PIXELS, "pixels of selections")


def _named(found: list[tuple[T, Record]], name: str | None, source: str) -> list[T]:
    if not found:
        raise TomochromeError(f"{source}: it holds no regions. Draw some and save it again.")
    named = [(one, str(record["name"]), record["kind"]) for one, record in found]
    exact = [one for one, own, _ in named if name in (None, own)]
    alike = [one for one, own, _ in named if own.casefold() == str(name).casefold()]
    labelled = [one for one, own, kind in named if kind == "pixels" and own.endswith(f" {name}")]
    if chosen := exact or alike or labelled:
        return chosen
    names = ", ".join(own for _, own, _ in named)
    raise TomochromeError(f"{source}: it has no region {name!r}. Choose from {names}.")


def _typed_shape(text: str, kind: str, listed: str, on_slice: str | None, name: str | None) -> Record:
    kind = kind.lower()
    record: Record = {"name": name or f"{kind} {listed}", "kind": kind}
    try:
        numbers = [float(number) for number in listed.split(",")]
        place = {"slice": None if on_slice is None else int(on_slice)}
        if kind == "circle" and len(numbers) == 3:
            kind, numbers = "ellipse", [*numbers, numbers[2]]
        elif kind == "circle":
            raise ValueError
        pairs = [list(pair) for pair in zip(numbers[::2], numbers[1::2], strict=True)]
        match kind, pairs:
            case "ellipse", [[row, column], [down, across]]:
                if min(down, across) <= 0:
                    raise TomochromeError(f"Region {record['name']!r}: a radius must be greater than 0.")
                corners = [[row - down, column - across], [row + down, column + across]]
                return record | place | {"kind": kind, "points": corners}
            case ("rectangle", [_, _]) | ("polygon", _):
                return record | place | {"points": pairs}
            case ("ruler", [_, _]) | ("angle", [_, _, _]):
                return record | {"points": [[int(on_slice or 1), *pair] for pair in pairs]}
    except ValueError:
        pass
    kind = record["kind"]
    raise TomochromeError(f"{text}: type it as {kind}:{SHAPES[kind]}, then @SLICE or :NAME if wanted.")
