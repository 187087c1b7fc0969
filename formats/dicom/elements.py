"""A walk over a file's elements (DICOM PS3.5, section 7) that stops at the pixels.

A study has thousands of headers, of which only a few dozen values matter, and this reads them ten times as
fast as pydicom. That supplies the character sets, and gets a try at what is refused here (`fallback`).
"""

import math
import struct
from dataclasses import dataclass
from functools import cache

from ..runtime.limits import MAX_HEADER_BYTES
from .dictionary import entry
from .signature import LONG_VRS, SHORT_VRS, data_start, is_dicom
from .sources import InflatedSource, Source

UNDEFINED = 0xFFFFFFFF
ITEM, _ITEM_END, SEQUENCE_END = 0xFFFEE000, 0xFFFEE00D, 0xFFFEE0DD
PIXEL_DATA, FLOAT_PIXEL_DATA, DOUBLE_PIXEL_DATA = 0x7FE00010, 0x7FE00008, 0x7FE00009

DEFLATED = "1.2.840.10008.1.2.1.99"
FIRST_READ_BYTES = 16 * 2**10
_MAX_DEPTH = 32
_PRIVATE_BLOCKS = range(0x10, 0x18)
_USUAL_CHARACTER_SETS = {"": "latin-1", "ISO_IR 100": "latin-1", "ISO_IR 192": "utf-8"}
_BINARY = {"US": "H", "SS": "h", "UL": "L", "SL": "l", "FL": "f", "FD": "d", "US or SS": "H", "US or OW": "H"}
_EXPLICIT = {order: struct.Struct(order + "HH2sH").unpack_from for order in "<>"}
_IMPLICIT = {order: struct.Struct(order + "HHL").unpack_from for order in "<>"}
_LENGTH = {order: struct.Struct(order + "L").unpack_from for order in "<>"}


class MalformedError(Exception):
    """The bytes are not what they should be. The message says how, without naming the file."""


class UnsupportedError(MalformedError):
    """The file may be sound, but its structure or encoding is not understood here."""


class _OverrunError(UnsupportedError):
    def __init__(self) -> None:
        super().__init__("its header is cut off or damaged")


