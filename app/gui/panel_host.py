"""The column beside the rail, and the panels that have been pulled out of it."""

from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from .panels.catalog import PANELS
from .panels.frame import PanelFrame
from .panels.panel import Panel
from .workbench import Workbench

PANEL_WIDTH = 340


class PanelHost(QWidget):
    """Shows one panel, and hides itself when it has none. A panel is made once and then kept."""

    changed = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._pulled_out = dict(bench.settings.get("pulled_out", {}))
        """By name, where each panel that had a window of its own was, and whether it was open."""
        self.frames: dict[str, PanelFrame] = {}
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self.setMinimumWidth(PANEL_WIDTH)
        self.hide()

    @property
    def open_names(self) -> set[str]:
        """The panels on the screen."""
        return {name for name, frame in self.frames.items() if not frame.isHidden()}

    @property
    def docked(self) -> str | None:
        """The panel in the column."""
        return next((name for name in self.open_names if not self.frames[name].isWindow()), None)

    def open(self, name: str) -> Panel:
        """Show a panel, where it was last."""
        frame = self._frame(name)
        if frame.isWindow():
            frame.show()
            frame.raise_()
        else:
            if self.docked not in (None, name):
                previewing = self._bench.viewer.arrangement.preview_owner is self.frames[self.docked].panel
                if previewing and PANELS[name].keeps_preview:
                    self._bench.viewer.keep_preview()
                self._put_away(self.frames[self.docked])
            frame.show()
        return frame.panel

    def toggle(self, name: str) -> None:
        """Show a panel, or hide it if it is in the column."""
        try:
            if self.docked == name:
                self._put_away(self.frames[name])
            else:
                self.open(name)
        finally:
            self.changed.emit()

    def pull_out(self, name: str) -> None:
        """Give a panel a window of its own, or put it back."""
        frame = self._frame(name)
        self._place(frame, not frame.isWindow())
        self.open(name)

    def reopen_pulled_out(self) -> None:
        """Show the panels that were open in windows of their own when the last run ended."""
        for name, kept in list(self._pulled_out.items()):
            if name in PANELS and isinstance(kept, dict) and kept.get("open") is True:
                # Its preview would hide the scan that has just been opened.
                self.open(name).stop_preview()

    def pulled_out(self) -> dict[str, Any]:
        """Which panels have windows of their own, and where, as JSON values for the next run."""
        unused = {
            name: kept for name, kept in self._pulled_out.items() if name in PANELS.keys() - self.frames
        }
        return unused | {name: frame.placement() for name, frame in self.frames.items() if frame.isWindow()}

    def _place(self, frame: PanelFrame, floating: bool) -> None:
        window = self.window()
        frame.hide()
        if floating:
            self._column.removeWidget(frame)
            frame.setParent(window, Qt.WindowType.Tool)
            frame.resize(PANEL_WIDTH, max(420, window.height() - 190))
            # Over the foot of LOOK, where it hides the least of the image.
            frame.move(window.mapToGlobal(QPoint(4, 150)))
        else:
            frame.setParent(self, Qt.WindowType.Widget)
            self._column.addWidget(frame)
        frame.set_floating(floating)

    def close_all(self) -> None:
        """Hide every panel."""
        for frame in self.frames.values():
            frame.hide()

    def _put_away(self, frame: PanelFrame) -> None:
        focused = self.window().focusWidget()
        if focused is not None and frame.isAncestorOf(focused):
            self._bench.viewer.focus_image(shown=False)
        frame.hide()

    def _frame(self, name: str) -> PanelFrame:
        if name not in self.frames:
            info = PANELS[name]
            frame = PanelFrame(
                self._bench, info, info.panel_class()(self._bench), lambda: self.pull_out(name)
            )
            self._column.addWidget(frame)
            frame.hide()
            self.frames[name] = frame
            if name in self._pulled_out:
                self._place(frame, True)
                frame.restore_placement(self._pulled_out[name])
            frame.visibility_changed.connect(self._settle)
        return self.frames[name]

    def _settle(self) -> None:
        self.setVisible(self.docked is not None)
        self.changed.emit()
