"""Elements as bytes, in explicit VR little endian (DICOM PS3.5, section 7).

A series is one header filled in again for each slice. Elements that are encoded once and joined make that a
hundred times as fast as building a pydicom data set for each.
"""

import re
import struct
import uuid
from typing import Any

from .dictionary import entry
from .signature import LONG_VRS

Encoded = dict[int, bytes]
"""Elements by tag. Add to them with ``|``."""

EXPLICIT_LITTLE_ENDIAN = "1.2.840.10008.1.2.1"

_IMPLEMENTATION = "2.25.201465926394811720985406212877341655873"
_LONGEST = {"SH": 16, "LO": 64, "PN": 64, "ST": 1024, "LT": 10240}
_FORMS = {
    "DA": r"\d{8}",
    "TM": r"\d\d(\d\d(\d\d(\.\d{1,6})?)?)?",
    "UI": r"[\d.]{1,64}",
    "CS": r"[A-Z0-9_ ]{1,16}",
}
_BINARY = {"US": "H", "SS": "h", "UL": "L", "FL": "f", "FD": "d"}


def encode(**values: Any) -> Encoded:
    """The elements whose values are not None, by keyword, each made to fit its type.

    A sequence is a list of `Encoded` items. An element that is US or SS takes a (type, value) pair.
    """
    encoded = {}
    for keyword, value in values.items():
        if value is not None:
            tag, vr = entry(keyword)
            if " or " in vr:
                vr, value = value
            encoded[tag] = element(tag, vr, _value(vr, value))
    return encoded


def element(tag: int, vr: str, value: bytes) -> bytes:
    """One element, padded to an even length."""
    value += (b"\0" if vr in ("UI", "OB") else b" ") * (len(value) % 2)
    form = "<HH2s2xL" if vr.encode() in LONG_VRS else "<HH2sH"
    return struct.pack(form, tag >> 16, tag & 0xFFFF, vr.encode(), len(value)) + value


def joined(elements: Encoded) -> bytes:
    """A data set, in order of tag."""
    return b"".join([elements[tag] for tag in sorted(elements)])


def file_start(sop_class: str, instance: str) -> bytes:
    """The preamble and the file meta information."""
    meta = encode(
        FileMetaInformationVersion=b"\0\1",
        MediaStorageSOPClassUID=sop_class,
        MediaStorageSOPInstanceUID=instance,
        TransferSyntaxUID=EXPLICIT_LITTLE_ENDIAN,
        ImplementationClassUID=_IMPLEMENTATION,
        ImplementationVersionName="TOMOCHROME",
    )
    return bytes(128) + b"DICM" + joined(encode(FileMetaInformationGroupLength=len(joined(meta))) | meta)


def new_uid() -> str:
    """A UID made from a random UUID (PS3.5, B.2)."""
    return f"2.25.{uuid.uuid4().int}"


def decimal(number: float) -> str:
    """`number` as closely as the 16 characters of a decimal string allow."""
    if len(shortest := repr(float(number))) <= 16:
        return shortest
    texts = (f"{number:.{digits}g}" for digits in range(15, 0, -1))
    return next(text for text in texts if len(text) <= 16)


def _value(vr: str, value: Any) -> bytes:
    if isinstance(value, bytes):
        return value
    values = value if isinstance(value, list | tuple) else [value]
    if vr == "SQ":
        return b"".join(struct.pack("<HHL", 0xFFFE, 0xE000, len(item)) + item for item in map(joined, values))
    if vr == "AT":
        return struct.pack("<HH", *divmod(entry(str(value))[0], 2**16))
    if vr in _BINARY:
        return struct.pack(f"<{len(values)}{_BINARY[vr]}", *values)
    return "\\".join(_text(vr, one) for one in values).encode()


def _text(vr: str, value: Any) -> str:
    if vr == "DS" and not isinstance(value, str):
        return decimal(value)
    if vr in _LONGEST:
        plain = "".join(c if c.isprintable() and c != "\\" else " " for c in value)
        return plain.encode()[: _LONGEST[vr]].decode(errors="ignore")
    return "" if vr in _FORMS and not re.fullmatch(_FORMS[vr], value, re.ASCII) else str(value)
