"""A checksum of a scan's pixels, by which its notes in a file are known to be still true of them."""

import math
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.scan import Scan
from ..runtime.parallel import parallel_map

PENDING = "?" * 8
"""Stands for the checksum in a header that is written before the pixels."""

# Part of the stored format: which slices count follows from the shape alone.
_WHOLE_VALUES = 2**23
_SAMPLED_SLICES = 9
_BLOCK_BYTES = 2**16


class Checksum:
    """A CRC-32 of every slice of a small scan, and of a few that are spread through a large one."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        slices = shape[1]
        count = slices if math.prod(shape) <= _WHOLE_VALUES else min(slices, _SAMPLED_SLICES)
        self._sums = {n * (slices - 1) // max(count - 1, 1): 0 for n in range(count)}

    @classmethod
    def of(cls, scan: Scan) -> str:
        """The checksum of `scan`, as eight hexadecimal digits."""
        checksum = cls(scan.shape)
        list(parallel_map(lambda z: checksum.add(z, scan.slab(z)), list(checksum._sums)))
        return str(checksum)

    def add(self, z: int, slab: NDArray[np.float32]) -> None:
        """Note slice `z`, as `Scan.slab` gives it. Any thread may call this, in any order."""
        if z in self._sums:
            # Adding 0 turns -0 into 0, as storing whole numbers as int16 does.
            self._sums[z] = zlib.crc32((slab + np.float32(0)).astype("<f4", copy=False).data)

    def __str__(self) -> str:
        return f"{zlib.crc32(np.array(list(self._sums.values()), '<u4').data):08x}"

    def filled_in(self, content: bytes) -> bytes:
        """`content` with the checksum in the place of `PENDING`. ImageJ keeps its notes in UTF-16."""
        for encoding in ("ascii", "utf-16-le"):
            pending, known = (f'"checksum": "{text}"'.encode(encoding) for text in (PENDING, self))
            content = content.replace(pending, known, 1)
        return content

    def fill_in(self, path: Path) -> None:
        """As `filled_in`, in the header of a file that has been written."""
        with path.open("rb+") as file:
            head = b""
            while block := file.read(max(_BLOCK_BYTES, len(head))):
                if (filled := self.filled_in(head := head + block)) != head:
                    file.seek(0)
                    file.write(filled)
                    return
