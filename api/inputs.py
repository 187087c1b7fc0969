"""What the functions of the front door take in place of a Scan."""

import os
from collections.abc import Sequence
from typing import TypeAlias

from numpy.typing import ArrayLike

from .formats.model.scan import Scan
from .formats.reading import read
from .processing.operation import Result

PathLike: TypeAlias = str | os.PathLike[str]
ScanLike: TypeAlias = Scan | Result | PathLike | Sequence[PathLike] | ArrayLike
"""A Scan, a result that holds one, paths to `read`, or an array for `Scan.from_array`."""


def as_scan(given: ScanLike, axes: str | None = None, name: str = "array") -> Scan:
    """`given` as a Scan. `axes` is for an array or a file that names none, and `name` for an array."""
    if isinstance(given, Result):
        return given.scan
    if isinstance(given, Scan):
        return given
    several = list(given) if isinstance(given, list | tuple) else [given]
    if several and len(paths := [one for one in several if isinstance(one, str | os.PathLike)]) == len(
        several
    ):
        return read(paths, axes=axes)
    return Scan.from_array(given, axes, name=name)  # pyright: ignore[reportArgumentType]
