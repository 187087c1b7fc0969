"""The private elements in which Tomochrome's own files keep what DICOM has no place for.

One holds a JSON note. For values that 16 bits cannot hold, another follows the pixels with their
float32 originals. Files that have lost either still open, as any other DICOM does.
"""

import json
import math
import struct
from dataclasses import dataclass
from typing import Any

from ..model.band import Band
from .elements import Elements

CREATOR = "Tomochrome"
NOTE_GROUP = 0x0077
NOTE_VERSION = 2
"""Version 2 adds what may be absent: `inverted`, and each band's kind, filters, range and material."""
EXACT_HEADER_BYTES = 30


@dataclass(frozen=True, slots=True)
class Note:
    """What a file says of the scan that it was written from.

    Attributes:
        scan: the same in all the files of one write, and in no others.
        first: the (band, slice) of its first frame, from 0.
        slices: how many slices of each band it holds.
        bands: the bands that it holds.
        unit: the scan's unit.
        slice_spacing: in mm, if it was known.
        exact: float32 values follow the pixels.
        steps: the history as data. Only a band's first file has it.
        inverted: low values are meant to show white.
    """

    scan: str
    first: tuple[int, int]
    slices: int
    bands: tuple[Band, ...]
    unit: str
    slice_spacing: float | None
    simulated: bool
    exact: bool
    steps: tuple[Any, ...] = ()
    inverted: bool = False

    def to_text(self) -> str:
        """The note as JSON."""
        data = {name: getattr(self, name) for name in self.__slots__}
        data["bands"] = [band.to_data() for band in self.bands]
        return json.dumps({"format": "tomochrome-dicom", "version": NOTE_VERSION, **data}, default=_listed)


def read_note(elements: Elements) -> Note | None:
    """The file's note, or None if it has none that this version understands."""
    if elements.raw(NOTE_GROUP << 16 | 0x10).strip() != CREATOR.encode():
        return None
    try:
        data = json.loads(elements.raw(NOTE_GROUP << 16 | 0x1001))
        (band, z), slices = map(int, data["first"]), int(data["slices"])
        if data["version"] not in (1, NOTE_VERSION) or min(band, z, slices - 1) < 0 or max(band, z) > 2**31:
            return None
        return Note(
            str(data["scan"]),
            (band, z),
            slices,
            tuple(map(Band.from_data, data["bands"])),
            str(data["unit"]),
            _number(data["slice_spacing"]),
            bool(data["simulated"]),
            bool(data["exact"]),
            tuple(data["steps"]),
            bool(data.get("inverted")),
        )
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        return None


def exact_header(length: int) -> bytes:
    """The bytes between the pixels and `length` bytes of their float32 originals."""
    creator = struct.pack("<HH2sH", 0x7FE1, 0x10, b"LO", len(CREATOR)) + CREATOR.encode()
    return creator + struct.pack("<HH2sHL", 0x7FE1, 0x1001, b"OF", 0, length)


def _number(value: Any) -> float | None:
    return float(value) if value is not None and 0 < float(value) < math.inf else None


def _listed(value: Any) -> Any:
    return value.tolist()
