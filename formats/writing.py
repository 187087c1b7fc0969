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

# Suffix to module. Each module has `write(scan, path, staging, options)`.
WRITERS = {
    ".npy": ".arrays.npy",
}


@dataclass(frozen=True)
class WriteOptions(Parameters):
    """Choices that apply to every written scan."""

    keep_identity: bool = option(False, "Carry the patient's name and ID into the output.")


def write(scan: Scan, path: str | os.PathLike[str], *, force: bool = False, **options: Any) -> list[Path]:
    """Write `scan` in the format that the suffix of `path` names, and return the files written."""
    with staged(force) as staging:
        stage_scan(scan, Path(path), staging, WriteOptions.from_data(options))
    return staging.targets


def stage_scan(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    """Add a scan to a write of several files."""
    if path.suffix.lower() not in WRITERS:
        raise TomochromeError(f"{path}: the suffix names no format. Use one of {', '.join(WRITERS)}.")
    import_module(WRITERS[path.suffix.lower()], __package__).write(scan, path, staging, options)
