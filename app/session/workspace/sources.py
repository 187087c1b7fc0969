"""A scan that stays in its own files: where they are, and how to tell that they have changed."""

import contextlib
import math
import os
import stat
import time
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ....formats.model.scan import Scan
from ....formats.products.workroom import is_unfinished
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.progress import track
from ..entries import Holder, Source

# A scan of more values than this is checked on a sample of its slices, and by its files' dates.
_CHECKED_VALUES = 2**27
# The coarsest clock that a disk keeps dates by.
_CLOCK_SECONDS = 2.0

_checksums: WeakKeyDictionary[Scan, dict[int, str]] = WeakKeyDictionary()


def describe_source(source: Source, scan: Scan, folder: Path) -> dict[str, Any]:
    """The record of `scan`, read from `source`, for a workspace in `folder`."""
    every, checksum = _sampling(scan), "unknown"
    with contextlib.suppress(TomochromeError):
        checksum = _checksum(scan, every)
    dates = _dates(source.paths) if every > 1 else []
    return {
        "paths": [path.as_posix() for path in source.paths],
        "relative": [_relative(path, folder) for path in source.paths],
        "folders": any(path.is_dir() for path in source.paths),
        "options": source.options.changed_data(),
        "every": every,
        "checksum": checksum,
        "modified": max(dates, default=None),
        "files": len(dates),
        "steps": [step.to_data(private=True) for step in scan.steps],
    }


def is_unchanged(record: Mapping[str, Any], paths: Sequence[Path], scan: Scan) -> bool:
    """Whether `scan`, just read from `paths`, is the one that was recorded."""
    in_place = [path.as_posix() for path in paths] == record["paths"]
    if in_place and (latest := record["modified"]) is not None:
        # A file that came later, such as a result or this workspace, is no change.
        dates = _dates(paths)
        if latest not in dates or sum(date <= latest for date in dates) < record.get("files", len(dates)):
            return False
    return _checksum(scan, max(1, int(record["every"]))) == record["checksum"]


def was_read_otherwise(record: Mapping[str, Any], paths: Sequence[Path], workspace: Path) -> bool:
    """Whether other values can only be a reader's correction since version 1, the files being untouched."""
    return "files" not in record and all(
        one.st_mtime <= workspace.stat().st_mtime for one in _statuses(paths)
    )


def is_still_there(source: Source, holder: Holder) -> bool:
    """Whether reading `source` now would give the scan of `holder`. It is read only if it was touched."""
    now, scan = time.time(), holder.scan
    try:
        statuses = [*(path.stat() for path in source.paths), *_statuses(source.paths)]
        if max(max(one.st_mtime, one.st_ctime) for one in statuses) > holder.checked_at - _CLOCK_SECONDS:
            if _checksum(source.read(), _sampling(scan)) != _checksum(scan, _sampling(scan)):
                return False
            holder.checked_at = now
    except (OSError, TomochromeError):
        return False
    return True


def usual_places(record: Mapping[str, Any], folder: Path) -> list[tuple[Path, ...]]:
    """Where the files are if they have moved with the workspace, and where they are if they have not."""
    beside = tuple(Path(os.path.normpath(folder / path)) for path in record["relative"])
    return list(dict.fromkeys([beside, tuple(map(Path, record["paths"]))]))


def places_under(record: Mapping[str, Any], chosen: Path) -> list[tuple[Path, ...]]:
    """Where the files would be, if `chosen` is the source itself or the folder that now holds it."""
    paths = [Path(path) for path in record["paths"]]
    places = [tuple(chosen / path.name for path in paths)]
    with contextlib.suppress(ValueError):
        shared = os.path.commonpath([path.parent for path in paths])
        places.append(tuple(chosen / path.relative_to(shared) for path in paths))
    if len(paths) == 1 and chosen.is_dir() == record["folders"]:
        places.append((chosen,))
    return [place for place in dict.fromkeys(places) if len(set(place)) == len(set(paths))]


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        # On another drive.
        return path.as_posix()


def _checksum(scan: Scan, every: int) -> str:
    known = _checksums.setdefault(scan, {})
    if every not in known:
        spacing = [round(length or 0, 4) for length in scan.geometry.spacing]
        running = zlib.crc32(np.array([*scan.shape, *spacing], "<f8").tobytes())
        for z in track(range(0, scan.shape[1], every), f"Checking {scan.name}"):
            slab = scan.slab(z)
            slab[np.isnan(slab)] = np.inf
            running = zlib.crc32(slab.astype("<f4", copy=False).data, running)
        known[every] = f"{running:08x}"
    return known[every]


def _sampling(scan: Scan) -> int:
    return math.ceil(math.prod(scan.shape) / _CHECKED_VALUES)


def _statuses(paths: Sequence[Path]) -> list[os.stat_result]:
    """Of the files at and below `paths`, as far as they are there."""
    found = []
    for file in (file for path in paths for file in (path.rglob("*") if path.is_dir() else [path])):
        # The workspace itself may be taking shape in there.
        if not is_unfinished(file):
            with contextlib.suppress(OSError):
                found.append(file.stat())
    return found


def _dates(paths: Sequence[Path]) -> list[int]:
    return [int(status.st_mtime) for status in _statuses(paths) if stat.S_ISREG(status.st_mode)]
