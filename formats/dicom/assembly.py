"""A grid of frames to a volume: in memory if it is small, and read as needed if not."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..model.scratch import made_once
from ..model.volume import LazyVolume, Shape, Volume
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.parallel import parallel_map
from .frames import Frame
from .stacking import Grid
from .values import Plane, is_whole, read_into, read_plane

_PIXELS_PER_TASK = 2**20

Place = tuple[int, int]


def assemble(grid: Grid, source: str) -> tuple[Volume, NDArray[np.bool_] | None, list[TomochromeError]]:
    """The values, their validity, and the errors of the frames that had to be left invalid."""
    frames = {(b, z): frame for b, row in enumerate(grid) for z, frame in enumerate(row) if frame}
    storage = next(iter(frames.values())).image.storage
    shape = (len(grid), len(grid[0]), storage.rows, storage.columns)
    limits.check_shape(shape, source)
    files = {frame.image.source for frame in frames.values()}
    plane = storage.rows * storage.columns
    unpacked = math.prod(shape) * storage.dtype.itemsize
    limits.check_expansion(sum(file.size for file in files), unpacked, source, len(grid) * plane)
    whole = all(map(is_whole, frames.values()))
    if math.prod(shape) * (2 if whole else 4) > limits.IN_MEMORY_BYTES:
        # Trying one frame finds a header that lies about them all, before anything is allocated.
        read_plane(next(iter(frames.values())))
        if shape[1] > 1:
            read_slice = partial(_slab, grid, shape=shape)
            is_slow = bool(storage.fragments) or storage.source.packed
            return LazyVolume(shape, made_once(shape, read_slice) if is_slow else read_slice), None, []
    return _in_memory(frames, shape, whole)


def _slab(grid: Grid, z: int, shape: Shape) -> NDArray[np.float32]:
    slab = np.empty((shape[0], *shape[2:]), np.float32)
    for plane, frames in zip(slab, grid, strict=True):
        if frame := frames[z]:
            read_into(frame, plane)
        else:
            plane.fill(np.nan)
    return slab


def _in_memory(
    frames: dict[Place, Frame], shape: Shape, whole: bool
) -> tuple[Volume, NDArray[np.bool_] | None, list[TomochromeError]]:
    values = np.zeros(shape, np.int16 if whole else np.float32)

    def fill(places: list[Place]) -> list[Plane | TomochromeError]:
        outcomes: list[Plane | TomochromeError] = []
        for place in places:
            try:
                plane, padding = read_plane(frames[place])
            except TomochromeError as error:
                outcomes.append(error)
                continue
            if np.can_cast(plane.dtype, values.dtype):
                values[place] = plane
            outcomes.append((plane, padding))
        return outcomes

    places, size = list(frames), max(1, min(_PIXELS_PER_TASK // (shape[2] * shape[3]), len(frames) // 8))
    tasks = [places[start : start + size] for start in range(0, len(places), size)]
    validity, errors = _Validity(shape), []
    for task, outcomes in zip(tasks, parallel_map(fill, tasks, "Reading DICOM"), strict=True):
        for place, outcome in zip(task, outcomes, strict=True):
            if isinstance(outcome, TomochromeError):
                errors.append(outcome)
            elif np.can_cast(outcome[0].dtype, values.dtype):
                validity.add(place, outcome[1])
            else:
                return _in_memory(frames, shape, whole=False)
    if len(errors) == len(frames):
        raise errors[0]
    return values, validity.mask(), errors


class _Validity:
    """Gathers the planes' padding. While all are padded alike, as they mostly are, it keeps one plane."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._common: NDArray[np.bool_] | None = None
        self._added = np.zeros(shape[:2], bool)
        self._each: NDArray[np.bool_] | None = None

    def add(self, place: Place, padding: NDArray[np.bool_] | None) -> None:
        if not self._added.any():
            self._common = padding
        elif self._each is None and not self._is_common(padding):
            self._each = self._spread()
        if self._each is not None:
            self._each[place] = True if padding is None else ~padding
        self._added[place] = True

    def mask(self) -> NDArray[np.bool_] | None:
        if self._each is not None:
            return self._each
        if not self._added.all():
            return self._spread()
        return None if self._common is None else ~self._common

    def _is_common(self, padding: NDArray[np.bool_] | None) -> bool:
        if padding is None or self._common is None:
            return padding is self._common
        return np.array_equal(padding, self._common)

    def _spread(self) -> NDArray[np.bool_]:
        each = np.zeros(self._shape, bool)
        each[self._added] = True if self._common is None else ~self._common
        return each
