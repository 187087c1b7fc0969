"""Which views fill the panes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ....processing.rendering.sections import AXES
from ....processing.rendering.sheets import UPRIGHT
from ....processing.viewing.view import Composed
from ...session.entries import Entry
from ...session.session import Session
from .views import View

ALL_BANDS = 0
MOST_PANES = 12
_MOST_REMEMBERED = 100


@dataclass(frozen=True)
class _Layout:
    count: int
    views: tuple[View, ...]
    current: int


class Arrangement:
    """The user's panes, and the previews that a panel may put in their place for a while.

    Attributes:
        count: 1, 2 or 4 panes, or `ALL_BANDS` of one scan.
        views: the user's panes. Each shows an open scan.
        current: the one of them that the panels work on.
        previews: a panel's views, shown instead while `preview_owner` is set.
        bodies: by a scan's id, the `body` that its views are given.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self.count = 1
        self.views: list[View] = []
        self.current = 0
        self.previews: list[View] = []
        self.preview_current = 0
        self.preview_owner: object = None
        self.bodies: dict[int | None, int | None] = {}
        self._open_ids: frozenset[int] = frozenset()
        self._earlier: dict[frozenset[int], _Layout] = {}
        self._before_enlarging: _Layout | None = None

    @property
    def shown(self) -> list[View]:
        """The views on the screen."""
        return self.views if self.preview_owner is None else self.previews

    @property
    def active(self) -> int:
        """The index in `shown` of the pane last clicked."""
        return self.current if self.preview_owner is None else self.preview_current

    @property
    def view(self) -> View | None:
        """The user's current view."""
        return self.views[self.current] if self.views else None

    @property
    def has_three_planes(self) -> bool:
        """Whether the user's panes are the axial, coronal and sagittal ones."""
        return [view.axis for view in self.views] == list(AXES)

    def plain_view(self, entry: Entry, band: int) -> View:
        """A band by itself, on the current pane's plane and slab if it is a volume."""
        body = self._session.entry(self.bodies.get(entry.id))
        view = View(entry.id, band=band, body=body and body.id)
        return view.cut_like(self.view) if self.view and entry.scan.shape[1] > 1 else view

    def show(self, entry: Entry, band: int, count: int | None = None) -> None:
        """Put a band in the current pane. With a `count`, lay the panes out anew round it."""
        view, plain = self.plain_view(entry, band), [(v.entry, v.band, v.paint) for v in self.views]
        if count is None and self.count == ALL_BANDS and (entry.id, band, None) in plain:
            self.current = plain.index((entry.id, band, None))
        elif count is None and self.views and self.count != ALL_BANDS:
            self.views[self.current] = view
        else:
            self.lay_out(entry, view, self.count if count is None else count)

    def lay_out(self, entry: Entry, view: View, count: int) -> None:
        """Fill `count` panes round `view`, which shows `entry`."""
        self.count, self._before_enlarging = count, None
        if count == ALL_BANDS:
            first = view.band - view.band % MOST_PANES
            bands = range(entry.scan.shape[0])[first : first + MOST_PANES]
            self.views, self.current = [self.plain_view(entry, band) for band in bands], view.band - first
            return
        # The scan's bands in order where they fit, then the other open scans, newest first.
        first = max(0, min(view.band, entry.scan.shape[0] - count))
        views = [self.plain_view(entry, band) for band in range(first, entry.scan.shape[0])]
        views += [View(other.id) for other in reversed(self._session.entries) if other.id != entry.id]
        self.views, self.current = (views + [view] * count)[:count], view.band - first
        self.views[self.current] = view

    def resize(self, count: int) -> None:
        """Have `count` panes, keeping those that there are. New ones get bands that are not yet on show."""
        shown = {(view.entry, view.band) for view in self.views if view.paint is None}
        spare = [
            self.plain_view(entry, band)
            for entry in self._session.entries
            for band in range(entry.scan.shape[0])[:MOST_PANES]
            if (entry.id, band) not in shown
        ]
        self.show_views((self.views + spare + self.views[-1:] * count)[:count], min(self.current, count - 1))

    def set_band(self, entry: Entry, band: int) -> None:
        """Switch the current pane, and the other planes of its band, keeping what lies over them."""
        old = self.views[self.current]
        if self.count == ALL_BANDS:
            self.show(entry, band)
            return
        for index, view in enumerate(self.views):
            if index == self.current or (
                (view.entry, view.band) == (old.entry, old.band) and view.axis != old.axis
            ):
                paint = None if isinstance(view.paint, Composed) else view.paint
                self.views[index] = replace(view, band=band, paint=paint, title="")

    def change(self, changed: Callable[[View], View], planes_too: bool = True) -> None:
        """Change the current view; or all, if they are one scan's bands or (with `planes_too`) planes."""
        together = self.count == ALL_BANDS or (planes_too and self.has_three_planes)
        for index in range(len(self.views)) if together else [self.current]:
            self.views[index] = changed(self.views[index])

    def show_planes(self) -> None:
        """Axial, coronal and sagittal panes of the current view."""
        self.show_views([replace(self.views[self.current], axis=axis, turn=UPRIGHT) for axis in AXES])

    def show_views(self, views: Sequence[View], current: int = 0, all_bands: bool = False) -> None:
        """Use exactly these views of open scans. With `all_bands`, another scan takes over every pane."""
        self.views, self._before_enlarging = list(views[:MOST_PANES]), None
        self.current, self.count = min(current, MOST_PANES - 1), ALL_BANDS if all_bands else len(self.views)

    def toggle_enlarged(self) -> None:
        """Let the current pane fill the room, or bring back the panes that it took the place of."""
        if self._before_enlarging is not None:
            self._restore(self._before_enlarging)
        elif len(self.views) > 1:
            before = _Layout(self.count, tuple(self.views), self.current)
            self.show_views([self.views[self.current]])
            self._before_enlarging = before

    def follow_scans(self) -> None:
        """The open scans have changed. If they are as they once were, as after undo, so are the panes."""
        before, self._open_ids = self._open_ids, frozenset(entry.id for entry in self._session.entries)
        if before == self._open_ids:
            return
        self._before_enlarging = None
        if self.views:
            self._earlier[before] = _Layout(self.count, tuple(self.views), self.current)
        if len(self._earlier) > _MOST_REMEMBERED:
            del self._earlier[next(iter(self._earlier))]
        earlier = self._earlier.pop(self._open_ids, None)
        if earlier and (self._open_ids - before or any(v.entry not in self._open_ids for v in self.views)):
            self._restore(earlier)
        self.drop_closed()

    def drop_closed(self) -> None:
        """Take closed scans off the screen."""
        if any(view.entry is not None and not self._session.entry(view.entry) for view in self.previews):
            self.previews, self.preview_owner = [], None
        still_open = {entry.id: entry.id for entry in self._session.entries}
        self.views = [view.renumbered(still_open.get) for view in self.views]
        kept = [view for view in self.views if view.entry is not None]
        if kept and len(kept) < len(self.views):
            self.show_views(kept)
        elif not kept:
            self.views, self.current = [], 0
            self.count = self.count if self.count in (ALL_BANDS, 1, 2, 4) else 1
            if self._session.entries:
                self.show(self._session.entries[-1], 0)

    def _restore(self, layout: _Layout) -> None:
        self.show_views(layout.views, layout.current)
        self.count = layout.count
