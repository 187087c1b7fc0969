"""The viewer between its bars."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from ..viewer.pointer import Pointer
from ..viewer.tools import HINTS
from ..viewer.viewer import Viewer
from ..widgets.controls import icon_button, label
from .position_bar import PositionBar
from .toolbar import ViewerToolbar


class ReadingArea(QWidget):
    """Toolbar, panes and position bar. A strip says when a preview or a tool has taken over."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer
        self._pointer = Pointer(viewer)
        self.toolbar = ViewerToolbar(viewer)
        self.position = PositionBar(viewer)
        self.mode = label()
        self.mode.setWordWrap(False)
        self.leave_button = icon_button("close", "Go back to the scan (Esc).", self.leave_mode)
        self._strip = QFrame()
        self._strip.setObjectName("mode")
        strip = QHBoxLayout(self._strip)
        strip.setContentsMargins(8, 0, 0, 0)
        strip.setSpacing(2)
        strip.addWidget(self.mode, 1)
        strip.addWidget(self.leave_button)
        self.position.add_note(self._strip)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget, stretch in ((self.toolbar, 0), (viewer, 1), (self.position, 0)):
            layout.addWidget(widget, stretch)
        viewer.refreshed.connect(self._show_mode)
        viewer.tool_changed.connect(self._show_mode)
        self._strip.hide()

    def leave_mode(self) -> bool:
        """End the tool, or else the preview. Returns whether there was either."""
        viewer = self._viewer
        if viewer.tool is not None:
            viewer.stop_tool()
        elif viewer.arrangement.preview_owner is not None:
            viewer.end_preview()
        else:
            return False
        return True

    def _show_mode(self) -> None:
        viewer = self._viewer
        previewed = viewer.caption if viewer.arrangement.preview_owner is not None else ""
        text = HINTS[viewer.tool.kind] if viewer.tool else previewed
        if (
            viewer.tool
            and not viewer.tool.any_plane
            and all(view.axis != "axial" for view in viewer.arrangement.shown)
        ):
            text = "Choose Axial to draw"
        self.mode.setText(text)
        self._strip.setVisible(bool(text))
