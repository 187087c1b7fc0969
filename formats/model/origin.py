"""What a reader knows of its input beyond the scan that it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ..runtime.errors import Choice

if TYPE_CHECKING:
    from .scan import Scan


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
        preview: reads its middle slice alone.
    """

    title: str
    kind: str
    paths: tuple[Path, ...]
    options: Mapping[str, Any]
    preview: "Callable[[], Scan]" = field(compare=False, repr=False)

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

    def of_bands(self, indices: Sequence[int]) -> "Origin":
        """That of the chosen bands (counted from 0)."""
        return replace(self, headers=[self.headers[index] for index in indices] if self.headers else ())

    def of_slices(self, indices: Sequence[int | None]) -> "Origin":
        """That of the chosen slices (counted from 0). None stands for a slice that was not read."""
        return replace(self, headers=[[None if z is None else b[z] for z in indices] for b in self.headers])


def plane_header(scan: "Scan", band: int, z: int) -> PlaneHeader | None:
    """The header that one plane (counted from 0) was read with, if it has one of its own."""
    headers = scan.origin.headers
    # A copy with other bands or slices may have kept the origin.
    return headers[band][z] if headers and (len(headers), len(headers[0])) == scan.shape[:2] else None
