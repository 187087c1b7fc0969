"""The text of an ENVI header: ``name = value`` lines, with lists in braces."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..documents.text import read_text
from ..model.scan import Band
from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line
from .assembly import lengths_in_mm, named_bands

_TYPES = {
    1: "u1",
    2: "i2",
    3: "i4",
    4: "f4",
    5: "f8",
    6: "c8",
    9: "c16",
    12: "u2",
    13: "u4",
    14: "i8",
    15: "u8",
}
_INTERLEAVES = {"bsq": "BYX", "bil": "YBX", "bip": "YXB"}
_LAYOUT = ("samples", "lines", "bands", "data type", "interleave", "byte order", "header offset")
_UNIT_SIGNS = {"nanometers": "nm", "micrometers": "µm", "um": "µm", "kev": "keV", "unknown": "", "index": ""}


def is_header(head: bytes) -> bool:
    """Whether a file starts as an ENVI header does, in any encoding and perhaps under a title."""
    text = head.replace(b"\0", b"").lower()
    marked = re.search(rb"(?:^[\xef\xbb\xbf\xff\xfe]*|[\r\n])[ \t]*envi[ \t]*[\r\n]", text[:512])
    sized = all(re.search(name + rb"[\s\xc2\xa0]*=", text) for name in (b"samples", b"lines", b"bands"))
    return bool((marked and b"=" in text) or sized) and b"\0" * 4 not in head[:64]


class EnviHeader:
    """A parsed header. Its `warnings` grow as its optional parts are read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._fields = _fields(read_text(path), path)
        lengths = {"X": self.integer("samples"), "Y": self.integer("lines"), "B": self.integer("bands")}
        self.axes = self._axes(lengths["B"])
        self.shape = tuple(lengths[letter] for letter in self.axes)
        self.dtype = self._dtype()
        self.offset = self.integer("header offset", 0)
        self.file_bytes = self.offset + math.prod(self.shape) * self.dtype.itemsize

    def integer(self, name: str, default: int | None = None) -> int:
        """A whole number that is not negative, which must be there unless it has a `default`."""
        if name not in self._fields and default is not None:
            return default
        if name not in self._fields:
            raise TomochromeError(f"{self.path}: the line '{name} = …' is missing. Add it to the header.")
        # Three decimals could as well be thousands.
        if not (found := re.fullmatch(r"\+?([0-9]{1,18})(?:[.,]0{1,2})?\s*(?:;.*)?", self._fields[name])):
            raise self._refusal(name, "a whole number, in digits alone")
        return int(found[1])

    def number(self, name: str) -> float | None:
        """A number with a decimal point or comma, or None if it is not there."""
        if not (text := self._fields.get(name, "").strip("{} \n")):
            return None
        if (number := _number(text)) is None or re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
            raise self._refusal(name, "a number with a decimal point and no grouping")
        return number

    def items(self, name: str) -> list[str]:
        """The items of a list. Where semicolons or spaces part them, commas may be decimal."""
        text = self._fields.get(name, "").strip("{} \n")
        count = self.shape[self.axes.index("B")]
        ways = [
            [item.strip() for item in re.split(mark, text.rstrip(",; "))] for mark in (",", ";", r",\s|\s,")
        ]
        return next((items for items in ways if len(items) == count), ways[0]) if text else []

    def bands(self) -> tuple[Band, ...]:
        """The bands under their names or wavelengths. Wavelengths in keV are energies."""
        count = self.shape[self.axes.index("B")]
        names, waves = self.items("band names"), [_number(item) for item in self.items("wavelength")]
        unit = self._fields.get("wavelength units", "")
        unit = _UNIT_SIGNS.get(unit.lower(), unit)
        for name, items in (("band names", names), ("wavelength", waves)):
            if items and (len(items) != count or None in items):
                self._warn(f"'{name}' does not list one item for each of {count} bands, and was not used")
                items.clear()
        if "data gain values" in self._fields or "data offset values" in self._fields:
            self._warn("its gains and offsets were not applied: the values are as stored")
        bands = named_bands(names or [f"{wave:g} {unit}" for wave in waves], count)
        if waves and unit == "keV":
            return tuple(replace(band, kev=wave) for band, wave in zip(bands, waves, strict=True))
        return bands

    def bad_bands(self) -> list[int]:
        """The indices of the bands that the bad-band list marks with 0."""
        marks, count = [_number(item) for item in self.items("bbl")], self.shape[self.axes.index("B")]
        if marks and (len(marks) != count or None in marks or not any(marks)):
            self._warn(f"'bbl' does not mark each of {count} bands, or marks none as good, and was not used")
            return []
        return [index for index, mark in enumerate(marks) if not mark]

    def pixel_size(self) -> tuple[Any, Any]:
        """(row, column) spacing in mm, from ``pixel size`` or ``map info``."""
        for name, at in (("pixel size", 0), ("map info", 5)):
            items = [item.strip() for item in self._fields.get(name, "").strip("{} \n").split(",")]
            units = [item.partition("=")[2] for item in items if item.lower().startswith("units")]
            unit = units[0] if units else "" if items[0].lower().startswith("geographic") else "m"
            if len(items) >= at + 2:
                column, row = lengths_in_mm([_number(item) for item in items[at : at + 2]], unit)
                return row, column
        return None, None

    def facts(self) -> dict[str, str]:
        """Every field, as text."""
        return {name.capitalize(): one_line(text.strip("{}"), 400) for name, text in self._fields.items()}

    def _axes(self, bands: int) -> str:
        interleave = self._fields.get("interleave", "bsq" if bands == 1 else "").partition(";")[0]
        if (axes := _INTERLEAVES.get(interleave.strip().lower())) is None:
            raise self._refusal("interleave", "bsq, bil or bip")
        return axes

    def _dtype(self) -> np.dtype[Any]:
        if (code := _TYPES.get(self.integer("data type"))) is None:
            raise self._refusal("data type", f"one of {', '.join(map(str, _TYPES))}")
        if "byte order" not in self._fields and code != "u1":
            self._warn("it gives no byte order, so low byte first was assumed")
        if (order := self.integer("byte order", 0)) > 1:
            raise self._refusal("byte order", "0 or 1")
        return np.dtype("<>"[order] + code)

    def _warn(self, text: str) -> None:
        self.warnings.append(f"{self.path.name}: {text}.")

    def _refusal(self, name: str, wanted: str) -> TomochromeError:
        found = one_line(self._fields.get(name, ""), 40)
        return TomochromeError(
            f"{self.path}: '{name}' is '{found}', but must be {wanted}. Correct the header."
        )


def _fields(text: str, path: Path) -> dict[str, str]:
    fields: dict[str, str] = {}
    lines = iter(text.split("\n"))
    for line in lines:
        name, equals, value = line.partition("=")
        name = " ".join(name.lower().replace("_", " ").split())
        if not equals or name.startswith((";", "#")):
            continue
        parts = [value.strip()]
        while parts[0].startswith("{") and "}" not in parts[-1]:
            if (more := next(lines, None)) is None:
                raise TomochromeError(
                    f"{path}: the brace after '{name[:40]}' is never closed. Correct the header."
                )
            parts.append("" if more.lstrip().startswith(";") else more.strip())
        value = "\n".join(parts)
        value = value[: value.rindex("}") + 1] if value.startswith("{") else value.strip("\"'")
        if name in _LAYOUT and fields.get(name, value) != value:
            raise TomochromeError(f"{path}: '{name}' is given twice, differently. Delete the wrong line.")
        fields[name] = value
    return fields


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return float(text.replace(",", ".").replace("−", "-"))
    return None
