"""What a reader knows of its input beyond the scan that it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..runtime.errors import Choice

FRAME_OF_REFERENCE = "Frame of reference UID"
"""Its name in a scan's identity."""


class Element(NamedTuple):
    """One element of a DICOM header.

    Attributes:
        tag: such as ``(0018,1151)``.
        name: the standard's, or the maker's where it is known.
        vr: its value representation, such as ``DS``.
        value: as text on one line. Binary data is described, not shown.
        depth: how many sequences it is inside.
    """

    tag: str
    name: str
    vr: str
    value: str
    depth: int = 0


class PlaneHeader(Protocol):
    """The header of the file, or of the frame in a file, that one plane was read from."""

    @property
    def file(self) -> str:
        """The file's path."""
        ...

    def facts(self) -> dict[str, Any]:
        """What may differ from slice to slice, such as the tube current, under plain names."""
        ...

    def elements(self) -> list[Element]:
        """Every element. This reads the file again."""
        ...


@dataclass(frozen=True)
class Offer(Choice):
    """A series that can be opened: ``read(offer.paths, **offer.options)``.

    Attributes:
        title: its own name.
        kind: what it is, in words, such as ``VNC`` or ``scout``.
        preview: reads its middle slice alone, as (row, column) grey levels.
    """

    title: str
    kind: str
    paths: tuple[Path, ...]
    options: Mapping[str, Any]
    preview: Callable[[], NDArray[np.uint8]] = field(compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process cannot use this one's open files.
        return Choice, (self.value, self.description)


@dataclass(frozen=True, eq=False)
class Origin:
    """It belongs to a scan as it was read, and is not stored or handed on to results.

    Attributes:
        left_out: the other series of the input.
        headers: by band and slice, None where a plane has none. Empty if the format has no such headers.
        separate_scans: the bands have different frames of reference, so the subject may have moved.
    """

    left_out: tuple[Offer, ...] = field(default=(), repr=False)
    headers: Sequence[Sequence[PlaneHeader | None]] = field(default=(), repr=False)
    separate_scans: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Origin, ((), (), self.separate_scans)

    def header(self, shape: Sequence[int], band: int, z: int) -> PlaneHeader | None:
        """The header that one plane (counted from 0) of a scan of `shape` was read with, if it has one."""
        return headers[band][z] if (headers := self._fitting(shape)) else None

    def of_bands(self, shape: Sequence[int], indices: Sequence[int]) -> "Origin":
        """That of the chosen bands (counted from 0) of a scan of `shape`."""
        headers = self._fitting(shape)
        return replace(self, headers=headers and [headers[index] for index in indices])

    def of_slices(self, shape: Sequence[int], indices: Sequence[int | None]) -> "Origin":
        """That of the chosen slices of a scan of `shape`. None stands for a slice that was not read."""
        chosen = [[None if z is None else band[z] for z in indices] for band in self._fitting(shape)]
        return replace(self, headers=chosen)

    def _fitting(self, shape: Sequence[int]) -> Sequence[Sequence[PlaneHeader | None]]:
        # A copy with other bands or slices may have kept the origin.
        fits = self.headers and (len(self.headers), len(self.headers[0])) == tuple(shape[:2])
        return self.headers if fits else ()
