"""Each scan's settings in MATERIALS, for other panels that decompose it and for its workspace."""

from typing import Any, Literal

from ...session.entries import Entry

Part = Literal["basis", "basis controls"]
"""The fields of `BasisParameters` that last worked, or what the controls that gave them held."""


def remember(entry: Entry, part: Part, values: dict[str, Any]) -> None:
    """Note JSON `values` for `entry`."""
    entry.holder.settings = {**entry.holder.settings, part: values}


def settings_of(entry: Entry, part: Part = "basis") -> dict[str, Any]:
    """What was last remembered for `entry`; none if MATERIALS has not shown it."""
    kept = entry.holder.settings.get(part)
    return dict(kept) if isinstance(kept, dict) else {}