class Elements:
    """The elements of a data set or of a sequence's item, decoded when asked for by keyword.

    Attributes:
        asked: the tags that have been looked for.
    """

    __slots__ = ("_buffer", "_values", "asked", "explicit", "order")

    def __init__(self, buffer: bytes, order: str, explicit: bool) -> None:
        self._buffer, self.order, self.explicit = buffer, order, explicit
        self._values: dict[int, tuple[int, int] | list[Elements]] = {}
        self.asked: set[int] = set()

    def raw(self, tag: int) -> bytes:
        """An element's bytes; none if it is absent."""
        self.asked.add(tag)
        span = self._values.get(tag)
        return self._buffer[span[0] : span[1]] if type(span) is tuple else b""

    def code(self, keyword: str) -> str:
        """A value that is plain ASCII, such as a UID or a code string."""
        return self.raw(entry(keyword)[0]).decode("latin-1").strip("\0 ")

    def text(self, keyword: str, character_set: str) -> str:
        """A value in the file's Specific Character Set, on one line."""
        raw = self.raw(entry(keyword)[0]).strip(b"\0 ")
        text = raw.decode() if raw.isascii() and b"\x1b" not in raw else _decode(raw, character_set)
        return " ".join(text.replace("\0", " ").split())

    def numbers(self, keyword: str) -> tuple[float, ...]:
        """An element's numbers; none if it is absent or empty. Raises `MalformedError` for other text."""
        if not (raw := self.raw(entry(keyword)[0])):
            return ()
        if kind := _binary_kind(keyword):
            count = len(raw) // struct.calcsize("<" + kind)
            found = struct.unpack_from(f"{self.order}{count}{kind}", raw)
        else:
            try:
                # Some exports write decimal commas.
                found = tuple(map(float, raw.strip(b"\0 ").replace(b",", b".").split(b"\\")))
            except ValueError:
                found = (math.nan,) if raw.strip(b"\0 \\") else ()
        if not abs(sum(map(abs, found))) < 1e60:
            raise MalformedError(f"its {keyword} is not a number")
        return found

    def optional_numbers(self, keyword: str) -> tuple[float, ...]:
        """The numbers of an element that does not bear on the values; none if it holds anything else."""
        try:
            return self.numbers(keyword)
        except MalformedError:
            return ()

    def number(self, keyword: str) -> float | None:
        """The first of `optional_numbers`, if there is one."""
        if (tag := entry(keyword)[0]) not in self._values:
            self.asked.add(tag)
            return None
        found = self.optional_numbers(keyword)
        return float(found[0]) if found else None

    def private(self, group: int, creator: bytes, element: int) -> bytes:
        """The bytes of a maker's own element, in whichever of the first blocks its `creator` reserved."""
        for block in _PRIVATE_BLOCKS:
            if (tag := group << 16 | block) in self._values and self.raw(tag).strip(b"\0 ") == creator:
                return self.raw(group << 16 | block << 8 | element)
        return b""

    def items(self, keyword: str) -> "list[Elements]":
        """The items of a sequence."""
        tag = entry(keyword)[0]
        self.asked.add(tag)
        found = self._values.get(tag, [])
        if isinstance(found, tuple):
            found = self._values[tag] = self._walk_items(*found, self.explicit, 1)[0]
        return found

    def parts(self, start: int) -> dict[int, bytes]:
        """Each element of a data set that begins at `start`, whole, by tag. None if they are out of order."""
        again, tags = Elements(self._buffer, self.order, self.explicit), self.tags
        parts = {}
        for tag in tags:
            end = again.walk(start, len(self._buffer), tag + 1)
            parts[tag], start = self._buffer[start:end], end
        return parts if tags == sorted(tags) else {}

    @property
    def tags(self) -> list[int]:
        """Those that it holds, in the file's order."""
        return list(self._values)

    def walk(self, at: int, end: int, stop: int, depth: int = 0) -> int:
        """Note the elements from `at` on. Returns the place of the first tag from `stop` up, or `end`."""
        buffer, values, explicit = self._buffer, self._values, self.explicit
        with_vr, without_vr, long_length = _EXPLICIT[self.order], _IMPLICIT[self.order], _LENGTH[self.order]
        previous = -1
        while at + 8 <= end:
            group, element, vr, length = with_vr(buffer, at)
            tag = group << 16 | element
            if tag >= stop:
                return at
            if tag == previous and not tag:
                return end  # Zeros pad the file.
            if explicit and vr in SHORT_VRS:
                at += 8
            elif explicit and vr in LONG_VRS:
                if at + 12 > end:
                    raise _OverrunError
                (length,), at = long_length(buffer, at + 8), at + 12
            else:
                length, at = without_vr(buffer, at)[2], at + 8
            if length == UNDEFINED:
                fragments = tag == PIXEL_DATA
                values[tag], at = self._walk_items(at, end, explicit and vr != b"UN", depth + 1, fragments)
            else:
                values[tag] = (at, at := at + length)
            previous = tag
        if at > end:
            raise _OverrunError
        return end

    def _walk_items(
        self, at: int, end: int, explicit: bool, depth: int, fragments: bool = False
    ) -> "tuple[list[Elements], int]":
        if depth > _MAX_DEPTH:
            raise MalformedError("its sequences are nested without end")
        items = []
        while at < end:
            if at + 8 > end:
                raise _OverrunError
            group, element, length = _IMPLICIT[self.order](self._buffer, at)
            tag, at = group << 16 | element, at + 8
            if tag == SEQUENCE_END:
                break
            if tag != ITEM:
                raise UnsupportedError("a sequence in its header is damaged")
            item = Elements(self._buffer, self.order, explicit)
            if length == UNDEFINED:
                at = item.walk(at, end, _ITEM_END, depth) + 8
            elif (at := at + length) <= end and not fragments:
                item.walk(at - length, at, _ITEM_END, depth)
            if at > end:
                raise _OverrunError
            items.append(item)
        return items, at


