"""The bar above the images: panes, plane, drawing tools and zoom."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QWidget

from ....processing.regions import Region
from ...session.session import unused_name
from ..widgets.controls import Choice, icon_button
from .arrangement import ALL_BANDS
from .tools import Point, ToolKind
from .viewer import Viewer

_LAYOUTS = {
    1: ("one", "One pane (Ctrl+1)."),
    2: ("two", "Two panes (Ctrl+2)."),
    4: ("four", "Four panes (Ctrl+4)."),
    ALL_BANDS: ("bands", "Every band side by side (Ctrl+B)."),
}
REGION_TOOLS: dict[ToolKind, str] = {
    "rectangle": "Draw a rectangle (Ctrl+Shift+R).",
    "ellipse": "Draw an ellipse (Ctrl+Shift+E).",
    "polygon": "Draw a polygon (Ctrl+Shift+P).",
    "freehand": "Draw a region freehand (Ctrl+Shift+F).",
}


class ViewerToolbar(QFrame):
    """Its buttons always show the viewer's own state."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self.setObjectName("toolbar")
        self._viewer = viewer
        self.layouts = {
            count: icon_button(name, tip, lambda count=count: self.lay_out(count), checkable=True)
            for count, (name, tip) in _LAYOUTS.items()
        }
        planes = [("Axial", "axial"), ("Coronal", "coronal"), ("Sagittal", "sagittal"), ("All three", None)]
        self.plane = Choice(
            "The plane through the volume.", planes, lambda: viewer.set_axis(self.plane.value())
        )
        self.plane.setAccessibleName("Plane")
        self.plane.setFixedWidth(92)
        self.pointer = icon_button("pointer", "Pan, or move a region (Esc).", self._point, checkable=True)
        self.tools = {
            kind: icon_button(kind, tip, lambda kind=kind: self.draw(kind), checkable=True)
            for kind, tip in REGION_TOOLS.items()
        }
        self.link = icon_button("link", "Link the panes' slice, zoom and cursor.", self._link, checkable=True)
        self.fit = icon_button("fit", "Fit the images to the panes (Ctrl+0).", viewer.fit)
        layout = self._row = QHBoxLayout(self)
        layout.setContentsMargins(6, 2, 6, 2)
        layout.setSpacing(2)
        for group in (self.layouts.values(), [self.plane], [self.pointer, *self.tools.values()]):
            for widget in group:
                layout.addWidget(widget)
            layout.addSpacing(14)
        layout.addStretch(1)
        layout.addWidget(self.link)
        layout.addWidget(self.fit)
        viewer.refreshed.connect(self._show_state)
        viewer.tool_changed.connect(self._show_state)

    def add_note(self, note: QWidget) -> None:
        """Put `note` in the spare room after the tools."""
        self._row.insertWidget(self._row.count() - 3, note)

    def lay_out(self, count: int) -> None:
        """Show `count` panes, or all bands."""
        if entry := self._viewer.entry:
            self._viewer.show_entry(entry, self._viewer.band, count)

    def draw(self, kind: ToolKind) -> None:
        """Let the user draw one region."""
        self._viewer.start_tool(self, kind, lambda points: self._drawn(kind, points))

    def _drawn(self, kind: ToolKind, points: list[Point]) -> None:
        viewer = self._viewer
        viewer.stop_tool(self)
        if (entry := viewer.entry) is None or kind in ("point", "line"):
            return
        number = viewer.slice_of(entry.scan) + 1 if entry.scan.shape[1] > 1 else None
        taken = [region.name for region in viewer.session.regions]
        name = unused_name(f"Region {len(taken) + 1}", taken)
        viewer.layers.regions_shown = True
        viewer.session.add_regions(Region(kind, tuple(points), name, number))

    def _point(self) -> None:
        self._viewer.stop_tool()
        self._show_state()

    def _link(self) -> None:
        self._viewer.navigation.linked = self.link.isChecked()
        self._viewer.refresh()

    def _show_state(self) -> None:
        viewer = self._viewer
        arrangement, tool = viewer.arrangement, viewer.tool
        for count, button in self.layouts.items():
            button.setChecked(arrangement.count == count)
        for kind, button in self.tools.items():
            button.setChecked(tool is not None and tool.owner is self and tool.kind == kind)
        self.pointer.setChecked(tool is None)
        self.link.setChecked(viewer.navigation.linked)
        axes = {view.axis for view in arrangement.views}
        self.plane.set_value(None if len(axes) == 3 else arrangement.view and arrangement.view.axis)
        self.plane.setEnabled(viewer.entry is not None and viewer.entry.scan.shape[1] > 1)
