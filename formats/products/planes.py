"""A scan as numbered files, one for each plane."""

import re
from collections.abc import Callable
from pathlib import Path

from ..model.scan import Scan
from .staging import Staging


def stage_planes(
    scan: Scan, path: Path, staging: Staging, is_ours: Callable[[Path], bool]
) -> dict[tuple[int, int], Path]:
    """The temporary path of each (band, slice), named after `path`.

    With force, the planes of an earlier write go, since they would be read back as part of a shorter
    one. `is_ours` tells them from a user's files of like names.
    """
    numbered = re.compile(re.escape(path.stem) + r"(_b\d+|_z\d+|_b\d+_z\d+)" + re.escape(path.suffix))

    def is_earlier(other: Path) -> bool:
        return staging.force and bool(numbered.fullmatch(other.name)) and other.is_file() and is_ours(other)

    bands, slices = scan.shape[:2]
    if bands * slices > 1 or any(map(is_earlier, path.parent.glob("*_*"))):
        staging.folder(path.parent, is_earlier, is_output=False)
    return {(b, z): staging.file(plane_path(path, scan, b, z)) for z in range(slices) for b in range(bands)}


def plane_path(path: Path, scan: Scan, band: int, z: int) -> Path:
    """The name of one plane's file: `path`, with band and slice numbers where there are several."""
    bands, slices = scan.shape[:2]
    band_part = f"_b{band + 1:0{len(str(bands))}}" if bands > 1 else ""
    slice_part = f"_z{z + 1:0{max(3, len(str(slices)))}}" if slices > 1 else ""
    return path.with_stem(path.stem + band_part + slice_part)
