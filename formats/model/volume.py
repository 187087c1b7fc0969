"""The storage behind a Scan: an array in memory, a mapped file, or slices made on demand."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..runtime import limits
from ..runtime.parallel import parallel_map

Shape = tuple[int, int, int, int]
SliceMaker = Callable[[int], NDArray[Any]]

_CACHE_BYTES = 32 * 2**20


class LazyVolume:
    """A float32 (band, slice, row, column) volume whose slices are read or computed when asked for.

    Args:
        shape: (bands, slices, rows, columns).
        make_slice: gives slice z as (band, row, column), NaN where invalid. It is called from any
            thread, perhaps several at once, and must give the same values every time.
    """

    ndim = 4
    dtype = np.dtype(np.float32)

    def __init__(self, shape: Shape, make_slice: SliceMaker) -> None:
        self.shape = shape
        self._make_slice = make_slice
        self._recent: OrderedDict[int, NDArray[np.float32]] = OrderedDict()
        self._capacity = max(1, _CACHE_BYTES // (4 * shape[0] * shape[2] * shape[3]))
        self._lock = threading.Lock()

    def slab(self, z: int) -> NDArray[np.float32]:
        """Slice `z` as read-only (band, row, column)."""
        z = range(self.shape[1])[z]
        with self._lock:
            if z in self._recent:
                self._recent.move_to_end(z)
                return self._recent[z]
        slab = as_float32(self._make_slice(z)).reshape(self.shape[0], *self.shape[2:])
        slab.flags.writeable = False
        with self._lock:
            self._recent[z] = slab
            while len(self._recent) > self._capacity:
                self._recent.popitem(last=False)
        return slab

    def __getitem__(self, key: Any) -> Any:
        """Index with integers and slices, reading only the slices named."""
        key = key if isinstance(key, tuple) else (key,)
        if any(part is Ellipsis or part is None for part in key):
            return np.asarray(self)[key]
        band, z, *within = key + (slice(None),) * (4 - len(key))
        if not isinstance(z, slice):
            return self.slab(z)[(band, *within)]
        parts = [self.slab(index)[(band, *within)].copy() for index in range(self.shape[1])[z]]
        if not parts:
            return np.broadcast_to(np.float32(0), self.shape)[key]
        return np.stack(parts, axis=1 if isinstance(band, slice) else 0)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return _gather(self.shape, self.slab, "Reading").astype(dtype or self.dtype, copy=False)


Volume = NDArray[Any] | LazyVolume


def as_float32(array: NDArray[Any]) -> NDArray[np.float32]:
    """`array` as float32. What is too large for it becomes infinite, and so invalid."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(array, dtype=np.float32)


def volume_from_slices(shape: Shape, make_slice: SliceMaker, label: str) -> Volume:
    """A float32 volume built from `make_slice` (see `LazyVolume`).

    A small volume is computed now, in parallel, with progress under `label`. A large one is
    computed as it is read, which is what lets an operation stream from file to file.
    """
    if 4 * math.prod(shape) > limits.IN_MEMORY_BYTES and shape[1] > 1:
        return LazyVolume(shape, make_slice)
    return _gather(shape, make_slice, label)


def _gather(shape: Shape, make_slice: SliceMaker, label: str) -> NDArray[np.float32]:
    values = np.empty(shape, np.float32)
    for z, slab in enumerate(parallel_map(make_slice, range(shape[1]), label)):
        values[:, z] = as_float32(slab)
    return values


def compact(array: NDArray[Any]) -> tuple[Volume, NDArray[np.bool_] | None]:
    """A real (band, slice, row, column) array as int16 where that is exact and float32 otherwise.

    Returns the values and, where int16 had to stand in for NaN, the validity mask. A large mapped
    file stays on disk.
    """
    if isinstance(array, np.memmap):
        if array.nbytes <= limits.IN_MEMORY_BYTES:
            array = np.array(array)
        elif array.dtype in (np.int16, np.float32):
            return array, None
        else:
            mapped = array
            return LazyVolume(array.shape, lambda z: mapped[:, z]), None  # pyright: ignore[reportArgumentType]
    if np.can_cast(array.dtype, np.int16):
        return array.astype(np.int16, copy=False), None
    if not all(_fits_int16(array[:, z]) for z in range(array.shape[1])):
        return as_float32(array), None
    if array.dtype.kind != "f" or (valid := np.isfinite(array)).all():
        return array.astype(np.int16), None
    return np.where(valid, array, 0).astype(np.int16), valid


def _fits_int16(block: NDArray[Any]) -> bool:
    if block.dtype.kind == "f":
        block = block[np.isfinite(block)]
        if not np.array_equal(block, np.rint(block)):
            return False
    return block.size == 0 or (float(block.min()) >= -32768 and float(block.max()) <= 32767)
