"""Runs of numbers in files: mapping them, unpacking them and writing them, in bounded memory."""

import math
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ..model.scan import Scan
from ..runtime import limits, progress
from ..runtime.errors import TomochromeError
from ..runtime.parallel import parallel_map

FLOAT32 = np.dtype("<f4")
Watcher = Callable[[int, NDArray[np.float32]], object]
"""Is shown each slice that is written, with its index, on any thread."""

_BLOCK_BYTES = 4 * 2**20


class Stream(Protocol):
    """Bytes that are read in order."""

    def read(self, size: int, /) -> bytes: ...


class Inflater:
    """A zlib or gzip stream, given as `blocks`, that unpacks no more than is asked of it."""

    def __init__(self, blocks: Iterator[Any]) -> None:
        self._blocks = blocks
        self._zlib = zlib.decompressobj(wbits=32 + zlib.MAX_WBITS)

    def read(self, size: int, /) -> bytes:
        """At most `size` bytes, and none at the end."""
        while not self._zlib.eof:
            block = self._zlib.unconsumed_tail or next(self._blocks, b"")
            if (content := self._zlib.decompress(block, size)) or not block:
                return content
        return b""


def mapped(
    path: Path, dtype: np.dtype[Any], shape: Sequence[int], offset: int, order: Literal["C", "F"] = "C"
) -> NDArray[Any]:
    """The array that starts `offset` bytes into a file, which must be long enough for it."""
    if offset < 0:
        raise TomochromeError(f"{path}: its header puts the pixels before the start of the file.")
    limits.check_length(path.stat().st_size, offset + math.prod(shape) * dtype.itemsize, path)
    return np.memmap(path, dtype, "r", offset, tuple(shape), order)


def unpacked(
    stream: Stream, dtype: np.dtype[Any], shape: Sequence[int], path: Path, order: Literal["C", "F"] = "C"
) -> NDArray[Any]:
    """The array that a compressed `stream` gives next. A large one goes to a temporary file.

    Only as much is unpacked as the array needs, however far the stream would expand.
    """
    size = math.prod(shape) * dtype.itemsize
    if size <= limits.IN_MEMORY_BYTES:
        content = bytearray()
        for block in _blocks(stream, size, path):
            content += block
        array = np.frombuffer(content, dtype).reshape(shape, order=order)
    else:
        if shutil.disk_usage(tempfile.gettempdir()).free < size:
            raise TomochromeError(
                f"{path}: unpacking it needs {size:,} bytes in {tempfile.gettempdir()}. "
                "Free some space, or set TMPDIR to a larger disk."
            )
        with tempfile.TemporaryFile() as file:
            file.writelines(_blocks(stream, size, path))
            file.flush()
            array = np.memmap(file, dtype, "r", 0, tuple(shape), order)
            # On Windows a temporary file has a name, though nobody can open it.
            array.filename = None
    # A stream checks its checksum only when it is read past its end.
    stream.read(1)
    return array


def _blocks(stream: Stream, size: int, path: Path) -> Iterator[bytes]:
    done = 0
    while done < size:
        if not (block := stream.read(min(_BLOCK_BYTES, size - done))):
            limits.check_length(done, size, path)
        done += len(block)
        if size > _BLOCK_BYTES:
            progress.advance(f"Unpacking {path.name}", done / size)
        yield block


def slabs(scan: Scan, path: Path, watch: Watcher | None = None) -> Iterator[NDArray[np.float32]]:
    """Each slice in turn, as read-only little-endian float32 (band, row, column), with progress."""

    def watched(z: int) -> NDArray[np.float32]:
        slab, valid = scan.stored(z)
        if (
            valid is not None
            or slab.dtype != FLOAT32
            or not slab[0].flags.c_contiguous
            or np.isinf(slab).any()
        ):
            slab = scan.slab(z)
        if watch:
            watch(z, slab)
        return slab.astype(FLOAT32, copy=False)

    return parallel_map(watched, range(scan.shape[1]), f"Writing {path.name}")


def write_values(scan: Scan, file: IO[bytes], path: Path, watch: Watcher | None = None) -> None:
    """Append the values as float32 (band, slice, row, column). Each slice is read once."""
    _, slices, rows, columns = scan.shape
    start = file.tell()
    for z, slab in enumerate(slabs(scan, path, watch)):
        for band, plane in enumerate(slab):
            file.seek(start + (band * slices + z) * rows * columns * FLOAT32.itemsize)
            file.write(plane.data)
