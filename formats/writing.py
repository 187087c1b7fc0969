"""From a Scan to files. The suffix picks the format."""

import os
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from .errors import TomochromeError
from .parameters import Parameters, option
from .scan import Scan
from .staging import Staging, staged

# Suffix to module. Each module has `write(scan, path, staging, options)`. No suffix means a folder.
WRITERS = {
    ".tif": ".arrays.tiff_writer",
    ".tiff": ".arrays.tiff_writer",
    ".npy": ".arrays.npy",
    ".nii": ".arrays.nifti_writer",
    ".nii.gz": ".arrays.nifti_writer",
    ".nrrd": ".arrays.nrrd_writer",
    ".png": ".arrays.png",
    ".dat": ".tapes.dat",
    ".dcm": ".dicom",
    "": ".dicom",
}


@dataclass(frozen=True)
class WriteOptions(Parameters):
    """Choices that apply to every written scan."""

    keep_identity: bool = option(False, "Carry the patient's name and ID into the output.")


def write(scan: Scan, path: str | os.PathLike[str], *, force: bool = False, **options: Any) -> list[Path]:
    """Write `scan` in the format that the suffix of `path` names, and return the files written.

    A file that exists is replaced only with `force`. The keywords are the fields of `WriteOptions`.
    """
    if not isinstance(scan, Scan):
        raise TomochromeError(f"{path}: write takes a Scan. Make one with read() or Scan.from_array().")
    with staged(force) as staging:
        stage_scan(scan, Path(path), staging, WriteOptions.from_data(options))
    return staging.targets


def stage_scan(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    """Add a scan to a write of several files."""
    import_module(WRITERS[scan_suffix(path)], __package__).write(scan, path, staging, options)


def scan_suffix(path: Path) -> str:
    """The key in `WRITERS` for `path`. Refuses a suffix that names no format."""
    suffix = ".nii.gz" if path.name.lower().endswith(".nii.gz") else path.suffix.lower()
    if suffix in WRITERS:
        return suffix
    if path.is_dir():
        return ""
    raise TomochromeError(
        f"{path}: a scan cannot be written as {path.suffix}. "
        f"Use one of {', '.join(filter(None, WRITERS))}, or no suffix for a folder of DICOM files."
    )
