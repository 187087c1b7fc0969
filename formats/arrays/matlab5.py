"""The numeric arrays of a MATLAB 5 to 7 file, after The MathWorks' "MAT-File Format".

scipy's reader crashes the process on some damaged files, believes any size that a header claims and
cannot map an array. This one checks each length against the bytes that are there.
"""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime import limits
from ..runtime.errors import TomochromeError
from .binary import Inflater, unpacked
from .choosing import check_count

_Bytes = NDArray[np.uint8]

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_STORED_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_CELL, _STRUCT, _CHARACTERS, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX = 0x800
_MAX_DEPTH = 32
_MAX_NAME_BYTES = 128
_MAX_TEXT_BYTES = 2**16
_UTF_8 = 16


def variables(path: Path) -> dict[str, Any]:
    """Every numeric array and short text, under names such as ``scan/values`` or ``list/2``.

    Arrays have MATLAB's own shape, and the type that they are stored in, which for whole numbers can
    be narrower than their class.
    """
    content = np.memmap(path, np.uint8, "r")
    order = {b"IM": "<", b"MI": ">"}.get(bytes(content[_HEADER_BYTES - 2 : _HEADER_BYTES]))
    if order is None:
        raise TomochromeError(f"{path}: this is not a MATLAB file of version 5 or later. Save it with -v7.")
    walk = _Walk(path, order)
    for kind, body in walk.elements(content[_HEADER_BYTES:]):
        if kind in (_MATRIX, _COMPRESSED):
            walk.matrix(body if kind == _MATRIX else walk.inflated(body), None, 0)
    return walk.found


class _Walk:
    def __init__(self, path: Path, order: str) -> None:
        self.found: dict[str, Any] = {}
        self._path = path
        self._order = order
        self._elements = self._items = self._fields = 0
        self._unpacked_bytes = 0

    def elements(self, content: _Bytes) -> Iterator[tuple[int, _Bytes]]:
        at = 0
        while at + 8 <= len(content):
            self._elements += 1
            check_count(self._elements // 8, self._path)
            kind, size = struct.unpack_from(self._order + "II", content.data, at)
            if kind >> 16:
                yield kind & 0xFFFF, content[at + 4 : at + 4 + min(4, kind >> 16)]
                at += 8
                continue
            limits.check_length(len(content), at + 8 + size, self._path)
            yield kind, content[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def inflated(self, packed: _Bytes) -> _Bytes:
        stream = Inflater(packed[at : at + 2**20].data for at in range(0, len(packed), 2**20))
        _, size = struct.unpack(self._order + "II", stream.read(8))
        self._unpacked_bytes += size
        limits.check_expansion(self._path.stat().st_size, self._unpacked_bytes, self._path)
        return unpacked(stream, np.dtype(np.uint8), (size,), self._path)

    def matrix(self, body: _Bytes, name: str | None, depth: int) -> None:
        self._items += 1
        check_count(self._items, self._path)
        if len(body) == 0 or depth > _MAX_DEPTH:
            return
        parts = self.elements(body)
        flags = int(self._numbers(parts)[0])
        if (kind := flags & 0xFF) not in (_CELL, _STRUCT, _CHARACTERS, *_NUMERIC):
            return
        shape = tuple(self._numbers(parts)[:_MAX_DEPTH].tolist())
        own_name = _text(self._next(parts)[1][:_MAX_NAME_BYTES])
        # The variable with no name holds MATLAB's own objects.
        if not (name := name or own_name) or min(shape) < 1:
            return
        if kind in _NUMERIC:
            values = self._numbers(parts).reshape(shape, order="F")
            self.found[name] = (
                values + 1j * self._numbers(parts).reshape(shape, order="F") if flags & _COMPLEX else values
            )
        elif kind == _CHARACTERS:
            stored, letters = self._next(parts)
            wide = "utf-16-le" if self._order == "<" else "utf-16-be"
            self.found[name] = _text(letters, "utf-8" if stored in (1, 2, _UTF_8) else wide)
        else:
            fields = self._field_names(parts) if kind == _STRUCT else [""]
            for index, (_, member) in enumerate(parts if fields else ()):
                item, field = divmod(index, len(fields))
                number = str(item + 1) if kind == _CELL or math.prod(shape) > 1 else ""
                self.matrix(member, "/".join(filter(None, (name, number, fields[field]))), depth + 1)

    def _field_names(self, parts: Iterator[tuple[int, _Bytes]]) -> list[str]:
        width, (_, names) = int(self._numbers(parts)[0]), self._next(parts)
        starts = range(0, len(names), max(1, width))
        self._fields += len(starts)
        check_count(self._fields, self._path)
        return [_text(names[at : at + min(width, _MAX_NAME_BYTES)]) for at in starts]

    def _next(self, parts: Iterator[tuple[int, _Bytes]]) -> tuple[int, _Bytes]:
        if (part := next(parts, None)) is None:
            raise ValueError("a variable ends early")
        return part

    def _numbers(self, parts: Iterator[tuple[int, _Bytes]]) -> NDArray[Any]:
        kind, content = self._next(parts)
        if kind not in _STORED_TYPES:
            raise ValueError(f"{kind} is not a type of number")
        return content.view(self._order + _STORED_TYPES[kind])


def _text(content: _Bytes, encoding: str = "utf-8") -> str:
    return bytes(content[:_MAX_TEXT_BYTES]).decode(encoding, errors="replace").partition("\0")[0]
