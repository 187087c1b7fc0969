"""The user's work: open scans, their contrast, regions, and the way back through every change."""

import itertools
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Flag, auto
from typing import TypeVar

from ...formats.model.private_text import extended
from ...formats.model.scan import Scan
from ...processing.contrast.stack import Contrast
from ...processing.regions import Markup, Region, RegionSet
from ...processing.regions.carrying import by_rows_and_columns
from ...processing.regions.sketch import Drawn
from .entries import Entry, Holder, Source
from .ownership import Tie, keeps_places

Item = TypeVar("Item", bound=Region | Markup)

UNDO_DEPTH = 500
# Changes of one kind that follow each other this closely, as in a drag, are one step.
_MERGE_SECONDS = 0.8


class Change(Flag):
    """What differs between two states."""

    SCANS = auto()
    CONTRAST = auto()
    REGIONS = auto()


@dataclass(frozen=True)
class State:
    """Everything that undo restores, under the name of the step that led to it."""

    entries: tuple[Entry, ...] = ()
    regions: tuple[Region, ...] = ()
    label: str = "Start"
    markups: tuple[Markup, ...] = ()
    ties: tuple[Tie, ...] = ()

    @property
    def items(self) -> tuple[Region | Markup, ...]:
        """The regions and markups of all scans."""
        return (*self.regions, *self.markups)

    @property
    def orphans(self) -> list[str]:
        """The names of those whose scans have all been closed."""
        families = {entry.family for entry in self.entries}
        return [tie.name for tie in self.ties if not tie.families & families]

    def drawn_on(self, entry: Entry | None) -> Drawn:
        """The regions and markups that belong to a scan. One that is tied to no scan belongs to all."""
        if entry is None:
            return Drawn()
        foreign = {tie.name for tie in self.ties if entry.family not in tie.families}
        own = RegionSet.of(one for one in self.items if one.name not in foreign)
        hidden = frozenset(tie.name for tie in self.ties if tie.hidden and tie.name not in foreign)
        return Drawn(own.regions, own.markups, hidden)


