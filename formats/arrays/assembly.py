"""From an array in a file, with its axes in any order, to a Scan. What is large stays on disk."""

import math
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..model.axes import ORDER, to_four_axes
from ..model.energy_names import named_energies, with_energy_of
from ..model.file_array import FileArray
from ..model.scan import Band, Scan
from ..model.volume import LazyVolume, Shape, compact, exact_type
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.guard import guarded
from ..runtime.sources import SourceFile

COLOURS = ("Red", "Green", "Blue", "Alpha")
SLICE_LABELS = "Slice labels"
"""The header fact whose names the slices take along if they become bands."""


class StoredArray(Protocol):
    """An array that may be on disk. It is indexed with one integer or whole slice for each axis."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def __getitem__(self, key: Any, /) -> Any: ...


@dataclass(frozen=True)
class Calibration:
    """From stored numbers to values: ``slope * stored + intercept``, invalid where stored is `no_data`."""

    slope: float = 1.0
    intercept: float = 0.0
    no_data: float | None = None

    def apply(self, stored: NDArray[Any]) -> NDArray[Any]:
        """The values of `stored`, NaN where invalid."""
        if self == UNCALIBRATED:
            return stored
        values = np.empty(stored.shape, np.float32)
        with np.errstate(all="ignore"):
            for plane in np.ndindex(stored.shape[:-2]):
                values[plane] = stored[plane].astype(np.float64) * self.slope + self.intercept
            if self.no_data is not None:
                values[self._marked(stored, self.no_data)] = np.nan
        return values

    @staticmethod
    def _marked(stored: NDArray[Any], no_data: float) -> NDArray[np.bool_]:
        if stored.dtype.kind != "f":
            return stored == no_data
        # Headers round the type's extreme, a common mark, to a few digits.
        extreme = float(np.finfo(stored.dtype).max)
        if math.isclose(abs(no_data), extreme, rel_tol=1e-4):
            return stored * np.sign(no_data) >= extreme * (1 - 1e-4)
        return stored == stored.dtype.type(no_data)


UNCALIBRATED = Calibration()


def bare_axes(shape: Sequence[int], axes: str | None, path: Path) -> str:
    """One letter for each axis of an array whose file names none: the user's `axes`, or the default."""
    spare = 0
    while len(shape) - spare > 4 and shape[spare] == 1:
        spare += 1
    # An array of no size has the letters checked without any data.
    if not 2 <= len(shape) - spare <= 4:
        raise TomochromeError(
            f"{path}: an image needs 2, 3 or 4 axes, but the shape here is {tuple(shape)}. Reshape it first."
        )
    to_four_axes(np.broadcast_to(np.False_, _checked(shape[spare:], path)), axes, path)
    return "B" * spare + (axes or ORDER[spare - len(shape) :]).upper()


def letters_of_named_axes(axes: str, shape: Sequence[int]) -> str | None:
    """Our letters for axes named as in TIFF and OME. Time counts as slices, unless there are slices too."""
    if not axes.count("Y") == axes.count("X") == 1:
        return None
    others = [n for n, axis in enumerate(axes) if axis not in "YXCSEH" and shape[n] > 1]
    slice_axis = next((n for n in others if axes[n] == "Z"), others[-1] if others else None)
    return "".join(axis if axis in "YX" else "Z" if n == slice_axis else "B" for n, axis in enumerate(axes))


def _checked(shape: Sequence[int], path: Path) -> tuple[int, ...]:
    if min(shape) < 1 or math.prod(shape) > limits.MAX_VALUES:
        limits.check_shape((1,) * (4 - len(shape)) + tuple(shape), path)
    return tuple(shape)


def scan_shape(shape: Sequence[int], letters: str, path: Path) -> Shape:
    """The checked (band, slice, row, column) shape of an array with these axes."""
    bands, slices, rows, columns = (
        math.prod(int(n) for n, letter in zip(shape, letters, strict=True) if letter == wanted)
        for wanted in ORDER
    )
    limits.check_shape((bands, slices, rows, columns) if min(shape) > 0 else (0, slices, rows, columns), path)
    return bands, slices, rows, columns


def check_type(dtype: np.dtype[Any], path: Path) -> None:
    """Refuse values that are not real numbers."""
    if dtype.kind == "c":
        raise TomochromeError(f"{path}: its values are complex. Save their magnitude or real part instead.")
    if dtype.hasobject:
        raise TomochromeError(
            f"{path}: it holds Python objects (a pickle), which are never loaded. Save a numeric array."
        )
    if dtype.kind not in "biuf":
        raise TomochromeError(f"{path}: its values are text or records, not numbers. Save a numeric array.")


