"""Opening HDF5 so that a damaged heap of strings cannot hang the process.

The HDF5 library walks a "global heap" by the sizes written in it, and never returns from a size of
zero. It holds the interpreter meanwhile, so not even a cancel would get through. The layout is that
of the HDF5 File Format Specification, "Global Heap".
"""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_SIGNATURE = b"GCOL\x01"
# A heap and each of its objects start alike: eight bytes, of which an object's first two are its number,
# and then a size. Object 0 is the free space, and its size counts its own header.
_HEADER = struct.Struct("<H6xQ")


@contextmanager
def checked_hdf5(path: Path) -> Iterator[Any]:
    """An ``h5py.File`` for reading names and attributes. It is too slow for pixels."""
    import h5py

    with _HeapCheckingFile(path) as content, h5py.File(content, "r") as file:
        yield file


class _HeapCheckingFile(io.FileIO):
    def readinto(self, buffer: Any, /) -> int:
        start = self.tell()
        if self.read(len(_SIGNATURE)) == _SIGNATURE:
            self._check_heap(start)
        self.seek(start)
        return super().readinto(buffer)

    def _check_heap(self, start: int) -> None:
        end, at = start + self._header(start)[1], start + _HEADER.size
        while at + _HEADER.size <= end:
            number, size = self._header(at)
            step = _HEADER.size + size + -size % 8 if number else size
            if not _HEADER.size <= step <= end - at:
                raise ValueError("the text of its attributes is damaged")
            at += step

    def _header(self, at: int) -> tuple[int, int]:
        self.seek(at)
        return _HEADER.unpack(self.read(_HEADER.size))
