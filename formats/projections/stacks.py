"""Sinograms from stacks that are stored a view at a time, without reading the stack for each."""

import math
import tempfile
import threading
import weakref
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..model.volume import Shape, as_float32
from ..runtime.parallel import parallel_apart
from ..runtime.progress import track

BLOCK_BYTES = 64 * 2**20


class Resliced:
    """Slices of a stack that can only be read by view. The first call reads it once into a temporary file.

    Args:
        shape: (bands, slices, views, detectors).
        read_view: gives one view as (band, slice, detector).
    """

    def __init__(self, shape: Shape, read_view: Callable[[int], NDArray[Any]]) -> None:
        self._shape = shape
        self._read_view = read_view
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def __call__(self, z: int) -> NDArray[np.float32]:
        """Slice `z` as (band, view, detector)."""
        bands, _, views, detectors = self._shape
        slab = np.empty((views, bands, detectors), np.float32)
        with self._lock:
            if self._file is None:
                self._file = self._spill()
            self._file.seek(z * slab.nbytes)
            self._file.readinto(slab.data)  # pyright: ignore[reportAttributeAccessIssue]
        return slab.swapaxes(0, 1)

    def _spill(self) -> IO[bytes]:
        bands, slices, views, detectors = self._shape
        line = 4 * bands * detectors
        at_once = max(1, BLOCK_BYTES // (line * slices))
        file = tempfile.TemporaryFile(prefix="tomochrome-")  # noqa: SIM115
        close = weakref.finalize(self, file.close)
        try:
            for first in track(range(0, views, at_once), "Sorting the views into sinograms"):
                block = np.empty((slices, min(at_once, views - first), bands, detectors), np.float32)
                for index, view in enumerate(
                    parallel_apart(self._read_view, range(first, first + block.shape[1]))
                ):
                    block[:, index] = as_float32(view).swapaxes(0, 1)
                for z in range(slices):
                    file.seek((z * views + first) * line)
                    file.write(block[z].data)
        except BaseException:
            close()
            raise
        return file


class Blocks:
    """Slices read some at a time, of which the last two blocks are kept.

    Args:
        size: slices in a block.
        read_block: gives the slices from `start` up to `stop` along its first axis.
    """

    def __init__(self, size: int, read_block: Callable[[int, int], NDArray[Any]]) -> None:
        self._size = size
        self._read_block = read_block
        self._kept: dict[int, NDArray[Any]] = {}
        self._lock = threading.Lock()

    def __call__(self, z: int) -> NDArray[Any]:
        start = z - z % self._size
        with self._lock:
            if start not in self._kept:
                self._kept = dict(list(self._kept.items())[-1:])
                self._kept[start] = self._read_block(start, start + self._size)
            return self._kept[start][z - start]


def slices_per_block(views: int, detectors: int) -> int:
    """How many sinograms make a block."""
    return max(1, BLOCK_BYTES // math.prod((4, views, detectors)))


def normalised(
    intensity: NDArray[Any], flat: NDArray[np.float32] | None, dark: NDArray[np.float32] | None
) -> NDArray[np.float32]:
    """(intensity - dark) / (flat - dark), NaN where the flat is no brighter than the dark."""
    level = 0 if dark is None else dark
    with np.errstate(all="ignore"):
        signal = as_float32(intensity) - level
        return signal if flat is None else signal / np.where(flat > level, flat - level, np.nan)
