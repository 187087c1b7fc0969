"""GE CT/T 8800 studies, as the thesis's program GECTDS read them."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..model.geometry import Geometry
from ..model.scan import EMI, Scan
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from .layout import RowLayout
from .records import BLOCK_WORDS, RECORD_WORDS, TapeFile, filled, flip, float_at, text_at, word_at
from .recovery import MAX_MISSING, Words, restore_missing_records
from .start import given_offset, judged_offsets, start_report
from .study import Slice, byte_order, missing_note, study_scan, whole_slices

SCANNER = "GE CT/T 8800"

_HALF = 160
_SLICE_WORDS = 80_896
_NUMBER_WORD = 13
_STORED_WATER = 512
_FULL_PIXEL_MM = 1.34853364
_FULL_DIAMETER_CM = 43.15
_HEADERS_BYTES = 4 * BLOCK_WORDS
_ELLIPSE, _CIRCLE = "the header's ellipse", "the full circle"
# The circle is taken only if its rows differ by less than this share of what the ellipse's do.
_CLEARLY_SMOOTHER = 0.98

# Name to (byte, length).
_PEOPLE = {
    "Patient ID": (14, 12),
    "Patient name": (26, 30),
    "Referring physician": (56, 30),
    "Radiologist": (86, 30),
    "Operator": (116, 4),
}
_TEXTS = {
    "Run number": (0, 13),
    "Description": (120, 80),
    "Contrast agent": (204, 30),
    "Position reference": (234, 2),
    "Hospital": (404, 22),
}
_REGION, _COUNT, _FIRST, _LAST = 202, 284, 286, 288
_PIXEL, _SHAPE_FLAG, _Y_DIAMETER, _X_DIAMETER, _CALIBRATION, _DATE = 386, 390, 392, 396, 400, 438


def recognise(path: Path, head: bytes) -> bool:
    return is_study(head)


def read(path: Path, options: ReadOptions) -> Scan:
    return read_study(TapeFile.load(path), path.stem, options)


def is_study(data: bytes) -> bool:
    """Whether `data` begin with a study's header, in either byte order. The format has no signature."""
    head = data[:_HEADERS_BYTES]
    text = [
        code & 0x7F for byte, length in (_PEOPLE | _TEXTS).values() for code in head[byte : byte + length]
    ]
    legible = sum(code == 0 or 32 <= code < 127 for code in text)
    if len(head) < 2 * BLOCK_WORDS or legible < 0.9 * len(text):
        return False
    return max(_evidence(head), _evidence(flip(head))) >= 4


def describe(file: TapeFile) -> str:
    """One line for the contents of a reel."""
    data = _in_order(file)[0].data
    count = word_at(data, _COUNT)
    parts = (text_at(data, *_TEXTS["Run number"]), _date(data), text_at(data, *_TEXTS["Description"]))
    return ", ".join(filter(None, (SCANNER, f"{count} slice{'s' * (count != 1)}", *parts)))


