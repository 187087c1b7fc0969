"""The storage behind a Scan: an array in memory, or slices that are read or made on demand."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar
from weakref import WeakSet

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike, NDArray

from ..runtime import limits, memory
from ..runtime.parallel import parallel_map
from .file_array import FileArray

Shape = tuple[int, int, int, int]
SliceMaker = Callable[[int], NDArray[Any]]

_CACHE_BYTES = 32 * 2**20
_HOLDING = threading.Lock()


class LazyVolume(NDArrayOperatorsMixin):
    """A (band, slice, row, column) volume whose slices are read or computed when asked for.

    It remembers a few recent slices, which is all that streaming needs. After `hold` it keeps them all.
    Arithmetic and an array's methods work too, on a copy of the whole.

    Args:
        shape: (bands, slices, rows, columns).
        make_slice: gives slice z as (band, row, column), NaN where invalid. It is called from any
            thread, perhaps several at once, and must give the same values every time.
        dtype: float32; or int16, if `make_slice` gives that and so has no invalid pixel.
    """

    ndim = 4
    __hash__ = object.__hash__  # pyright: ignore[reportAssignmentType]

    def __init__(self, shape: Shape, make_slice: SliceMaker, dtype: DTypeLike = np.float32) -> None:
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self._make_slice = make_slice
        self._recent: OrderedDict[int, NDArray[Any]] = OrderedDict()
        self._capacity = max(1, _CACHE_BYTES * shape[1] // self.nbytes)
        self._lock = threading.Lock()
        self._held: _Held | None = None
        self._was_cut_across = False

    @property
    def nbytes(self) -> int:
        """The size that it would have as an array."""
        return math.prod(self.shape) * self.dtype.itemsize

    @property
    def in_memory(self) -> NDArray[Any] | None:
        """The whole volume as a read-only array once `hold` has finished, and None before."""
        return held.values if (held := self._held) and not held.missing else None

    def slab(self, z: int) -> NDArray[Any]:
        """Slice `z` as read-only (band, row, column)."""
        z = range(self.shape[1])[z]
        if (held := self._held) and z not in held.missing:
            return held.values[:, z]
        with self._lock:
            if z in self._recent and not held:
                self._recent.move_to_end(z)
                return self._recent[z]
        made = self._make_slice(z)
        made = (
            as_float32(made)
            if self.dtype.kind == "f"
            else made.astype(self.dtype, casting="safe", copy=False)
        )
        slab = made.reshape(self.shape[0], *self.shape[2:])
        if held:
            return held.put(z, slab)
        slab.flags.writeable = False
        with self._lock:
            self._recent[z] = slab
            while len(self._recent) > self._capacity:
                self._recent.popitem(last=False)
        return slab

    def hold(self, label: str = "", parallel: bool = True) -> bool:
        """Bring every slice into memory if it fits in half of what is free, and return whether it does.

        Progress is reported under `label`. After a cancel, the slices that were made stay.
        """
        with _HOLDING:
            if self._held is None:
                promised = sum(other.missing_bytes for other in _Held.everyone)
                if 2 * self.nbytes > memory.free_bytes() - promised:
                    return False
                self._held = _Held(self.shape, self.dtype)
            missing = sorted(self._held.missing)
        for _ in parallel_map(self.slab, missing, label, inline=not parallel):
            pass
        with self._lock:
            self._recent.clear()
        return True

    def release(self) -> None:
        """Give back the memory that `hold` took."""
        self._held = None

    def __getitem__(self, key: Any) -> Any:
        """Index as an array. Integers and slices read only the slices named."""
        if (whole := self.in_memory) is not None:
            return whole[key]
        key = key if isinstance(key, tuple) else (key,)
        if not all(isinstance(part, int | np.integer | slice) for part in key):
            return np.asarray(self)[key]
        band, z, *within = key + (slice(None),) * (4 - len(key))
        if not isinstance(z, slice):
            return self.slab(z)[(band, *within)]
        indices = range(self.shape[1])[z]
        if not indices:
            return np.broadcast_to(self.dtype.type(0), self.shape)[key]
        if len(indices) == self.shape[1] and within != [slice(None)] * 2:
            # Each cut across the slices reads them all, and a second cut is seldom the last.
            if self._was_cut_across and self.hold("Reslicing") and (whole := self.in_memory) is not None:
                return whole[key]
            self._was_cut_across = True
        parts = parallel_map(lambda index: self.slab(index)[(band, *within)].copy(), indices)
        return np.stack(list(parts), axis=1 if isinstance(band, slice) else 0)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        values = _gather(self.shape, self.slab, "Reading", self.dtype)
        return values.astype(dtype or self.dtype, copy=False)

    if TYPE_CHECKING:
        # NumPy's stubs ask for it. At run time, `__array__` serves every ufunc.
        def __array_ufunc__(self, ufunc: Any, method: Any, /, *inputs: Any, **kwargs: Any) -> Any: ...

    def __len__(self) -> int:
        return self.shape[0]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or not hasattr(np.ndarray, name):
                raise AttributeError(f"a LazyVolume has no attribute {name!r}")
            return math.prod(self.shape) if name == "size" else getattr(np.asarray(self), name)


class _Held:
    """The array that a held volume is filling. The system gives it memory only as it is written."""

    everyone: ClassVar["WeakSet[_Held]"] = WeakSet()

    def __init__(self, shape: Shape, dtype: np.dtype[Any]) -> None:
        self._writable = np.empty(shape, dtype)
        self.values = self._writable.view()
        self.values.flags.writeable = False
        self.missing = set(range(shape[1]))
        self.everyone.add(self)

    @property
    def missing_bytes(self) -> int:
        return len(self.missing) * self.values[:, 0].nbytes

    def put(self, z: int, slab: NDArray[Any]) -> NDArray[Any]:
        self._writable[:, z] = slab
        self.missing.discard(z)
        return self.values[:, z]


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


def _gather(shape: Shape, make_slice: SliceMaker, label: str, dtype: DTypeLike = np.float32) -> NDArray[Any]:
    values = np.empty(shape, dtype)

    def fill(z: int) -> None:
        slab = np.asarray(make_slice(z))
        values[:, z] = slab if slab.dtype == values.dtype else as_float32(slab)

    for _ in parallel_map(fill, range(shape[1]), label):
        pass
    return values


def exact_type(stored: np.dtype[Any]) -> np.dtype[Any]:
    """int16 if that holds every value of the type `stored`, and float32 if not."""
    return np.dtype(np.int16 if np.can_cast(stored, np.int16) else np.float32)


def compact(array: NDArray[Any]) -> tuple[Volume, NDArray[np.bool_] | None]:
    """A real (band, slice, row, column) array as int16 where that is exact and float32 otherwise.

    Returns the values and, where int16 had to stand in for NaN, the validity mask. A large mapped
    file stays on disk.
    """
    if isinstance(array, np.memmap):
        stored: Any = FileArray(array) if FileArray.suits(array) else array
        if array.nbytes > limits.IN_MEMORY_BYTES:
            return LazyVolume(stored.shape, lambda z: stored[:, z], exact_type(array.dtype)), None
        array = np.array(stored[:])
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
