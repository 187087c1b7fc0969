"""The bar above the images: panes, plane, slab, drawing tools and zoom."""

from PySide6.QtWidgets import QFrame, QHBoxLayout

from ..viewer.arrangement import ALL_BANDS
from ..viewer.viewer import Viewer
from ..widgets.controls import icon_button
from .plane_choosers import PlaneChooser, SlabChooser
from .tool_buttons import ToolButtons

_LAYOUTS = {
    1: ("one", "One pane (Ctrl+1)."),
    2: ("two", "Two panes (Ctrl+2)."),
    4: ("four", "Four panes (Ctrl+4)."),
    ALL_BANDS: ("bands", "Every band side by side (Ctrl+B)."),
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
        self.plane = PlaneChooser(viewer)
        self.plane.setFixedWidth(86)
        self.slab = SlabChooser(viewer)
        self.drawing = ToolButtons(viewer)
        self.pointer, self.tools, self.draw = self.drawing.pointer, self.drawing.tools, self.drawing.draw
        self.link = icon_button("link", "Link the panes' slice, zoom and cursor.", self._link, checkable=True)
        self.fit = icon_button("fit", "Fit the images to the panes (Ctrl+0).", viewer.fit)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 2, 6, 2)
        layout.setSpacing(2)
        for group in (self.layouts.values(), [self.plane, self.slab], [self.drawing]):
            for widget in group:
                layout.addWidget(widget)
            layout.addSpacing(6)
        layout.addStretch(1)
        layout.addWidget(self.link)
        layout.addWidget(self.fit)
        viewer.refreshed.connect(self._show_state)

    def lay_out(self, count: int) -> None:
        """Show `count` panes, or all bands."""
        if entry := self._viewer.entry:
            self._viewer.rearrange(lambda panes: panes.lay_out(entry, panes.views[panes.current], count))

    def _link(self) -> None:
        self._viewer.navigation.linked = self.link.isChecked()
        self._viewer.refresh()

    def _show_state(self) -> None:
        viewer = self._viewer
        arrangement = viewer.arrangement
        for count, button in self.layouts.items():
            button.setChecked(arrangement.count == count)
        self.link.setChecked(viewer.navigation.linked)
