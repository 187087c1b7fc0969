"""Every element of a file as text, under the names in pydicom's dictionaries."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

import pydicom
from pydicom.dataset import Dataset
from pydicom.multival import MultiValue
from pydicom.uid import UID

from ..model.origin import Element
from ..runtime.errors import TomochromeError
from .elements import DEFLATED
from .frames import Frame

_PER_FRAME = 0x52009230
_LONGEST = 2000
_MOST_VALUES = 64


def elements_of(frame: Frame) -> list[Element]:
    """The elements of the file of `frame`, in order. Of the per-frame groups, only its own."""
    source, storage = frame.image.source, frame.image.storage
    # Only a deflated file has to be read past its header.
    head = source.read(0, source.size if storage.syntax == DEFLATED else storage.offset)
    try:
        with warnings.catch_warnings(action="ignore"):
            file = pydicom.dcmread(io.BytesIO(head), force=True, stop_before_pixels=True)
            found = [*_listed(file.file_meta, 0, frame.index), *_listed(file, 0, frame.index)]
    except Exception as error:
        raise TomochromeError(f"{source.name}: its elements cannot be listed ({error}).") from error
    size = f"{storage.count} × {storage.rows} × {storage.columns} (frame, row, column)"
    if storage.dtype.kind == "f":
        single = storage.dtype.itemsize == 4
        return [
            *found,
            Element(f"(7FE0,000{8 if single else 9})", "Float Pixel Data", "OF" if single else "OD", size),
        ]
    return [*found, Element("(7FE0,0010)", "Pixel Data", "OB" if storage.fragments else "OW", size)]


def _listed(dataset: Dataset, depth: int, index: int) -> Iterator[Element]:
    for tag in sorted(dataset.keys()):
        text = f"({tag.group:04X},{tag.element:04X})"
        try:
            element = dataset[tag]
        except Exception:
            # One value that breaks its type's rules must not hide the others.
            yield Element(
                text, "Unreadable", "UN", _text(dataset.get_item(tag, keep_deferred=True).value), depth
            )
            continue
        name = element.name.strip("[]")
        if element.VR != "SQ":
            yield Element(text, name, str(element.VR), _text(element.value), depth)
            continue
        items = list(enumerate(element.value, 1))
        yield Element(text, name, "SQ", f"{len(items)} item{'s' * (len(items) != 1)}", depth)
        for number, item in items[index : index + 1] if tag == _PER_FRAME else items:
            if len(items) > 1:
                yield Element("(FFFE,E000)", "Item", "", str(number), depth + 1)
            yield from _listed(item, depth + 1, index)


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        plain = value.rstrip(b"\0 ").decode("latin-1")
        value = plain if plain.isascii() and plain.isprintable() else f"{len(value):,} bytes"
    elif isinstance(value, MultiValue | list):
        more = f"\\… ({len(value)} in all)" * (len(value) > _MOST_VALUES)
        value = "\\".join(map(str, value[:_MOST_VALUES])) + more
    elif isinstance(value, UID) and value.name != value:
        value = f"{value} ({value.name})"
    text = " ".join(
        "".join(c if c.isprintable() else " " for c in str(value if value is not None else "")).split()
    )
    return text[:_LONGEST] + "…" * (len(text) > _LONGEST)
