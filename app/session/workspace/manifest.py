"""What a workspace holds, and its table of contents as JSON values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ....formats.documents.stored import StoredFormat
from ....formats.model.private_text import PathText
from ....processing.contrast.stack import Contrast
from ....processing.regions import Markup, Region
from ..entries import Entry, Holder, Source
from ..ownership import Tie, keeps_places
from ..session import State

# Version 2 adds to each band what may be absent: its kind, filters, range and material.
# It adds to each pane, also where absent, its slab, turn, paint, body, title and zoom; and the
# stand-ins of regions that are named after files.
# And it adds the panels' settings for each scan.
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
            if not states or replace(state, label=states[-1].label) != states[-1]:
                states.append(state)
            if index == self.position:
                position = len(states) - 1
        return replace(self, states=tuple(states), position=position)


def manifest_data(workspace: Workspace, scan_record: Callable[[Entry], dict[str, Any]]) -> dict[str, Any]:
    """The manifest. States share their entries and regions, which are listed once and named by index."""
    entries = list(dict.fromkeys(entry for state in workspace.states for entry in state.entries))
    regions = list(dict.fromkeys(region for state in workspace.states for region in state.regions))
    markups = list(dict.fromkeys(markup for state in workspace.states for markup in state.markups))
    ties = list(dict.fromkeys(tie for state in workspace.states for tie in state.ties))
    lists = (entries, regions, markups, ties)
    index: dict[object, int] = {item: n for items in lists for n, item in enumerate(items)}
    return {
        "scans": {str(entry.id): scan_record(entry) for entry in workspace.entries},
        "settings": {str(entry.id): dict(entry.holder.settings) for entry in workspace.entries},
        "entries": [
            {
                "scan": entry.id,
                "name": entry.name,
                "parent": entry.parent,
                "family": entry.family,
                "linked": entry.linked,
                "contrasts": [contrast.to_data() for contrast in entry.contrasts],
            }
            for entry in entries
        ],
        "regions": [region.to_data() for region in regions],
        "stand_ins": {
            r.name: [r.name.public, r.name.personal] for r in regions if isinstance(r.name, PathText)
        },
        "markups": [markup.to_data() for markup in markups],
        "ties": [tie.to_data() for tie in ties],
        "states": [
            {
                "label": state.label,
                "entries": [index[entry] for entry in state.entries],
                "regions": [index[region] for region in state.regions],
                "markups": [index[markup] for markup in state.markups],
                "ties": [index[tie] for tie in state.ties],
            }
            for state in workspace.states
        ],
        "position": workspace.position,
        "view": dict(workspace.view),
        "warnings": list(workspace.warnings),
    }


def workspace_from(data: Mapping[str, Any], scans: Mapping[int, tuple[Holder, Source | None]]) -> Workspace:
    """The inverse of `manifest_data`. A scan that is not among `scans` is left out."""
    for key, (holder, _) in scans.items():
        holder.settings = dict(data.get("settings", {}).get(str(key), {}))
    entries = [
        _entry(kept, *scans[kept["scan"]]) if kept["scan"] in scans else None for kept in data["entries"]
    ]
    names = {
        name: PathText(name, str(public), bool(personal))
        for name, (public, personal) in data.get("stand_ins", {}).items()
    }
    regions = [
        Region.from_data(kept | {"name": names.get(kept["name"], kept["name"])}) for kept in data["regions"]
    ]
    markups = [Markup.from_data(kept) for kept in data.get("markups", ())]
    ties = [Tie.from_data(kept) for kept in data.get("ties", ())]
    states = tuple(
        State(
            tuple(filter(None, (entries[n] for n in kept["entries"]))),
            tuple(regions[n] for n in kept["regions"]),
            str(kept["label"]),
            tuple(markups[n] for n in kept.get("markups", ())),
            tuple(ties[n] for n in kept.get("ties", ())),
        )
        for kept in data["states"]
    )
    if "ties" not in data:
        states = _with_owners(states)
    position = range(len(states))[data["position"]]
    workspace = Workspace(states, position, dict(data["view"]), tuple(map(str, data["warnings"])))
    return workspace.with_only(workspace.entries)


def _with_owners(states: tuple[State, ...]) -> tuple[State, ...]:
    """Version 1 does not say which scan a region was drawn on, so it belongs to all of the workspace's."""
    entries = {entry.id: entry for state in states for entry in state.entries}
    families: dict[int, int] = {}
    for key, entry in sorted(entries.items()):
        parent = entries.get(entry.parent or 0)
        related = parent is not None and keeps_places(parent.scan, entry.scan)
        families[key] = families.get(entry.parent or 0, key) if related else key
    return tuple(
        replace(
            state,
            entries=tuple(replace(entry, family=families[entry.id]) for entry in state.entries),
            ties=tuple(Tie(region.name, frozenset(families.values())) for region in state.regions),
        )
        for state in states
    )


def _entry(kept: Mapping[str, Any], holder: Holder, source: Source | None) -> Entry:
    contrasts, bands = tuple(map(Contrast.from_data, kept["contrasts"])), holder.scan.shape[0]
    if len(contrasts) != bands:
        # The source has changed, and the user has accepted it as it is.
        contrasts = tuple(Contrast.default(holder.scan, band) for band in range(bands))
    parent = None if kept["parent"] is None else int(kept["parent"])
    name, linked, family = str(kept["name"]), bool(kept["linked"]), int(kept.get("family", 0))
    return Entry(int(kept["scan"]), name, holder, contrasts, linked, source, parent, family)
