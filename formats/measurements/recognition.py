"""Telling a measurement from an image file, so that opening one can lead to its solver."""

from collections.abc import Collection
from pathlib import Path

from ..runtime.errors import TomochromeError
from .archive import array_names, leading_bytes

_ARRAYS = (
    ("scatter", {"total", "incident", "receivers"}),
    ("scatter", {"uM/GT", "uin"}),
    ("ultrasound", {"pitch", "separation", "traces"}),
    ("ultrasound", {"pitch", "separation", "delays"}),
    ("ultrasound", {"elements", "delays"}),
    ("ultrasound", {"elements", "traces"}),
    ("impedance", {"currents", "voltages"}),
    ("impedance", {"Inj", "Mpat", "Uel"}),
)
_SUFFIXES = {".pdb": "fibre", ".ent": "fibre", ".cif": "fibre", ".mmcif": "fibre", ".exp": "scatter"}
# A MATLAB file must be read whole to be listed, and the published measurements are far smaller than this.
_MOST_MATLAB_BYTES = 2**25


def solver_for(path: Path) -> str | None:
    """The name of the operation that reads `path`. None for images, folders and unreadable files."""
    try:
        names = set(_array_names(path))
    except (TomochromeError, OSError, NotImplementedError, ValueError):
        return None
    by_suffix = _SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix)
    return next((solver for solver, needed in _ARRAYS if needed <= names), by_suffix)


def _array_names(path: Path) -> Collection[str]:
    start = leading_bytes(path)
    if start.startswith(b"PK"):
        return array_names(path)
    if start.startswith(b"MATLAB 5") and path.stat().st_size <= _MOST_MATLAB_BYTES:
        from ..arrays.matlab5 import variables

        return variables(path)
    return ()
