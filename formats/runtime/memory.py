"""How much memory is free, and reusing what has been freed."""

import contextlib
import ctypes
import sys
from pathlib import Path

# Where Linux states a container's limit, and the count of what is in use besides file cache.
_CONTROL_GROUPS = (
    ("/sys/fs/cgroup", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)
# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD.
_ALLOCATOR_SETTINGS = {-1: 64 * 2**20, -3: 32 * 2**20}


def reuse_freed_memory() -> None:
    """Keep the arrays of one slice for the next. It affects the whole process, so only commands call it.

    By default glibc hands them back at once, and each page must then be cleared and mapped again.
    """
    if sys.platform == "linux" and (configure := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, size in _ALLOCATOR_SETTINGS.items():
            configure(setting, size)


def free_bytes() -> int:
    """The memory that this process could take without swapping or passing its container's limit."""
    import psutil

    free = psutil.virtual_memory().available
    for folder, limit, used in _CONTROL_GROUPS:
        with contextlib.suppress(OSError, ValueError, KeyError):
            counts = dict(line.split() for line in Path(folder, "memory.stat").read_text().splitlines())
            free = min(free, int(Path(folder, limit).read_text()) - int(counts[used]))
    return max(free, 0)
