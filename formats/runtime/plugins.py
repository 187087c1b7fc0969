"""What other packages add by entry point. One that is broken gives a warning, and stops nothing."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import CancelledError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

OPERATIONS = "tomochrome.operations"
FORMATS = "tomochrome.formats"


class PluginWarning(Warning):
    """A plug-in could not be used."""


problems: list[str] = []
"""What has been wrong with plug-ins so far."""
listeners: list[Callable[[str], object]] = []
"""The last is told of each new problem, on any thread. With none, it is a `PluginWarning`."""


@cache
def plugins(group: str, *kinds: type) -> dict[str, Any]:
    """The objects that the entry points of `group` name, by their names. Each must be one of `kinds`."""
    found = {}
    for point in _entry_points(group):
        with excused(f"{point.name} ({point.value})"):
            if not isinstance(loaded := point.load(), kinds):
                wanted = " or ".join(kind.__name__ for kind in kinds)
                raise TypeError(f"it names an object of type {type(loaded).__name__}, not {wanted}")
            if found.setdefault(point.name, loaded) is not loaded:
                raise ValueError("another plug-in has its name")
    return found


@contextmanager
def excused(plugin: str) -> Iterator[None]:
    """Turn any failure of the enclosed code, which is that of `plugin`, into a warning."""
    try:
        yield
    except CancelledError:
        raise
    except (Exception, SystemExit) as error:
        leave_out(plugin, f"{type(error).__name__}: {' '.join(str(error).split())[:200]}")


def leave_out(plugin: str, cause: str) -> None:
    """Warn, once, that `plugin` is not used."""
    text = f"The plug-in {plugin} was left out: {cause.rstrip('.')}. Update or uninstall it."
    if text not in problems:
        problems.append(text)
        if listeners:
            listeners[-1](text)
        else:
            warnings.warn(text, PluginWarning, stacklevel=2)


def _entry_points(group: str) -> "list[EntryPoint]":
    # importlib.metadata takes 90 ms to import and ask, and most installs have no plug-in. This takes 3.
    if not any(f"[{group}]".encode() in text for text in _entry_point_files()):
        return []
    from importlib.metadata import entry_points

    with excused(f"list {group}"):
        return sorted(entry_points(group=group), key=lambda point: point.name)
    return []


def _entry_point_files() -> Iterator[bytes]:
    for folder in sys.path:
        with suppress(OSError):
            for name in os.listdir(folder or "."):  # noqa: PTH208 (a Path for each costs more than the rest)
                if name.endswith((".dist-info", ".egg-info")):
                    with suppress(OSError):
                        yield Path(folder, name, "entry_points.txt").read_bytes()
