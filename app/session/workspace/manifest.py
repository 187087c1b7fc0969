"""What a workspace holds, and its table of contents as JSON values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ....formats.documents.stored import StoredFormat
from ....processing.contrast.stack import Contrast
from ....processing.regions import Region
from ..entries import Entry, Holder, Source
from ..session import State

# Version 2 adds to each band what may be absent: its kind, filters, range and material.
WORKSPACE_FORMAT = StoredFormat("workspace", 2, {1: dict})
MANIFEST = "workspace.json"


@dataclass(frozen=True)
class Workspace:
    """The user's work.

    Attributes:
        states: the history that undo and redo move through.
        position: the present one of them.
        view: how the window was laid out, as JSON values.
        warnings: what could not be opened as it was saved.
    """

    states: tuple[State, ...]
    position: int = 0
    view: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def entries(self) -> tuple[Entry, ...]:
        """The open scans."""
        return self.states[self.position].entries

    @property
    def regions(self) -> tuple[Region, ...]:
        """The regions."""
        return self.states[self.position].regions

    def with_only(self, entries: Sequence[Entry]) -> "Workspace":
        """Without any other scan. Steps of the history that then change nothing are dropped."""
        ids, states, position = {entry.id for entry in entries}, [], 0
        for index, state in enumerate(self.states):
            state = replace(state, entries=tuple(entry for entry in state.entries if entry.id in ids))
            if not states or (state.entries, state.regions) != (states[-1].entries, states[-1].regions):
                states.append(state)
            if index == self.position:
                position = len(states) - 1
        return replace(self, states=tuple(states), position=position)


def manifest_data(workspace: Workspace, scan_record: Callable[[Entry], dict[str, Any]]) -> dict[str, Any]:
    """The manifest. States share their entries and regions, which are listed once and named by index."""
    entries = list(dict.fromkeys(entry for state in workspace.states for entry in state.entries))
    regions = list(dict.fromkeys(region for state in workspace.states for region in state.regions))
    index: dict[object, int] = {item: n for items in (entries, regions) for n, item in enumerate(items)}
    return {
        "scans": {str(entry.id): scan_record(entry) for entry in workspace.entries},
        "entries": [
            {
                "scan": entry.id,
                "name": entry.name,
                "parent": entry.parent,
                "linked": entry.linked,
                "contrasts": [contrast.to_data() for contrast in entry.contrasts],
            }
            for entry in entries
        ],
        "regions": [region.to_data() for region in regions],
        "states": [
            {
                "label": state.label,
                "entries": [index[entry] for entry in state.entries],
                "regions": [index[region] for region in state.regions],
            }
            for state in workspace.states
        ],
        "position": workspace.position,
        "view": dict(workspace.view),
        "warnings": list(workspace.warnings),
    }


def workspace_from(data: Mapping[str, Any], scans: Mapping[int, tuple[Holder, Source | None]]) -> Workspace:
    """The inverse of `manifest_data`. A scan that is not among `scans` is left out."""
    entries = [
        _entry(kept, *scans[kept["scan"]]) if kept["scan"] in scans else None for kept in data["entries"]
    ]
    regions = [Region.from_data(kept) for kept in data["regions"]]
    states = tuple(
        State(
            tuple(filter(None, (entries[n] for n in kept["entries"]))),
            tuple(regions[n] for n in kept["regions"]),
            str(kept["label"]),
        )
        for kept in data["states"]
    )
    position = range(len(states))[data["position"]]
    workspace = Workspace(states, position, dict(data["view"]), tuple(map(str, data["warnings"])))
    return workspace.with_only(workspace.entries)


def _entry(kept: Mapping[str, Any], holder: Holder, source: Source | None) -> Entry:
    contrasts, bands = tuple(map(Contrast.from_data, kept["contrasts"])), holder.scan.shape[0]
    if len(contrasts) != bands:
        # The source has changed, and the user has accepted it as it is.
        contrasts = tuple(Contrast.default(holder.scan, band) for band in range(bands))
    parent = None if kept["parent"] is None else int(kept["parent"])
    return Entry(
        int(kept["scan"]), str(kept["name"]), holder, contrasts, bool(kept["linked"]), source, parent
    )
