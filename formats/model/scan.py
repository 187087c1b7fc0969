"""The Scan: the one type that every reader returns and every operation takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.parallel import parallel_map
from ..runtime.showing import Shown
from ..runtime.wording import as_counted
from .axes import to_four_axes
from .band import Band
from .energy_names import named_energy, with_energy_of
from .geometry import Geometry
from .origin import Origin
from .steps import Step, unrecorded
from .volume import LazyVolume, Shape, Volume, as_float32, compact

HU = "HU"
EMI = "EMI"
GREY = "grey"
"""Display levels, 0 (black) to 255 (white), as a permanent contrast map leaves them."""
DAT = "DAT"
"""The levels of a ``.DAT`` frame, -128 (black) to 127 (white)."""

_AIR = {HU: -1000.0, EMI: -500.0}


@dataclass(frozen=True, eq=False, repr=False)
class Scan(Shown):
    """An immutable image of one or more bands and slices, in physical units.

    It indexes and converts as a float32 (band, slice, row, column) array with NaN where invalid, counting
    from 0. An index, `plane` and `slab` read only what they return, so they suit studies larger than memory.

    Make one with `read` or `from_array`, and a changed one with `derive` or `dataclasses.replace`. Unlike
    `from_array`, those two and the constructor take over the array that they are given: leave it unchanged.

    >>> scan = Scan.from_array(np.arange(24).reshape(2, 3, 4), "BYX", unit="HU")
    >>> scan.shape, float(scan[1, 0, 2, 3]), np.asarray(scan).dtype.name
    ((2, 1, 3, 4), 23.0, 'float32')

    Attributes:
        values: (band, slice, row, column) as stored: int16 or float32. Compute with ``scan[...]`` instead.
        valid: True where a value counts, broadcast to the same shape; None if there is no mask.
            NaN and infinite values are invalid with or without it.
        bands: one description per band.
        geometry: pixel size and position.
        unit: ``"HU"``, ``"EMI"``, ``"grey"``, ``"DAT"``, any other unit, or ``""``.
        name: what the window calls it.
        format: the name of the reader that read it, or ``""``.
        header: facts from the file, as JSON values under plain names.
        identity: the header facts that name a person. No export carries them unless asked to.
        warnings: what the reader had to say about the file.
        steps: how it was made, oldest first.
        inverted: low values are meant to show white (DICOM's MONOCHROME1).
        simulated: the data are not measurements, and pictures of them say so.
        origin: what else the reader found: other series, and each plane's own header.
    """

    values: Volume
    valid: NDArray[np.bool_] | None = None
    bands: tuple[Band, ...] = ()
    geometry: Geometry = field(default_factory=Geometry)
    unit: str = ""
    name: str = "scan"
    format: str = ""
    header: Mapping[str, Any] = field(default_factory=dict)
    identity: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    inverted: bool = False
    simulated: bool = False
    origin: Origin = field(default_factory=Origin)
    _made: "_Made | None" = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        values, steps = self.values, tuple(self.steps)
        if self._made is not None and self._made.is_belied_by(self):
            steps = unrecorded([steps])
        if values.ndim != 4:
            raise TomochromeError(
                f"values must be (band, slice, row, column), not {values.shape}.", about=self.name
            )
        limits.check_shape(values.shape, self.name)
        if not isinstance(values, LazyVolume):
            # A mapped file must still be known as one.
            values = (values if values.dtype in (np.int16, np.float32) else as_float32(values)).view()
            values.flags.writeable = False
        count, slices = values.shape[:2]
        if self.bands and len(self.bands) != count:
            raise TomochromeError(
                f"{len(self.bands)} bands are described, but it has {count}.", about=self.name
            )
        if self.geometry.positions is not None and len(self.geometry.positions) != slices:
            raise TomochromeError(f"the positions do not match its {slices} slices.", about=self.name)
        settled = {
            "values": values,
            "valid": None
            if self.valid is None
            else np.broadcast_to(np.asarray(self.valid, bool), values.shape),
            "bands": tuple(self.bands) or tuple(Band(f"Band {n + 1}") for n in range(count)),
            "header": MappingProxyType(dict(self.header)),
            "identity": MappingProxyType(dict(self.identity)),
            "warnings": tuple(self.warnings),
            "steps": steps,
        }
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "_made", _Made(steps, values, self.valid, _meaning(self)))

    @classmethod
    def from_array(
        cls, array: ArrayLike, axes: str | None = None, *, copy: bool = True, **attributes: Any
    ) -> "Scan":
        """A Scan of any real array, whose `axes` are letters of ``BZYX`` (default YX, ZYX or BZYX).

        The values are copied, as float32 unless they are integers of 16 bits or fewer. With `copy` off, an
        int16 or float32 array is shared. A large `numpy.memmap` stays on disk. Other keywords are the
        Scan's attributes, such as `name`, `unit`, `bands` and `geometry`. A band may be given by its label
        alone, and one such as ``"80 kVp"`` or ``"70 keV"`` then gives its energy.
        """
        name = attributes.get("name", "the array")
        if isinstance(array, np.ma.MaskedArray):
            array = np.ma.filled(array.astype(np.float32), np.nan)
        try:
            array = np.asanyarray(array)
        except ValueError as error:
            raise TomochromeError("its parts differ in size, so they make no array.", about=name) from error
        if array.dtype.kind not in "biuf":
            raise TomochromeError(f"its values are of type {array.dtype}, not real numbers.", about=name)
        array = to_four_axes(array, axes, name)
        limits.check_shape(array.shape, name)
        is_narrow = array.dtype.kind != "f" and array.dtype.itemsize <= 2
        stays_on_disk = isinstance(array, np.memmap) and array.nbytes > limits.IN_MEMORY_BYTES
        values, valid = compact(array) if is_narrow or stays_on_disk else (as_float32(array), None)
        if copy and isinstance(values, np.ndarray) and np.may_share_memory(values, array):
            values = np.array(values, order="C")
        if (given := attributes.pop("valid", None)) is not None:
            valid = np.array(given, bool) if valid is None else valid & given
        bands = tuple(
            with_energy_of(Band(one), named_energy(one)) if isinstance(one, str) else one
            for one in attributes.pop("bands", ())
        )
        return cls(values, valid, bands, **attributes)

    def __repr__(self) -> str:
        return f"Scan({self.name!r}, shape={self.shape}, unit={self.unit!r})"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("A Scan becomes an array only by a copy.")
        return self.to_array().astype(dtype or np.float32, copy=False)

    def __getitem__(self, key: Any) -> NDArray[np.float32]:
        """The values at a NumPy index as a new float32 array, NaN where invalid."""
        parts = key if isinstance(key, tuple) else (key,)
        if sum(part is ... for part in parts) == 1 and all(map(_is_simple, parts)):
            # Spelled out, so that a lazy volume reads no more than it must.
            at = next(place for place, part in enumerate(parts) if part is ...)
            key = (*parts[:at], *[slice(None)] * (5 - len(parts)), *parts[at + 1 :])
        valid = None if self.valid is None else self.valid[key]
        return _with_nan(np.asarray(self.values[key]), valid)[()]

    def __len__(self) -> int:
        return self.shape[0]

    def __copy__(self) -> "Scan":
        return replace(self)

    def __reduce__(self) -> tuple[Any, ...]:
        """A lazy volume is read whole, since another process cannot share its files or its work."""
        state = {one.name: getattr(self, one.name) for one in fields(self) if one.name != "_made"}
        state |= {
            "values": np.asarray(self.values),
            "header": dict(self.header),
            "identity": dict(self.identity),
        }
        if self.valid is not None:
            state["valid"] = self.valid[tuple(slice(None if step else 1) for step in self.valid.strides)]
        return _unpickled, (state,)

    @property
    def ndim(self) -> int:
        """Always 4."""
        return 4

    @property
    def dtype(self) -> np.dtype[np.float32]:
        """float32, the type that it indexes and converts to."""
        return np.dtype(np.float32)

    @property
    def shape(self) -> Shape:
        """(bands, slices, rows, columns)."""
        bands, slices, rows, columns = self.values.shape
        return bands, slices, rows, columns

    @property
    def air(self) -> float | None:
        """The value of air if the unit is a CT number, else None."""
        return _AIR.get(self.unit)

    def unit_of(self, band: int) -> str:
        """The unit of one band (counted from 0)."""
        own = self.bands[band].unit
        return self.unit if own is None else own

    def stored(self, z: int) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        """Slice `z` as it is kept, (band, row, column), with its mask or None. Copies nothing."""
        return self.values[:, z], None if self.valid is None else self.valid[:, z]

    def slab(self, z: int) -> NDArray[np.float32]:
        """Slice `z` as a new float32 (band, row, column) array, NaN where invalid."""
        return _with_nan(*self.stored(z))

    def plane(self, band: int, z: int) -> NDArray[np.float32]:
        """One band of one slice as a new float32 (row, column) array, NaN where invalid."""
        return _with_nan(self.values[band, z], None if self.valid is None else self.valid[band, z])

    def to_array(self) -> NDArray[np.float32]:
        """Everything as a new float32 (band, slice, row, column) array, NaN where invalid."""
        return _with_nan(np.asarray(self.values), self.valid)

    @cached_property
    def ranges(self) -> NDArray[np.float64]:
        """Each band's least and greatest valid value, (band, 2); NaN for a band with none."""

        def extremes(z: int) -> NDArray[np.float32]:
            pixels = self.slab(z).reshape(self.shape[0], -1)
            return np.stack([np.fmin.reduce(pixels, axis=1), np.fmax.reduce(pixels, axis=1)])

        found = np.array(list(parallel_map(extremes, range(self.shape[1]), "Finding the range")), float)
        return np.stack([np.fmin.reduce(found[:, 0]), np.fmax.reduce(found[:, 1])], axis=1)

    def derive(self, values: Volume, bands: Sequence[Band] | None = None, **changes: Any) -> "Scan":
        """A result of this scan: new `values` (NaN where invalid) under the same geometry and header.

        The bands carry over unless given. They lose their display windows if the unit changes.
        The history is marked as one that cannot be replayed, until an operation records its step.
        """
        if bands is None:
            bands = self.bands
            if changes.get("unit", self.unit) != self.unit:
                bands = [replace(band, window=None, unit=None) for band in bands]
        fresh = {"valid": None, "format": "", "warnings": (), "inverted": False, "origin": Origin()}
        fresh["steps"] = unrecorded([self.steps])
        return replace(self, values=values, bands=tuple(bands), **(fresh | changes))

    def stored_as(self, values: Volume) -> "Scan":
        """The same scan, history and all, with the very same `values` kept in another way."""
        return replace(self, values=values, _made=None)

    def only_slice(self, z: int) -> "Scan":
        """A scan of slice `z` alone, for previews."""
        values, valid = self.stored(z)
        mask = None if valid is None else valid[:, None]
        return replace(self, values=values[:, None], valid=mask, geometry=self.geometry.of_slices([z]))

    def band_index(self, number: int) -> int:
        """The index of the band that users call `number` (from 1)."""
        return self._index(number, self.shape[0], "band")

    def slice_index(self, number: int) -> int:
        """The index of the slice that users call `number` (from 1)."""
        return self._index(number, self.shape[1], "slice")

    def _index(self, number: int, count: int, what: str) -> int:
        if not 1 <= number <= count:
            asked, first, last = map(as_counted, (number, 1, count))
            raise TomochromeError(
                f"there is no {what} {asked}. Choose from {first} to {last}.", about=self.name
            )
        return number - 1


class _Made(NamedTuple):
    """What a scan's steps made. `dataclasses.replace` hands it on, so that a copy knows if it differs."""

    steps: tuple[Step, ...]
    values: Volume
    valid: NDArray[np.bool_] | None
    meaning: object

    def is_belied_by(self, copy: Scan) -> bool:
        if not self.steps or copy.steps is not self.steps:
            return False
        return (
            copy.values is not self.values or copy.valid is not self.valid or _meaning(copy) != self.meaning
        )


def _meaning(scan: Scan) -> object:
    """What the numbers stand for. Names and display windows are no part of it."""
    return scan.unit, scan.geometry, [(band.kvp, band.kev, band.unit) for band in scan.bands]


def _unpickled(state: dict[str, Any]) -> Scan:
    return Scan(**state)


def _is_simple(part: object) -> bool:
    return part is ... or (isinstance(part, int | np.integer | slice) and not isinstance(part, bool))


def _with_nan(values: NDArray[Any], valid: NDArray[np.bool_] | None) -> NDArray[np.float32]:
    floats = np.array(values, dtype=np.float32, order="C")
    if values.dtype.kind == "f":
        np.copyto(floats, np.nan, where=~np.isfinite(floats))
    if valid is not None:
        np.copyto(floats, np.nan, where=np.logical_not(valid))
    return floats
