"""A detector's prepared rows, kept so that they can be read by view, and turned to make the axis upright."""

import tempfile
import threading
import weakref
from collections.abc import Callable
from functools import cached_property
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime import limits
from ...formats.runtime.parallel import parallel_apart

Floats = NDArray[np.float32]
Rows = Callable[[range, slice], Floats]
"""Gives some rows of some views as (row, view, detector) line integrals. Any thread may call it."""


class RowStore:
    """Sinograms that are each made once, when first needed. Too many for memory go to a temporary file.

    Args:
        shape: (rows, views, detectors).
        sharers: how many such stores share the memory.
    """

    def __init__(self, shape: tuple[int, int, int], sharers: int) -> None:
        self.shape = shape
        self._fits = 4 * sharers * int(np.prod(shape)) <= limits.IN_MEMORY_BYTES
        self._made: set[int] = set()
        self._making, self._seeking = threading.Lock(), threading.Lock()

    def read(self, make_row: Callable[[int], Floats], rows: range, views: slice) -> Floats:
        """(row, view, detector), which must not be changed. `make_row` gives a row that is not yet kept."""
        if not self._made.issuperset(rows):
            with self._making:
                missing = [row for row in rows if row not in self._made]
                for row, sinogram in zip(missing, parallel_apart(make_row, missing), strict=True):
                    self._keep(row, sinogram)
        if self._fits:
            return self._array[rows.start : rows.stop, views]
        _, count, detectors = self.shape
        wanted = range(count)[views]
        block = np.empty((len(rows), len(wanted), detectors), np.float32)
        with self._seeking:
            for row, part in zip(rows, block, strict=True):
                self._file.seek(4 * (row * count + wanted.start) * detectors)
                self._file.readinto(part.data)  # pyright: ignore[reportAttributeAccessIssue]
        return block

    def _keep(self, row: int, sinogram: Floats) -> None:
        if self._fits:
            self._array[row] = sinogram
        else:
            with self._seeking:
                self._file.seek(row * sinogram.nbytes)
                self._file.write(np.ascontiguousarray(sinogram).data)
        self._made.add(row)

    @cached_property
    def _array(self) -> Floats:
        return np.empty(self.shape, np.float32)

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(prefix="tomochrome-")  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file


def upright(
    read: Rows, shape: tuple[int, int], central_row: float, tilt: float, rows: range, views: slice
) -> Floats:
    """A (row, view, detector) block, turned by `tilt` degrees about the middle of the central row.

    `read` gives the level rows of a detector whose `shape` is (rows, columns).
    """
    if not tilt:
        return read(rows, views)
    from .turning import turned

    count, detectors = shape
    cosine, sine = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    across, along = np.arange(detectors) - (detectors - 1) / 2, np.array(rows)[:, None] - central_row
    columns = np.clip((detectors - 1) / 2 + across * cosine + along * sine, 0, detectors - 1)
    places = np.clip(central_row + along * cosine - across * sine, 0, count - 1)
    needed = range(max(0, int(places.min()) - 1), min(count, int(places.max()) + 3))
    return turned(np.ascontiguousarray(read(needed, views)), places - needed.start, columns)
