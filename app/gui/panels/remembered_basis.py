"""Each scan's settings in MATERIALS, for other panels that decompose it."""

from typing import Any
from weakref import WeakKeyDictionary

from ...session.entries import Entry
from ..workbench import Workbench

_SETTINGS: WeakKeyDictionary[Workbench, dict[int, dict[str, Any]]] = WeakKeyDictionary()


def remember(bench: Workbench, entry: Entry, values: dict[str, Any]) -> None:
    """Note the fields of `BasisParameters` that have just worked on `entry`."""
    _SETTINGS.setdefault(bench, {})[entry.id] = values


def settings_of(bench: Workbench, entry: Entry) -> dict[str, Any]:
    """What was last remembered for `entry`; none if MATERIALS has not shown it."""
    return dict(_SETTINGS.get(bench, {}).get(entry.id, {}))
