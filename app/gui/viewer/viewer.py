"""The grid of linked panes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from ....formats.model.scan import Scan
from ....processing.contrast.stack import Contrast
from ....processing.rendering.sections import AXES, Axis, Voxel
from ....processing.rendering.sheets import UPRIGHT
from ....processing.rendering.slabs import Slab
from ....processing.viewing.scene import Scene
from ....processing.viewing.view import Composed, Tinted
from ...session.entries import Entry
from ...session.navigation import Navigation
from ...session.session import Change, Session
from ..jobs import Jobs
from .arrangement import ALL_BANDS, MOST_PANES, Arrangement
from .feed import Feed
from .layers import Layers
from .pane import Pane
from .probing import point_to, probe_at
from .tiling import place_panes
from .tools import Point, Tool, ToolKind
from .views import Mark, Overlay, View

if TYPE_CHECKING:
    from ....processing.materials.overlay import Overlay as MaterialOverlay


class Viewer(QWidget):
    """Shows the arrangement's views. Panes are reused, never destroyed."""

    current_changed = Signal()
    slice_changed = Signal()
    refreshed = Signal()
    restyled = Signal()
    redrawn = Signal()
    """The zoom, or what lies over the images, has changed."""
    tool_changed = Signal()
    probed = Signal(object)
    dismissed = Signal(object)
    """The user has left this owner's views, so its next preview is no longer wanted."""
    keep_wanted = Signal(object)
    """The user wants more of this owner's preview than one slice can give."""
    pane_made = Signal(object)

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__()
        self.session = session
        self.arrangement = Arrangement(session)
        self.navigation = Navigation()
        self.layers = Layers(session, lambda: self.slice_of(self.entry.scan) if self.entry else 0)
        self.tool: Tool | None = None
        self.caption = ""
        self._jobs = jobs
        self._feed = Feed(session, self.arrangement, self.navigation, self.layers, jobs, self._arrived)
        self._pool: list[Pane] = []
        self.looks = {"annotated": True, "smooth": True}
        self.figure_settings: dict[str, Any] = {}
        self._hovered: tuple[Pane, Point] | None = None
        self._announced: tuple[object, object] = (None, None)
        self.setMinimumSize(320, 240)
        session.listeners.append(self._session_changed)

    # What is current

    @property
    def panes(self) -> list[Pane]:
        """The panes on the screen."""
        return self._pool[: len(self.arrangement.shown)]

    @property
    def entry(self) -> Entry | None:
        """The scan that the panels work on."""
        view = self.arrangement.view
        return self.session.entry(view.entry) if view else None

    @property
    def band(self) -> int:
        """Its current band, from 0."""
        view = self.arrangement.view
        return view.band if view else 0

    def slice_of(self, scan: Scan) -> int:
        """The slice of `scan` that is shown, or would be, from 0."""
        return self.navigation.voxel(scan, self.arrangement.current)[0]

    def scan_of(self, view: View) -> Scan | None:
        """The open scan or the preview that `view` shows."""
        entry = self.session.entry(view.entry)
        return entry.scan if entry else view.scan

    def scenes(self) -> list[Scene]:
        """The whole description of each pane on the screen."""
        return [self._feed.whole_scene(index) for index in range(len(self.panes))]

    def scrolled(self) -> tuple[Scan, int] | None:
        """The scan that the slider moves through and along which axis (0 slice, 1 row, 2 column).

        A preview of one slice leaves the slider with the scan that it was made from.
        """
        if shown := self.arrangement.shown:
            view = shown[self.arrangement.active]
            if (scan := self.scan_of(view)) is not None and (scan.shape[1] > 1 or view.entry is not None):
                return scan, AXES.index(view.axis)
        return (self.entry.scan, 0) if self.entry else None

    # Choosing what is shown

    def show_entry(self, entry: Entry, band: int = 0, panes: int | None = None) -> None:
        """Make a band current, ending any preview. `panes` may be 1, 2, 4 or `ALL_BANDS`."""
        self._dismiss()
        self.arrangement.show(entry, band, panes)
        self.refresh()

    def show_bands(self, entry: Entry) -> None:
        """Show a scan's bands side by side."""
        self.show_entry(entry, 0, ALL_BANDS)

    def show_views(self, views: Sequence[View], current: int = 0, all_bands: bool = False) -> None:
        """Fill the panes with views of open scans. They stay until the user changes them."""
        self._dismiss()
        self.arrangement.show_views(views, current, all_bands)
        self.refresh()

    def show_overlay(self, source: Entry, materials: Entry, overlay: "MaterialOverlay") -> None:
        """Show `source` under the colours of its `materials`, as a view that lasts."""
        tints = tuple((tint.band, tint.colour, tint.low, tint.high) for tint in overlay.tints)
        view = self.arrangement.plain_view(source, min(self.band, source.scan.shape[0] - 1))
        self.show_views([replace(view, paint=Tinted(materials.id, tints, overlay.water))])

    def rearrange(self, change: Callable[[Arrangement], object]) -> None:
        """Change the user's panes, and bring them back if a preview has their place."""
        if self.entry is not None:
            self._dismiss()
            change(self.arrangement)
            self.refresh()

    def keep_preview(self) -> None:
        """Ask the panel whose preview is on show to make a scan of it."""
        if (owner := self.arrangement.preview_owner) is not None:
            self.keep_wanted.emit(owner)

    def show_preview(self, owner: object, views: Sequence[View], caption: str = "Preview") -> None:
        """Show `views` in place of the user's panes, until `end_preview` or the user leaves them."""
        arrangement = self.arrangement
        arrangement.previews, arrangement.preview_owner, self.caption = (
            list(views[:MOST_PANES]),
            owner,
            caption,
        )
        arrangement.preview_current = min(arrangement.preview_current, len(arrangement.previews) - 1)
        arrangement.drop_closed()
        self.refresh()

    def end_preview(self, owner: object = None) -> None:
        """Bring the user's panes back, if `owner` (or, with None, anyone) has replaced them."""
        if self.arrangement.preview_owner is not None and owner in (None, self.arrangement.preview_owner):
            if owner is None:
                self._dismiss()
            self.arrangement.preview_owner = None
            self.refresh()

    def set_band(self, band: int) -> None:
        """Switch the current pane, and the other planes of the same band, to `band`."""
        if (entry := self.entry) is not None and 0 <= band < entry.scan.shape[0]:
            self.arrangement.set_band(entry, band)
            self.refresh()

    def set_axis(self, axis: Axis | None) -> None:
        """Turn the current pane to `axis`, or with None show all three planes."""
        self.keep_preview()
        if axis is None:
            self.rearrange(Arrangement.show_planes)
        else:
            self.rearrange(lambda panes: panes.change(lambda v: replace(v, axis=axis, turn=UPRIGHT), False))

    def set_slab(self, slab: Slab | None) -> None:
        """Make the current pane's plane thick, or with None thin."""
        self.keep_preview()
        self.rearrange(lambda panes: panes.change(lambda view: replace(view, slab=slab)))

    def activate(self, pane: Pane) -> None:
        """Make a clicked pane the current one."""
        name = "current" if self.arrangement.preview_owner is None else "preview_current"
        if pane in self.panes and getattr(self.arrangement, name) != self.panes.index(pane):
            setattr(self.arrangement, name, self.panes.index(pane))
            self.refresh()

    def toggle_enlarged(self) -> None:
        """Let the current pane fill the room, or bring the other panes back."""
        if self.arrangement.preview_owner is None:
            self.arrangement.toggle_enlarged()
            self.refresh()

    def focus_image(self, shown: bool = True) -> None:
        """Give the keyboard to the active pane, with a ring round it if `shown`."""
        if self.panes:
            pane = self.panes[self.arrangement.active]
            pane.shows_focus = shown
            pane.setFocus()
            pane.update()

    # Moving about

    def set_slice(self, index: int) -> None:
        """Go to a plane, from 0, along the current pane's axis."""
        if scrolled := self.scrolled():
            scan, axis = scrolled
            z, row, column = self.navigation.voxel(scan, self.arrangement.current)
            self._go_to(scan, ((index, row, column), (z, index, column), (z, row, index))[axis])

    def step_slice(self, steps: int) -> None:
        """Go `steps` planes on."""
        if scrolled := self.scrolled():
            self.set_slice(self.navigation.voxel(scrolled[0], self.arrangement.current)[scrolled[1]] + steps)

    def step_band(self, steps: int) -> None:
        """Go `steps` bands on, and round."""
        if self.entry is not None:
            self.set_band((self.band + steps) % self.entry.scan.shape[0])

    def go_to_pixel(self, pane: Pane, pixel: Point) -> None:
        """Make the other planes pass through a clicked pixel."""
        if probe := probe_at(pane, pixel):
            self._go_to(probe.scan, probe.voxel)

    def zoom(self, factor: float) -> None:
        """Zoom the active pane, and those linked to it, about its middle."""
        if self.panes:
            camera = self.panes[self.arrangement.active].camera
            camera.look_at(camera.zoom * factor, camera.down, camera.across)
            self.repaint_panes()

    def fit(self) -> None:
        """Show the images whole."""
        self.navigation.fit()
        self.repaint_panes()

    def hover(self, pane: Pane, pixel: Point | None) -> None:
        """Read out the pixel under the cursor, and point to it in the linked panes."""
        self._hovered = None if pixel is None else (pane, pixel)
        probe = None if pixel is None else probe_at(pane, pixel)
        for other in self.panes:
            point_to(other, probe if other is not pane and self.navigation.linked else None)
        self.probed.emit(probe)

    def drag_contrast(self, pane: Pane, contrast: Contrast) -> None:
        """Apply a right-drag to the pane's scan, or to the pane alone if it shows a preview."""
        index = self.panes.index(pane)
        view = self.arrangement.shown[index]
        if view.entry is not None:
            self.session.set_contrast(view.entry, view.band, contrast, dragging=True)
        else:
            self.arrangement.shown[index] = replace(view, contrast=contrast)
            self._restyle()

    # Overlays, marks and tools

    def set_overlay(self, owner: object, overlay: Overlay | None) -> None:
        """Lay colour over the images, or with None take `owner`'s away."""
        self.layers.set_overlay(owner, overlay)
        self.redraw_layers()

    def set_marks(self, owner: object, marks: Sequence[Mark]) -> None:
        """Replace `owner`'s lines and crosses."""
        self.layers.set_marks(owner, marks)
        self.redraw_layers()

    def start_tool(
        self,
        owner: object,
        kind: ToolKind,
        done: Callable[[list[Point]], object],
        moved: Callable[[list[Point]], object] | None = None,
        any_plane: bool = False,
    ) -> None:
        """Let the left button draw shapes until `stop_tool`, Escape or another tool. See `Tool`."""
        self._set_tool(Tool(owner, kind, done, moved, any_plane=any_plane))

    def stop_tool(self, owner: object = None) -> None:
        """End `owner`'s tool, or with None any tool."""
        if self.tool is not None and owner in (None, self.tool.owner):
            self._set_tool(None)

    def release(self, owner: object) -> None:
        """Take away everything that `owner` has put on the screen."""
        self.stop_tool(owner)
        self.layers.set_marks(owner, [])
        self.layers.tints.pop(owner, None)
        self.set_overlay(owner, None)
        self.end_preview(owner)

    def set_look(self, **looks: bool) -> None:
        """Switch the panes' `annotated` or `smooth`."""
        self.looks |= looks
        self.refresh()

    def toggle_regions(self) -> None:
        """Hide the regions, or show them again."""
        self.layers.regions_shown = not self.layers.regions_shown
        self.redraw_layers()

    def redraw_layers(self) -> None:
        """Draw the regions, overlays and marks anew."""
        for pane in self.panes:
            self.layers.draw_on(pane, self.tool.marks() if self.tool else [])
        self.redrawn.emit()

    def repaint_panes(self) -> None:
        """Draw again after a camera has moved."""
        for pane in self.panes:
            pane.update()
        self.redrawn.emit()

    def refresh(self) -> None:
        """Bring the panes into line with the arrangement, and announce what changed."""
        if self.arrangement.preview_owner is None:
            self.arrangement.previews, self.arrangement.preview_current = [], 0
        views = self.arrangement.shown
        while len(self._pool) < len(views):
            self._pool.append(Pane(self))
            self.pane_made.emit(self._pool[-1])
        if any(pane.hasFocus() for pane in self._pool[len(views) :]):
            self.focus_image(shown=False)
        for index, pane in enumerate(self._pool):
            pane.setVisible(index < len(views))
            if index < len(views):
                self._feed.request(pane, index)
            elif pane.wanted is not None:
                self._jobs.cancel(pane)
                pane.clear()
        self._place_panes()
        self._restyle()
        self._probe_again()
        self.refreshed.emit()
        entry = self.entry
        now = (entry and (entry.id, self.band), entry and self.slice_of(entry.scan))
        before, self._announced = self._announced, now
        if now[0] != before[0]:
            self.current_changed.emit()
        elif now[1] != before[1]:
            self.slice_changed.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_panes()

    def _place_panes(self) -> None:
        place_panes(self.panes, self.size(), [view.axis for view in self.arrangement.shown] == list(AXES))

    def _dismiss(self) -> None:
        owner, self.arrangement.preview_owner = self.arrangement.preview_owner, None
        self.dismissed.emit(owner)

    def _set_tool(self, tool: Tool | None) -> None:
        self.tool = tool
        self.setCursor(Qt.CursorShape.CrossCursor if tool else Qt.CursorShape.ArrowCursor)
        self.redraw_layers()
        self.tool_changed.emit()

    def _go_to(self, scan: Scan, voxel: Voxel) -> None:
        others = [other for view in self.arrangement.shown if (other := self.scan_of(view)) is not None]
        before, announced = self.slice_of(scan), self._announced
        self.navigation.move(scan, self.arrangement.current, voxel, others)
        self.refresh()
        # A preview may be of another scan than the current one, whose slice alone `refresh` announces.
        if self._announced == announced and self.slice_of(scan) != before:
            self.slice_changed.emit()

    def _session_changed(self, change: Change) -> None:
        if Change.SCANS in change:
            self.arrangement.follow_scans()
            self.refresh()
        elif Change.CONTRAST in change:
            for index, view in enumerate(self.arrangement.shown):
                if isinstance(view.paint, Composed):
                    self._feed.request(self.panes[index], index)
            self._restyle()
        if Change.REGIONS in change:
            self.redraw_layers()

    def _restyle(self) -> None:
        self._feed.restyle(self.panes, self.looks)
        self.restyled.emit()

    def _arrived(self) -> None:
        self._restyle()
        self._probe_again()

    def _probe_again(self) -> None:
        if self._hovered is not None:
            self.hover(*self._hovered)
