"""What the functions of the front door take in place of a Scan."""

import os
from collections.abc import Sequence
from functools import reduce
from typing import TypeAlias

from numpy.typing import ArrayLike

from .formats.model.scan import Scan
from .formats.reading import read
from .formats.runtime.errors import TomochromeError
from .processing.operation import Result
from .processing.operations import run

PathLike: TypeAlias = str | os.PathLike[str]
ScanLike: TypeAlias = Scan | Result | PathLike | Sequence[PathLike] | Sequence[Scan | Result] | ArrayLike
"""A Scan, a result that holds one, several to `merge`, paths to `read`, or an array for `from_array`."""


def as_scan(given: ScanLike, axes: str | None = None, name: str = "array") -> Scan:
    """`given` as a Scan. `axes` is for an array or a file that names none, and `name` for an array."""
    if isinstance(given, Result):
        return given.scan
    if isinstance(given, Scan):
        return given
    several = list(given) if isinstance(given, list | tuple) else [given]
    paths = [one for one in several if isinstance(one, str | os.PathLike)]
    if paths and len(paths) == len(several):
        return read(paths, axes=axes)
    if scans := [as_scan(one) for one in several if isinstance(one, Scan | Result)]:
        if len(scans) < len(several):
            raise TomochromeError("A list must hold only scans, only paths or only arrays.")
        return reduce(lambda first, second: run("merge", first, second).scan, scans)
    return Scan.from_array(given, axes, name=name)  # pyright: ignore[reportArgumentType]
