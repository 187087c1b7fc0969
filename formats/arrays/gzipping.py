"""A header and a scan's values as one gzip stream, compressed on every core.

Each plane is deflated by itself and ends on a byte, as pigz does it, so the parts can be joined in any
order. ISA-L deflates float32 about eight times as fast as zlib's quickest level.
"""

import struct
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from ..model.scan import Scan
from ..runtime import progress
from ..runtime.parallel import parallel_map
from .binary import FLOAT32, Watcher

# No name and no time, so that the same scan gives the same bytes.
_GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\x04\xff"
_LAST_BLOCK = b"\x03\0"
_STORED_BLOCK_BYTES = 2**16 - 1


def write_gzipped(
    scan: Scan, file: IO[bytes], path: Path, header: Callable[[], bytes], watch: Watcher
) -> None:
    """Write `header` and the values as float32 (band, slice, row, column). Each slice is read once.

    The header is asked for again at the end, and may then differ in all but its length.
    """
    bands, slices, rows, columns = scan.shape
    plane_bytes = rows * columns * FLOAT32.itemsize

    def deflate(z: int) -> list[tuple[bytes, int]]:
        watch(z, slab := scan.slab(z))
        return [_deflated(plane) for plane in slab.astype(FLOAT32, copy=False)]

    file.write(_GZIP_HEADER + _stored(header()))
    sums = np.zeros((bands, slices), np.uint32)
    places = np.zeros((bands, slices, 2), np.int64)
    # The bands after the first wait beside the output until the first is whole.
    with tempfile.TemporaryFile(dir=Path(file.name).parent) as waiting:
        for z, planes in enumerate(parallel_map(deflate, range(slices), f"Writing {path.name}")):
            for band, (packed, sums[band, z]) in enumerate(planes):
                places[band, z] = waiting.tell(), len(packed)
                (waiting if band else file).write(packed)
        for start, size in places[1:].reshape(-1, 2).tolist():
            progress.check_cancelled()
            waiting.seek(start)
            file.write(waiting.read(size))
    total = zlib.crc32(final := header())
    for one in sums.ravel().tolist():
        total = isal_zlib.crc32_combine(total, one, plane_bytes)
    file.write(_LAST_BLOCK + struct.pack("<II", total, (len(final) + sums.size * plane_bytes) % 2**32))
    file.seek(len(_GZIP_HEADER))
    file.write(_stored(final))


def _deflated(plane: NDArray[np.float32]) -> tuple[bytes, int]:
    content, packer = plane.data.cast("B"), isal_zlib.compressobj(1, wbits=-15)
    return packer.compress(content) + packer.flush(isal_zlib.Z_FULL_FLUSH), isal_zlib.crc32(content)


def _stored(content: bytes) -> bytes:
    """`content` in blocks that are not compressed, whose length is therefore known."""
    parts = (content[at : at + _STORED_BLOCK_BYTES] for at in range(0, len(content), _STORED_BLOCK_BYTES))
    return b"".join(struct.pack("<BHH", 0, len(part), len(part) ^ 0xFFFF) + part for part in parts)
