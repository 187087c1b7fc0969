"""Runs of numbers in files: mapping them, unpacking them and writing them, in bounded memory."""

import math
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ..model.scan import Scan
from ..model.volume import LazyVolume
from ..runtime import limits, progress
from ..runtime.errors import TomochromeError
from ..runtime.parallel import parallel_map

FLOAT32 = np.dtype("<f4")

_BLOCK_BYTES = 4 * 2**20


class Stream(Protocol):
    """Bytes that are read in order."""

    def read(self, size: int, /) -> bytes: ...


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


def slabs(scan: Scan, path: Path) -> Iterator[NDArray[np.float32]]:
    """Each slice in turn, as little-endian float32 (band, row, column), with progress."""
    for slab in parallel_map(scan.slab, range(scan.shape[1]), f"Writing {path.name}"):
        yield slab.astype(FLOAT32, copy=False)


def write_values(scan: Scan, file: IO[bytes], path: Path) -> None:
    """Append the values as float32 (band, slice, row, column). Each slice is read once."""
    _, slices, rows, columns = scan.shape
    start = file.tell()
    for z, slab in enumerate(slabs(scan, path)):
        for band, plane in enumerate(slab):
            file.seek(start + (band * slices + z) * rows * columns * FLOAT32.itemsize)
            file.write(plane.data)


def values_in_order(scan: Scan, path: Path, scratch: Path) -> Iterator[bytes]:
    """The bytes of `write_values`, for a stream that cannot seek. `scratch` is a folder with room."""
    bands, slices = scan.shape[:2]
    label = f"Compressing {path.name}"
    if bands == 1 or not isinstance(scan.values, LazyVolume):
        for index in progress.track(range(bands * slices), label):
            yield scan.plane(*divmod(index, slices)).astype(FLOAT32, copy=False).tobytes()
        return
    # Band by band, a lazy scan would compute every slice once for each band.
    with tempfile.TemporaryFile(dir=scratch) as file:
        write_values(scan, file, path)
        blocks = range(0, file.tell(), _BLOCK_BYTES)
        file.seek(0)
        for _ in progress.track(blocks, label):
            yield file.read(_BLOCK_BYTES)
