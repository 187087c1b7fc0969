"""A panel under its title."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray, Qt, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from ..keyboard import tab_in_reading_order
from ..theme import icon
from ..widgets.controls import icon_button, label, with_tip
from ..workbench import Workbench
from .catalog import PanelInfo
from .panel import Panel


class PanelFrame(QWidget):
    """The title, a link to the manual, and the button that pulls the panel out."""

    visibility_changed = Signal()
    closed = Signal()

    def __init__(
        self, bench: Workbench, info: PanelInfo, panel: Panel, pull_out: Callable[[], object]
    ) -> None:
        super().__init__()
        self.info, self.panel = info, panel
        self.setWindowTitle(info.title)
        self.help_button = icon_button(
            "help", f"Read about {info.name} in the manual.", lambda: bench.manual_wanted.emit(info.section)
        )
        self.pull_button = icon_button("pop-out", "", pull_out)
        header = QWidget()
        header.setObjectName("panelHeader")
        header.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        bar = QHBoxLayout(header)
        bar.setContentsMargins(10, 3, 4, 3)
        bar.setSpacing(0)
        bar.addWidget(with_tip(label(info.title, "title"), info.summary), 1)
        bar.addWidget(self.help_button)
        bar.addWidget(self.pull_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(header)
        layout.addWidget(panel, 1)
        self.set_floating(False)

    def set_floating(self, floating: bool) -> None:
        """Make the button offer the other place."""
        tip = "Put the panel back." if floating else "Pull the panel out, to use it beside another."
        self.pull_button.setIcon(icon("dock" if floating else "pop-out"))
        self.pull_button.setAccessibleName(tip)
        with_tip(self.pull_button, tip)

    def placement(self) -> dict[str, object]:
        """Where its own window is, and whether that is open, as JSON values."""
        return {
            "geometry": bytes(self.saveGeometry().toBase64().data()).decode(),
            "open": not self.isHidden(),
        }

    def restore_placement(self, kept: object) -> None:
        """Put its own window where `placement` said. Qt keeps it on a screen that there is."""
        if isinstance(kept, dict):
            self.restoreGeometry(QByteArray.fromBase64(str(kept.get("geometry")).encode()))

    def focusNextPrevChild(self, next: bool) -> bool:
        if self.isWindow():
            tab_in_reading_order(self)
        return super().focusNextPrevChild(next)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closed.emit()

    def setVisible(self, visible: bool) -> None:
        super().setVisible(visible)
        self.visibility_changed.emit()
