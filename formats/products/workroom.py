"""The hidden folder in which a write is prepared, and clearing those that killed runs have left."""

import contextlib
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from functools import cache
from pathlib import Path

_NAME = re.compile(r"\.part-([0-9a-f]{8})-(?:(\d{1,10})-[0-9a-f]{8}|.+)")
# Whether a process on another machine still runs cannot be asked, so its files get this long.
_ABANDONED_SECONDS = 24 * 3600


def make_workroom(parent: Path) -> Path:
    """A new hidden folder in `parent`, named for this machine and process."""
    clear_litter(parent)
    room = parent / f".part-{_machine()}-{os.getpid()}-{secrets.token_hex(4)}"
    room.mkdir()
    return room


def is_unfinished(path: Path) -> bool:
    """Whether `path` is a workroom, or lies in one."""
    return any(map(_NAME.fullmatch, path.parts))


def clear_litter(parent: Path) -> None:
    """Remove from `parent` what writes that are no longer running have left there."""
    with contextlib.suppress(OSError):
        for name in os.listdir(parent):  # noqa: PTH208 (it may hold a great many files)
            with contextlib.suppress(OSError):
                if (found := _NAME.fullmatch(name)) and _is_abandoned(path := parent / name, *found.groups()):
                    shutil.rmtree(path) if path.is_dir() else path.unlink()


def _is_abandoned(path: Path, machine: str, process: str | None) -> bool:
    if process and machine == _machine():
        import psutil

        try:
            return psutil.Process(int(process)).status() == psutil.STATUS_ZOMBIE
        except psutil.Error as error:
            return isinstance(error, psutil.NoSuchProcess)
    touched = max(inside.lstat().st_mtime for inside in (path, *path.rglob("*")))
    return time.time() - touched > _ABANDONED_SECONDS


@cache
def _machine() -> str:
    """Tells apart the places in which a process number means something else, containers included."""
    numbering = Path("/proc/self/ns/pid")
    return f"{zlib.crc32(f'{platform.node()} {numbering.exists() and numbering.stat().st_ino}'.encode()):08x}"