def read_study(file: TapeFile, name: str, options: ReadOptions) -> Scan:
    """Every whole slice of a study, on the EMI scale."""
    if len(file.data) <= _HEADERS_BYTES:
        raise TomochromeError(
            f"{file.source}: it ends before the first pixel of a {SCANNER} study. Copy it again."
        )
    file, flipped = _in_order(file)
    data, notes = file.data, []
    found = Words(file.words(), file.trusted_words())
    if not found.trusted[:BLOCK_WORDS].all():
        notes.append("its header comes from a damaged record, so check the pixel size and the outline.")
    head, pixel, diameters = _field_of_view(data, notes)
    count = _slice_count(data, found, notes)
    given = given_offset(options, file.source)
    reachable = min(count, (len(found.values) + MAX_MISSING * RECORD_WORDS) // _SLICE_WORDS + 1)
    headers = [BLOCK_WORDS + index * _SLICE_WORDS for index in range(reachable)]
    starts = [header + BLOCK_WORDS + (given or 0) for header in headers]
    landmarks = [(header + _NUMBER_WORD, word_at(data, _FIRST) + n) for n, header in enumerate(headers)]

    outlines = {_ELLIPSE: _ellipse(pixel, *diameters)}
    full = _ellipse(_FULL_PIXEL_MM, _FULL_DIAMETER_CM, _FULL_DIAMETER_CM)
    if not np.array_equal(full.stored, outlines[_ELLIPSE].stored):
        outlines[_CIRCLE] = full
    length = BLOCK_WORDS + count * _SLICE_WORDS
    readings = {
        outline: (layout, restore_missing_records(found, layout, starts, length, landmarks))
        for outline, layout in outlines.items()
    }
    outline = _smoothest(readings, starts)
    layout, words = readings[outline]
    if outline == _CIRCLE:
        notes.append(
            f"it was unpacked as {_CIRCLE}, whose neighbouring rows agree better than those of {_ELLIPSE}. "
            f"The pixel size is taken as the circle's {_FULL_PIXEL_MM:.4g} mm, where the header "
            f"gives {pixel:.4g}."
        )
        pixel, diameters = _FULL_PIXEL_MM, (_FULL_DIAMETER_CM, _FULL_DIAMETER_CM)
    elif len(readings) > 1 and word_at(data, _SHAPE_FLAG):
        notes.append(
            f"its shape flag is set. It was unpacked as {_ELLIPSE}, since the rows of {_CIRCLE} "
            "agree no better."
        )

    starts = [start for start in starts if start < len(words.values)]
    offsets = [0] * len(starts)
    if given is None:
        # GECTDS reads the first slice as the text has it, and only the others late.
        places = [(words, start) for start in starts]
        offsets = judged_offsets(places[:1], layout) + judged_offsets(places[1:], layout)
    start_fact, late = start_report(offsets, given)
    slices = []
    for start in map(sum, zip(starts, offsets, strict=True)):
        packed = slice(start, start + layout.count)
        numbers = words.values[packed].astype(np.int32) - _STORED_WATER
        slices.append(Slice.unpack(layout, numbers, words.trusted[packed], file.closed))
    kept, losses = whole_slices(slices, file.source)
    notes += late + missing_note(words.missing) + losses
    if len(slices) < count:
        absent = (
            f"slice {count} is" if len(slices) + 1 == count else f"slices {len(slices) + 1} to {count} are"
        )
        notes.append(f"it is cut off: the header lists {count} slices, and {absent} missing.")
    places = [headers[index] + _NUMBER_WORD for index in kept]
    facts = {
        "Region": "head" if head else "body",
        "Slice numbers": [
            int(words.values[at]) if words.trusted[at : at + 1].any() else None for at in places
        ],
        "Pixel size (mm)": round(pixel, 6),
        "X diameter (cm)": round(diameters[0], 3),
        "Y diameter (cm)": round(diameters[1], 3),
        "Outline": f"{outline}, {layout.count:,} pixels",
        "Pixel start": start_fact,
        "Byte order": byte_order(flipped),
    }
    return study_scan(
        [[slices[index] for index in kept]],
        file.source,
        notes,
        name=name,
        unit=EMI,
        geometry=Geometry((None, round(pixel, 6), round(pixel, 6))),
        header=_highlights(data) | facts,
        identity=filled({fact: text_at(data, *place) for fact, place in _PEOPLE.items()}),
    )


def _evidence(head: bytes) -> int:
    """How many of the header's numbers are sensible in this byte order."""
    count, first, last = (word_at(head, byte) for byte in (_COUNT, _FIRST, _LAST))
    if not 0 <= count < 256:
        return 0
    return sum(
        (
            count > 0,
            count > 0 and 0 <= first <= last < 1000,
            count == last - first + 1,
            0 < word_at(head, 2 * (BLOCK_WORDS + _NUMBER_WORD)) == first,
            0.5 <= float_at(head, _PIXEL) <= 2,
            5 <= float_at(head, _Y_DIAMETER) <= 50,
            5 <= float_at(head, _X_DIAMETER) <= 50,
            bool(_date(head)),
            any(letter.isalpha() for letter in text_at(head, 0, 200)),
        )
    )


def _in_order(file: TapeFile) -> tuple[TapeFile, bool]:
    head = file.data[:_HEADERS_BYTES]
    flipped = _evidence(flip(head)) > _evidence(head)
    return file.flipped() if flipped else file, flipped


def _date(data: bytes) -> str:
    month, day, year = (word_at(data, _DATE + 2 * n) for n in range(3))
    return (
        f"19{year:02}-{month:02}-{day:02}" if 1 <= month <= 12 and 1 <= day <= 31 and 0 <= year <= 99 else ""
    )


def _highlights(data: bytes) -> dict[str, Any]:
    return filled(
        {"Scanner": SCANNER, "Date": _date(data)}
        | {fact: text_at(data, *place) for fact, place in _TEXTS.items()}
        | {
            "Slices listed": word_at(data, _COUNT),
            "First slice": word_at(data, _FIRST),
            "Last slice": word_at(data, _LAST),
            "Calibration diameter (cm)": round(float_at(data, _CALIBRATION), 3),
            "Shape flag": word_at(data, _SHAPE_FLAG),
        }
    )


def _field_of_view(data: bytes, notes: list[str]) -> tuple[bool, float, tuple[float, float]]:
    """Whether it is a head, the pixel size in mm and the (X, Y) diameters in cm, as GECTDS mended them."""
    region = word_at(data, _REGION)
    if region not in (0, 1):
        notes.append(f"its head-or-body flag is {region}, neither 0 nor 1. It is taken as a body scan.")

    def usable(what: str, value: float, least: float, most: float, fallback: float) -> float:
        if least <= value <= most:
            return value
        notes.append(
            f"the header's {what}, {value:.6g}, is outside {least:g} to {most:g}. {fallback:g} is used."
        )
        return fallback

    pixel = usable("pixel size in mm", float_at(data, _PIXEL), 0.5, 2.0, _FULL_PIXEL_MM)
    x, y = (
        usable(
            f"{axis} diameter in cm",
            float_at(data, byte),
            least,
            43.16,
            least if region == 1 else _FULL_DIAMETER_CM,
        )
        for axis, byte, least in (("X", _X_DIAMETER, 20.0), ("Y", _Y_DIAMETER, 25.0))
    )
    return region == 1, 0.8 if 0.795 < pixel < 0.8 else pixel, (x, y)


def _ellipse(pixel_mm: float, x_cm: float, y_cm: float) -> RowLayout:
    a, b = (min(_HALF, math.floor(5 * diameter / pixel_mm + 0.5)) for diameter in (x_cm, y_cm))
    rows = np.arange(_HALF, 0, -1)
    inside = np.floor(a * np.sqrt(np.clip(1 - ((rows - 0.5) / b) ** 2, 0, None)) + 0.5)
    return RowLayout.mirrored(np.where(rows <= b, inside, 1))


def _slice_count(data: bytes, found: Words, notes: list[str]) -> int:
    """The header's count, raised while further slices follow in sequence."""
    listed = word_at(data, _COUNT)
    numbers = found.values[BLOCK_WORDS + _NUMBER_WORD :: _SLICE_WORDS].tolist()
    count = max(listed, 1)
    while count < len(numbers) and numbers[count] == numbers[count - 1] + 1:
        count += 1
    if count != listed:
        notes.append(f"the header lists {listed} slices, but it holds {count}.")
    if (spare := len(found.values) - BLOCK_WORDS - count * _SLICE_WORDS) >= _SLICE_WORDS:
        notes.append(f"{2 * spare:,} bytes after its last slice were not read.")
    return count


def _smoothest(readings: dict[str, tuple[RowLayout, Words]], starts: list[int]) -> str:
    """The outline under which the rows agree best. Only words that are pixels under each are compared."""
    shared = min(layout.count for layout, _ in readings.values())

    def roughness(outline: str) -> float:
        layout, words = readings[outline]
        each = [
            layout.roughness(words.values[at : at + shared], words.trusted[at : at + shared]) for at in starts
        ]
        finite = [value for value in each if math.isfinite(value)]
        return float(np.mean(finite)) if finite else math.inf

    better = _CIRCLE in readings and roughness(_CIRCLE) < _CLEARLY_SMOOTHER * roughness(_ELLIPSE)
    return _CIRCLE if better else _ELLIPSE
