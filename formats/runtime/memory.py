"""How much memory is free."""

import contextlib
from pathlib import Path

# Where Linux states a container's limit, and the count of what is in use besides file cache.
_CONTROL_GROUPS = (
    ("/sys/fs/cgroup", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)


def free_bytes() -> int:
    """The memory that this process could take without swapping or passing its container's limit."""
    import psutil

    free = psutil.virtual_memory().available
    for folder, limit, used in _CONTROL_GROUPS:
        with contextlib.suppress(OSError, ValueError, KeyError):
            counts = dict(line.split() for line in Path(folder, "memory.stat").read_text().splitlines())
            free = min(free, int(Path(folder, limit).read_text()) - int(counts[used]))
    return max(free, 0)
