"""Thick planes: the greatest, least or mean value through a slab."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.progress import check_cancelled

Plane = NDArray[np.float32]
SlabKind = Literal["max", "min", "mean"]
SLAB_NAMES: dict[SlabKind, str] = {"max": "MIP", "min": "MinIP", "mean": "Mean"}

_KEPT_BYTES = 96 * 2**20


@dataclass(frozen=True)
class Slab:
    """A projection through the planes whose centres lie within half of `thickness` of the one shown.

    Attributes:
        thickness: in mm, or in planes where the scan has no spacing. None takes the whole volume.
    """

    kind: SlabKind = "max"
    thickness: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in SLAB_NAMES:
            raise TomochromeError(f"A slab is {', '.join(SLAB_NAMES)}, not {self.kind!r}.")
        if self.thickness is not None and not 0 < self.thickness < np.inf:
            raise TomochromeError(f"A slab's thickness must be above 0, not {self.thickness}.")

    def members(self, offsets: NDArray[np.float64], index: int) -> range:
        """Which of the planes at rising `offsets` it holds. Of an even number, the odd one lies ahead."""
        if self.thickness is None:
            return range(len(offsets))
        # Positions are rounded in files, so a plane right on a face must not flicker in and out.
        gap = (offsets[-1] - offsets[0]) / max(len(offsets) - 1, 1)
        ends = offsets[index] + 0.02 * gap + np.array([-0.5, 0.5]) * self.thickness
        first, last = np.searchsorted(offsets, ends, side="right").tolist()
        return range(min(first, index), max(last, index + 1))

    def label(self, in_mm: bool) -> str:
        """Such as ``MIP 10 mm``."""
        size = "of all" if self.thickness is None else f"{self.thickness:g} {'mm' if in_mm else 'planes'}"
        return f"{SLAB_NAMES[self.kind]} {size}"


@dataclass(frozen=True, eq=False)
class _Partial:
    """Some planes joined. For a mean, `values` is their sum, and `count` how many were valid."""

    values: Plane
    count: float | Plane = 1.0

    @classmethod
    def of(cls, kind: SlabKind, plane: Plane) -> "_Partial":
        if kind != "mean" or not (invalid := np.isnan(plane)).any():
            return cls(plane)
        values = plane.copy()
        np.copyto(values, 0, where=invalid)
        return cls(values, (~invalid).astype(np.float32))

    def joined(self, kind: SlabKind, other: "_Partial") -> "_Partial":
        if kind == "mean":
            return _Partial(self.values + other.values, self.count + other.count)
        return _Partial((np.fmax if kind == "max" else np.fmin)(self.values, other.values))

    def finished(self, kind: SlabKind) -> Plane:
        with np.errstate(invalid="ignore"):
            return self.values / self.count if kind == "mean" else self.values

    @property
    def size(self) -> int:
        return self.values.nbytes + np.asarray(self.count).nbytes


def project(kind: SlabKind, planes: Iterable[Plane]) -> Plane:
    """The greatest, least or mean valid value of `planes` at each pixel; NaN where none is valid."""
    parts = (_Partial.of(kind, plane) for plane in planes)
    return reduce(lambda total, part: total.joined(kind, part), parts).finished(kind)


class _Runs:
    """Joined runs of 1, 2, 4 … planes, of which a slab needs few, and the next slab nearly the same."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, _Partial] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def run(
        self, key: Hashable, kind: SlabKind, start: int, count: int, read: Callable[[int], Plane]
    ) -> _Partial:
        name = (key, kind, start, count)
        with self._lock:
            if name in self._kept:
                self._kept.move_to_end(name)
                return self._kept[name]
        if count == 1:
            check_cancelled()
            made = _Partial.of(kind, read(start))
        else:
            first, second = (self.run(key, kind, at, count // 2, read) for at in (start, start + count // 2))
            made = first.joined(kind, second)
        made.values.flags.writeable = False
        with self._lock:
            self._bytes += made.size * (name not in self._kept)
            self._kept[name] = made
            while self._bytes > _KEPT_BYTES:
                self._bytes -= self._kept.popitem(last=False)[1].size
        return made


_runs: WeakKeyDictionary[Scan, _Runs] = WeakKeyDictionary()
_MOST_SCANS = 3
_runs_lock = threading.Lock()


def project_range(
    scan: Scan, key: Hashable, kind: SlabKind, planes: range, read: Callable[[int], Plane]
) -> Plane:
    """As `project`, of the `planes` that `read` gives, remembering enough to make a neighbouring slab quick.

    `key` tells this series of planes from others of `scan`. What was remembered never alters a result.
    """
    with _runs_lock:
        runs = _runs[scan] = _runs.pop(scan, None) or _Runs()
        for old in list(_runs)[:-_MOST_SCANS]:
            del _runs[old]
    parts, start = [], planes.start
    while start < planes.stop:
        count = 1 << ((planes.stop - start).bit_length() - 1)
        count = min(count, start & -start) if start else count
        parts.append(runs.run(key, kind, start, count, read))
        start += count
    return reduce(lambda total, part: total.joined(kind, part), parts).finished(kind)