@dataclass(frozen=True, slots=True)
class Header:
    """A file up to its pixels.

    Attributes:
        source: the bytes to which `offset` refers.
        syntax: the transfer syntax UID, or ``""``.
        pixel_tag: which element holds the pixels, or 0 if none does.
        offset: where the pixel element's value starts.
        length: its length, or `UNDEFINED` if it is compressed.
        words: the pixels are declared as 16-bit words.
        start: where the data set begins.
    """

    elements: Elements
    source: Source
    syntax: str
    pixel_tag: int = 0
    offset: int = 0
    length: int = 0
    words: bool = False
    start: int = 0


def read_header(source: Source) -> Header | None:
    """The header of `source`, or None if it is not DICOM. Raises `MalformedError`."""
    buffer = source.read(0, FIRST_READ_BYTES)
    if not is_dicom(buffer):
        return None
    syntax, start = after_meta(buffer)
    if syntax == DEFLATED:
        source, start = InflatedSource(source, start), 0
        buffer = source.read(0, FIRST_READ_BYTES)
    # Files misstate their syntax, so the first element is believed instead.
    first = buffer[start : start + 6]
    explicit = first[4:] in SHORT_VRS or first[4:] in LONG_VRS
    order = ">" if first[:1] == b"\0" and first[1:2] != b"\0" else "<"
    wanted = FIRST_READ_BYTES
    while True:
        elements, whole = Elements(buffer, order, explicit), len(buffer) < wanted
        try:
            at = elements.walk(start, len(buffer), FLOAT_PIXEL_DATA)
            if whole or at + 12 <= len(buffer):
                return header_at(elements, source, syntax, buffer, start, at)
        except _OverrunError:
            if whole:
                raise
        if wanted >= MAX_HEADER_BYTES:
            raise MalformedError(f"its header is beyond the limit of {MAX_HEADER_BYTES // 2**20} MB")
        wanted = min(8 * wanted, MAX_HEADER_BYTES)
        buffer = source.read(0, wanted)


def after_meta(buffer: bytes) -> tuple[str, int]:
    """The transfer syntax that a file states, and where its data set begins."""
    meta, start = Elements(buffer, "<", True), data_start(buffer)
    if buffer[start : start + 2] == b"\2\0":
        start = _walk_meta(meta, buffer, start)
    return meta.code("TransferSyntaxUID"), start


def _walk_meta(meta: Elements, buffer: bytes, start: int) -> int:
    end = meta.walk(start, len(buffer), 0x00020001)
    if len(stated := meta.raw(0x00020000)) == 4:
        # What follows the group may be deflated, and then can look like anything.
        stated_end = end + int.from_bytes(stated, "little")
        if DEFLATED.encode() in buffer[end:stated_end]:
            return meta.walk(end, min(stated_end, len(buffer)), 0x00030000)
    return meta.walk(end, len(buffer), 0x00030000)


def header_at(elements: Elements, source: Source, syntax: str, buffer: bytes, start: int, at: int) -> Header:
    """The header whose `elements` run from `start` of `buffer` to `at`, where any pixels follow."""
    tail = buffer[at : at + 12]
    if len(tail) >= 8:
        group, element, length = _IMPLICIT[elements.order](tail)
        if (tag := group << 16 | element) in (PIXEL_DATA, FLOAT_PIXEL_DATA, DOUBLE_PIXEL_DATA):
            if elements.explicit and tail[4:6] in LONG_VRS and len(tail) == 12:
                (length,), at = _LENGTH[elements.order](tail, 8), at + 4
            return Header(elements, source, syntax, tag, at + 8, length, tail[4:6] == b"OW", start)
    return Header(elements, source, syntax)


@cache
def _binary_kind(keyword: str) -> str:
    return _BINARY.get(entry(keyword)[1], "")


def _decode(raw: bytes, character_set: str) -> str:
    if character_set in _USUAL_CHARACTER_SETS and b"\x1b" not in raw:
        return raw.decode(_USUAL_CHARACTER_SETS[character_set], errors="replace")
    from pydicom.charset import decode_bytes, python_encoding
    from pydicom.valuerep import TEXT_VR_DELIMS

    codecs = [python_encoding.get(name.strip(), "latin-1") for name in character_set.split("\\")]
    try:
        if b"\x1b" not in raw:
            return raw.decode(codecs[0], errors="replace")
        return decode_bytes(raw, codecs, TEXT_VR_DELIMS | set(b"^="))
    except (ValueError, LookupError):
        return raw.decode("latin-1")
