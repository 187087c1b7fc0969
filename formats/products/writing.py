"""From a Scan to files. The suffix picks the format."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..model.privacy import exportable
from ..model.scan import Scan
from ..model.volume import LazyVolume
from ..registry.table import WRITERS
from ..runtime.errors import TomochromeError
from ..runtime.parameters import Parameters, option
from .staging import Staging, staged


@dataclass(frozen=True)
class WriteOptions(Parameters):
    """Choices that apply to every written scan."""

    keep_identity: bool = option(False, "Carry the patient's name and ID into the output.")
    fill_value: float | None = option(
        None, "Write this number for invalid pixels, such as -1000 for air.", unit="value", metavar="VALUE"
    )


def write(scan: Scan, path: str | os.PathLike[str], *, force: bool = False, **options: Any) -> list[Path]:
    """Write `scan` in the format that the suffix of `path` names, and return the files written.

    A file that exists is replaced only with `force`. The keywords are the fields of `WriteOptions`.
    """
    if not isinstance(scan, Scan):
        raise TomochromeError("write takes a Scan, then a path. Make one with read() or Scan.from_array().")
    with staged(force) as staging:
        stage_scan(scan, output_path(path), staging, WriteOptions.from_data(options))
    return staging.targets


def output_path(given: str | os.PathLike[str]) -> Path:
    """An output as it was typed. A script's unset variable must not stand for the working folder."""
    if (text := os.fspath(given)).strip() in ("", "-"):
        raise TomochromeError(f"{text!r} cannot be an output. Give the name of a file or a folder.")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (leaves a name like ~a.tif alone)


def misplacement(scan: Scan, path: Path) -> str:
    """A warning if other programs will see the slices of `scan`, written to `path`, in the wrong places."""
    offsets = scan.geometry.slice_offsets(scan.shape[1])
    if offsets is None or len(offsets) < 3 or not WRITERS[scan_suffix(path)].one_step:
        return ""
    even = np.linspace(0, offsets[-1], len(offsets))
    if (error := float(np.abs(offsets - even).max())) <= 0.1 * abs(even[1]):
        return ""
    return (
        f"{path}: this format has one step between slices, so other programs will place these uneven ones "
        f"up to {error:.3g} mm out. A DICOM folder keeps their positions."
    )


def stage_scan(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    """Add a scan to a write of several files."""
    scan = scan if options.keep_identity else exportable(scan)
    scan = scan if options.fill_value is None else _filled(scan, options.fill_value)
    WRITERS[scan_suffix(path)].load().write(scan, path, staging, options)


def _filled(scan: Scan, value: float) -> Scan:
    values = LazyVolume(scan.shape, lambda z: np.nan_to_num(scan.slab(z), copy=False, nan=value))
    return replace(scan, values=values, valid=None)


def scan_suffix(path: Path) -> str:
    """The key in `WRITERS` for `path`. Refuses a suffix that names no format."""
    for suffix in ("".join(path.suffixes[-2:]).lower(), path.suffix.lower()):
        if suffix in WRITERS:
            return suffix
    if path.is_dir():
        return ""
    raise TomochromeError(
        f"{path}: a scan cannot be written as {path.suffix}. "
        f"Use one of {', '.join(filter(None, WRITERS))}, or no suffix for a folder of DICOM files."
    )