def check_packed(shape: Sequence[int], letters: str, dtype: np.dtype[Any], path: Path) -> None:
    """Every check that can be made before a compressed array is unpacked."""
    check_type(dtype, path)
    bands, _, rows, columns = size = scan_shape(shape, letters, path)
    limits.check_expansion(
        path.stat().st_size, math.prod(size) * dtype.itemsize, path, bands * rows * columns
    )


def is_large(stored: StoredArray) -> bool:
    """Whether `stored` is left on disk."""
    return math.prod(stored.shape) * max(2, stored.dtype.itemsize) > limits.IN_MEMORY_BYTES


def assemble(
    stored: StoredArray, letters: str, path: Path, calibration: Calibration = UNCALIBRATED, **attributes: Any
) -> Scan:
    """The Scan of an array.

    Args:
        stored: the array. If it is large, the Scan goes on reading from it.
        letters: one of BZYX for each axis. Several B axes make one, the first varying slowest.
        path: the file, for messages.
        calibration: what the stored numbers mean.
        attributes: the Scan's other attributes.
    """
    check_type(stored.dtype, path)
    shape = scan_shape(stored.shape, letters, path)
    # A named file is read and not mapped, and may be another than `path`, which can be its header.
    array: Any = stored
    array = FileArray(array) if FileArray.suits(array) else array
    if not is_large(stored):
        whole = _ordered(array[(slice(None),) * len(letters)], letters)
        values, valid = compact(calibration.apply(np.array(whole, order="C").reshape(shape)))
        return Scan(values, valid, **attributes)
    source = SourceFile(path)

    def read_slice(z: int) -> NDArray[Any]:
        with source.unchanged(), guarded(path, "a whole scan"):
            part = array[tuple(z if letter == "Z" else slice(None) for letter in letters)]
            return calibration.apply(np.ascontiguousarray(_ordered(part, letters.replace("Z", ""))))

    kind = exact_type(stored.dtype) if calibration == UNCALIBRATED else np.float32
    return Scan(LazyVolume(shape, read_slice, kind), **attributes)


def _ordered(array: NDArray[Any], letters: str) -> NDArray[Any]:
    return array.transpose(sorted(range(len(letters)), key=lambda axis: ORDER.index(letters[axis])))


def close_after(scan: Scan, close: Callable[[], object]) -> None:
    """Call `close` when `scan` no longer needs its file: now, or for a lazy scan once it is dropped."""
    if isinstance(scan.values, LazyVolume):
        weakref.finalize(scan.values, close)
    else:
        close()


def named_bands(labels: Sequence[Any], count: int) -> tuple[Band, ...]:
    """Bands under a file's `labels`; with the energies that they state; or none, if they do not fit."""
    if len(labels) != count:
        return ()
    texts = [" ".join(str(text or "").split())[:120] or f"Band {n}" for n, text in enumerate(labels, 1)]
    return tuple(map(with_energy_of, map(Band, texts), named_energies(texts)))


def lengths_in_mm(lengths: Sequence[Any], unit: Any) -> tuple[Any, ...]:
    """Each of `lengths` in mm, or None where it is not a positive number or `unit` is not a length."""
    scale = _MILLIMETRES.get(str(unit).strip().lower().removesuffix("s"), math.nan)
    scaled = (abs(n) * scale if isinstance(n, int | float | np.number) else math.nan for n in lengths)
    return tuple(float(f"{n:.9g}") if 1e-12 < n < 1e12 else None for n in scaled)


_MILLIMETRES = {
    **dict.fromkeys(("angstrom", "å"), 1e-7),
    **dict.fromkeys(("nm", "nanometer", "nanometre"), 1e-6),
    **dict.fromkeys(("um", "µm", "μm", "\\u00b5m", "micron", "micrometer", "micrometre"), 1e-3),
    **dict.fromkeys(("mm", "millimeter", "millimetre"), 1.0),
    **dict.fromkeys(("cm", "centimeter", "centimetre"), 10.0),
    **dict.fromkeys(("m", "meter", "metre"), 1e3),
    **dict.fromkeys(("in", "inch", "inche"), 25.4),
}
