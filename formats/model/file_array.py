"""An array in a file, read a part at a time.

A mapped file would do the same, but it kills the process if the file is shortened, and shows other
values if the file is rewritten.
"""

import math
import mmap
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..runtime.sources import SourceChangedError, SourceFile

# Reading this much that is not wanted costs about as much as one more read.
_SMALL_GAP_BYTES = 2**15
_LONGEST_RUN_BYTES = 2**24


class FileArray:
    """Takes the place of a map of a named file. Indexing it with integers and slices gives a new array."""

    def __init__(self, mapped: np.memmap[Any, Any]) -> None:
        self.shape, self.dtype = mapped.shape, mapped.dtype
        self._source = SourceFile(str(mapped.filename))
        # The map only works out where values lie. Its pages are never touched.
        self._mapped = mapped
        whole: Any = mapped
        while not isinstance(whole.base, mmap.mmap):
            whole = whole.base
        self._file_start = _address(whole) - whole.offset

    @staticmethod
    def suits(array: object) -> bool:
        """Whether `array` maps a file that others could change. A nameless temporary file is safe."""
        if not isinstance(array, np.memmap) or array.filename is None or array.mode == "c":
            return False
        return Path(array.filename).is_file()

    def __getitem__(self, key: Any) -> NDArray[Any]:
        wanted = self._mapped[(*(key if isinstance(key, tuple) else (key,)), ...)]
        out = np.empty(wanted.shape, self.dtype)
        # In the file's own order, and forwards.
        axes = sorted(range(out.ndim), key=lambda axis: -abs(wanted.strides[axis]))
        forwards = (*(slice(None, None, -1 if stride < 0 else 1) for stride in wanted.strides), ...)
        with self._source.unchanged(), open(self._source.path, "rb", buffering=0) as file:  # noqa: PTH123
            self._fill(out[forwards].transpose(axes), wanted[forwards].transpose(axes), file)
        return out

    def _fill(self, out: NDArray[Any], wanted: NDArray[Any], file: IO[bytes]) -> None:
        if not out.size:
            return
        span = out.itemsize + sum((n - 1) * step for n, step in zip(out.shape, wanted.strides, strict=True))
        if wanted.flags.c_contiguous and out.flags.c_contiguous:
            self._read(out, wanted, file)
        elif len(out) == 1:
            self._fill(out[0, ...], wanted[0, ...], file)
        elif span <= _LONGEST_RUN_BYTES and span - out.nbytes <= _SMALL_GAP_BYTES * _runs(wanted):
            run = np.empty(span, np.uint8)
            self._read(run, wanted, file)
            out[...] = np.ndarray(out.shape, self.dtype, run, strides=wanted.strides)
        else:
            for half in (np.s_[: len(out) // 2], np.s_[len(out) // 2 :]):
                self._fill(out[half], wanted[half], file)

    def _read(self, out: NDArray[Any], wanted: NDArray[Any], file: Any) -> None:
        file.seek(_address(wanted) - self._file_start)
        rest = out.reshape(-1).view(np.uint8).data
        while rest:
            if not (count := file.readinto(rest)):
                raise SourceChangedError(f"{self._source.path}: the file is shorter than when it was opened.")
            rest = rest[count:]


def _address(array: NDArray[Any]) -> int:
    return array.__array_interface__["data"][0]


def _runs(array: NDArray[Any]) -> int:
    """How many unbroken runs of bytes `array` consists of."""
    run = array.itemsize
    for axis in reversed(range(array.ndim)):
        if array.shape[axis] > 1 and array.strides[axis] != run:
            return math.prod(array.shape[: axis + 1])
        run *= array.shape[axis]
    return 1