class Session:
    """A list of states and a place in it. Listeners hear what each move changed."""

    def __init__(self) -> None:
        self.states = [State()]
        self.position = 0
        self.listeners: list[Callable[[Change], None]] = []
        self.shown: Callable[[], Entry | None] = lambda: next(reversed(self.entries), None)
        """The scan that new regions belong to. A window puts its current scan here."""
        self._saved: State | None = self.states[0]
        self._ids = itertools.count(1)
        self._last_merge: tuple[object, float] = (None, 0.0)
        self._held = False

    @property
    def state(self) -> State:
        """The present state."""
        return self.states[self.position]

    @property
    def entries(self) -> tuple[Entry, ...]:
        """The open scans, oldest first."""
        return self.state.entries

    @property
    def regions(self) -> tuple[Region, ...]:
        """The regions of all scans, each with its own name. `State.drawn_on` gives those of one."""
        return self.state.regions

    def entry(self, entry_id: int | None) -> Entry | None:
        """The open scan with this id, if it is still open."""
        return next((entry for entry in self.entries if entry.id == entry_id), None)

    @property
    def has_unsaved_work(self) -> bool:
        """Whether closing would lose something that opening the files again would not bring back."""
        if self.state is self._saved:
            return False
        if self._saved is None and self.entries:
            return True
        return bool(self.state.items) or any(_holds_work(entry) for entry in self.entries)

    def mark_saved(self, state: State | None) -> None:
        """Note that `state` is on disk, or with None that nothing is."""
        self._saved = state

    def new_entry(self, scan: Scan, source: Source | None = None, parent: int | None = None) -> Entry:
        """An entry for `scan` at its first contrast, not yet in the session."""
        contrasts = tuple(Contrast.default(scan, band) for band in range(scan.shape[0]))
        linked = len({contrast.maps for contrast in contrasts}) == 1
        origin = self.entry(parent)
        family = origin.family if origin and keeps_places(origin.scan, scan) else 0
        return Entry(next(self._ids), scan.name, Holder(scan), contrasts, linked, source, parent, family)

    def add(self, scan: Scan, source: Source | None = None, parent: int | None = None) -> Entry:
        """Open a scan or keep a result."""
        entry = self.new_entry(scan, source, parent)
        entry = replace(entry, name=unused_name(entry.name, (other.name for other in self.entries)))
        ties = self.state.ties
        if origin := self.entry(parent):
            ties = tuple(tie.passed_on(origin.family, entry.family, scan.shape[2:]) for tie in ties)
        self._commit(
            f"{'Open' if source else 'Make'} {entry.name}", entries=(*self.entries, entry), ties=ties
        )
        return entry

    def close(self, entry_id: int) -> None:
        """Close a scan. Its results stay."""
        if entry := self.entry(entry_id):
            self._commit(f"Close {entry.name}", entries=tuple(e for e in self.entries if e is not entry))

    def rename(self, entry_id: int, name: str) -> None:
        """Give a scan another name."""
        if (entry := self.entry(entry_id)) and (name := " ".join(name.split())) and name != entry.name:
            name = unused_name(name, (other.name for other in self.entries if other is not entry))
            self._replace_entry(f"Rename {entry.name}", replace(entry, name=name))

    def set_contrast(self, entry_id: int, band: int, contrast: Contrast, dragging: bool = False) -> None:
        """Change a band's contrast, or all bands' if they are linked. A drag is one step of undo."""
        if entry := self.entry(entry_id):
            maps = [contrast if entry.linked or b == band else old for b, old in enumerate(entry.contrasts)]
            self.set_contrasts(entry_id, maps, entry.linked, dragging)

    def set_contrasts(
        self, entry_id: int, contrasts: Sequence[Contrast], linked: bool, dragging: bool = False
    ) -> None:
        """Change every band's contrast, and whether they are linked."""
        entry = self.entry(entry_id)
        if entry and (changed := replace(entry, contrasts=tuple(contrasts), linked=linked)) != entry:
            self._replace_entry(
                f"Contrast of {entry.name}", changed, ("contrast", entry_id) if dragging else None
            )

    def add_regions(
        self, *regions: Item, on: Entry | None = None, preview: tuple[int, ...] | None = None
    ) -> tuple[Item, ...]:
        """Keep regions or markups `on` a scan, by default the one shown. They get names that are free.

        For `preview`, see `Tie`.
        """
        state, on = self.state, on or self.shown()
        added: list[Item] = []
        for region in regions:
            taken = (other.name for other in (*state.items, *added))
            added.append(replace(region, name=unused_name(region.name, taken)))
        ties = (Tie(one.name, frozenset({on.family}), preview=preview) for one in added if on)
        label = _listed([one.name for one in added])
        self._commit_regions(f"Add {label}", (*state.items, *added), (*state.ties, *ties))
        return tuple(added)

    def change_region(self, name: str, changed: Region | Markup | None, dragging: bool = False) -> None:
        """Replace the region or markup called `name`, or remove it if `changed` is None."""
        if changed is None:
            self.remove_regions([name])
            return
        state = self.state
        others = (one.name for one in state.items if one.name != name)
        changed = replace(changed, name=unused_name(changed.name, others))
        items = tuple(changed if one.name == name else one for one in state.items)
        ties = tuple(replace(tie, name=changed.name) if tie.name == name else tie for tie in state.ties)
        if items != state.items:
            self._commit_regions(f"Change {name}", items, ties, ("region", name) if dragging else None)

    def remove_regions(self, names: Sequence[str]) -> None:
        """Remove regions and markups in one step."""
        state = self.state
        if (items := [one for one in state.items if one.name not in names]) != list(state.items):
            ties = tuple(tie for tie in state.ties if tie.name not in names)
            self._commit_regions(f"Remove {_listed(names)}", items, ties)

    def adopt_regions(self, names: Sequence[str], entry: Entry) -> None:
        """Let regions and markups belong to `entry` from now on, at the same rows and columns."""
        own = frozenset({entry.family})
        ties = tuple(replace(tie, families=own) if tie.name in names else tie for tie in self.state.ties)
        items = [by_rows_and_columns(one) if one.name in names else one for one in self.state.items]
        self._commit_regions(f"Take over {_listed(names)}", items, ties)

    def hide_region(self, name: str, hidden: bool = True) -> None:
        """Stop drawing a region or markup, or draw it again."""
        ties = tuple(replace(tie, hidden=hidden) if tie.name == name else tie for tie in self.state.ties)
        if ties != self.state.ties:
            self._commit(f"{'Hide' if hidden else 'Show'} {name}", ties=ties)

    def hold(self, held: bool) -> None:
        """A mouse button has gone down or up. A drag between the two is one step, however slow."""
        self._held, self._last_merge = held, (None, 0.0)

    def restore(self, states: Sequence[State], position: int) -> dict[int, int]:
        """Take over the history of a workspace. Its scans get ids never used here, returned by old id."""
        before, entries = self.state, dict.fromkeys(entry for state in states for entry in state.entries)
        ids = {old: next(self._ids) for old in sorted({entry.id for entry in entries})}
        # A family is named after its first scan, which may be gone.
        families = defaultdict(lambda: next(self._ids), ids)
        renewed = {
            e: replace(e, id=ids[e.id], parent=e.parent and ids.get(e.parent), family=families[e.family])
            for e in entries
        }
        self.states = [
            replace(
                state,
                entries=tuple(renewed[e] for e in state.entries),
                ties=tuple(
                    replace(t, families=frozenset(families[n] for n in t.families)) for t in state.ties
                ),
            )
            for state in states
        ]
        self.position, self._last_merge = position, (None, 0.0)
        self._saved = self.state
        self._announce(before)
        return ids

    def go_to(self, position: int) -> None:
        """Undo or redo to a place in `states`."""
        before = self.state
        self.position = min(max(position, 0), len(self.states) - 1)
        self._last_merge = (None, 0.0)
        self._announce(before)

    def undo(self) -> None:
        """Take back the last step."""
        self.go_to(self.position - 1)

    def redo(self) -> None:
        """Take the undone step again."""
        self.go_to(self.position + 1)

    def _replace_entry(self, label: str, changed: Entry, merge: object = None) -> None:
        self._commit(label, merge, entries=tuple(changed if e.id == changed.id else e for e in self.entries))

    def _commit_regions(
        self, label: str, items: Sequence[Region | Markup], ties: tuple[Tie, ...], merge: object = None
    ) -> None:
        kept = RegionSet.of(items)
        self._commit(label, merge, regions=kept.regions, markups=kept.markups, ties=ties)

    def _commit(self, label: str, merge: object = None, **changes: tuple[object, ...]) -> None:
        before, now = self.state, time.monotonic()
        last_merge, last_time = self._last_merge
        merging = (
            merge is not None and merge == last_merge and (self._held or now - last_time < _MERGE_SECONDS)
        )
        kept = self.states[: self.position + (0 if merging else 1)][-UNDO_DEPTH:]
        self.states = [*kept, replace(before, label=label, **changes)]
        self.position = len(kept)
        self._last_merge = (merge, now)
        self._announce(before)

    def _announce(self, before: State) -> None:
        change = Change(0)
        if [(e.id, e.name) for e in before.entries] != [(e.id, e.name) for e in self.entries]:
            change |= Change.SCANS
            self._shelve_closed_scans(before)
        if before.entries != self.entries:
            change |= Change.CONTRAST
        if (before.items, before.ties) != (self.state.items, self.state.ties):
            change |= Change.REGIONS
        for listener in self.listeners:
            listener(change)

    def _shelve_closed_scans(self, before: State) -> None:
        # What has only just been closed stays at hand for a quick undo.
        at_hand = {entry.holder for entry in (*self.entries, *before.entries)}
        for holder in {entry.holder for state in self.states for entry in state.entries} - at_hand:
            if not holder.shelved:
                holder.shelved = True
                threading.Thread(target=holder.shelve, name="tomochrome-shelve").start()


def unused_name(name: str, taken: Iterable[str]) -> str:
    """`name`, with a number after it if it is taken in any letter case."""
    used = {other.casefold() for other in taken}
    numbered = (extended(name, f" {number}") for number in itertools.count(2))
    return next(one for one in itertools.chain([name], numbered) if one.casefold() not in used)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 5 else f"{len(names)} regions"


def _holds_work(entry: Entry) -> bool:
    scan = entry.scan
    if entry.source is None and not (scan.simulated and len(scan.steps) == 1):
        return True
    return any(contrast != Contrast.default(scan, band) for band, contrast in enumerate(entry.contrasts))
