"""Which views fill the panes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....processing.rendering.sections import Axis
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
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self.count = 1
        self.views: list[View] = []
        self.current = 0
        self.previews: list[View] = []
        self.preview_current = 0
        self.preview_owner: object = None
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

    def show(self, entry: Entry, band: int, count: int | None = None) -> None:
        """Put a band in the current pane. With a `count`, lay the panes out anew round it."""
        axis = self.view.axis if self.view and entry.scan.shape[1] > 1 else "axial"
        view = View(entry.id, band=band, axis=axis)
        relaid = count is not None or not self.views or self.count == ALL_BANDS
        if count is not None:
            self.count, self._before_enlarging = count, None
        if not relaid:
            self.views[self.current] = view
        elif self.count == ALL_BANDS:
            first = band - band % MOST_PANES
            self.views = [
                replace(view, band=b) for b in range(entry.scan.shape[0])[first : first + MOST_PANES]
            ]
            self.current = band - first
        else:
            self._fill(entry, view)

    def show_planes(self, entry: Entry, band: int) -> None:
        """Axial, coronal and sagittal panes of one band."""
        axes: tuple[Axis, ...] = ("axial", "coronal", "sagittal")
        self.show_views([View(entry.id, band=band, axis=axis) for axis in axes])

    def show_views(self, views: Sequence[View]) -> None:
        """Use exactly these views of open scans."""
        self.views, self.current, self.count = list(views[:MOST_PANES]), 0, min(len(views), MOST_PANES)
        self._before_enlarging = None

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
        # A picture holds on to its scan, which must be free to go once it is closed.
        plain = tuple(view for view in self.views if view.picture is None)
        if plain:
            self._earlier[before] = _Layout(self.count, plain, min(self.current, len(plain) - 1))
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
        kept = [view for view in self.views if self._session.entry(view.entry)]
        if kept and len(kept) < len(self.views):
            self.show_views(kept)
        elif not kept:
            self.views, self.current = [], 0
            self.count = self.count if self.count in (ALL_BANDS, 1, 2, 4) else 1
            if self._session.entries:
                self.show(self._session.entries[-1], 0)

    def _restore(self, layout: _Layout) -> None:
        self.show_views(layout.views)
        self.count, self.current = layout.count, layout.current

    def _fill(self, entry: Entry, view: View) -> None:
        """The scan's bands in order where they fit, then the other open scans, newest first."""
        bands = entry.scan.shape[0]
        first = max(0, min(view.band, bands - self.count))
        views = [replace(view, band=band) for band in range(first, bands)]
        views += [View(other.id) for other in reversed(self._session.entries) if other.id != entry.id]
        self.views, self.current = (views + [view] * self.count)[: self.count], view.band - first
