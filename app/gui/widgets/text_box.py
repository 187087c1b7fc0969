"""A line of text, with its unit or a button that browses for a file."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QWidget

from ..workbench import Workbench
from .controls import icon_button, with_tip


class TextBox(QWidget):
    """`changed` comes when the user has finished editing, or has chosen a file.

    Args:
        browse: give the workbench to add a button that chooses a file.
    """

    changed = Signal()

    def __init__(
        self,
        tip: str,
        placeholder: str = "",
        changed: Callable[[], object] | None = None,
        *,
        browse: Workbench | None = None,
    ) -> None:
        super().__init__()
        self.line = with_tip(QLineEdit(), tip)
        self.line.setPlaceholderText(placeholder)
        self.line.editingFinished.connect(self._finished)
        self._unit = QLabel(self)
        self._unit.setProperty("role", "note")
        self._unit.hide()
        self._bench = browse
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.line, 1)
        layout.addWidget(self._unit)
        if browse is not None:
            self.browse_button = icon_button("open", "Choose the file.", self._browse)
            layout.addWidget(self.browse_button)
        with_tip(self, tip)
        self.setFocusProxy(self.line)
        if changed is not None:
            self.changed.connect(lambda: changed())

    def text(self) -> str:
        """What is typed, without the spaces round it."""
        return self.line.text().strip()

    def set_text(self, text: str) -> None:
        """Show `text` without a signal."""
        self.line.setText(text)

    def set_unit(self, unit: str) -> None:
        """Show `unit` after the box."""
        self._unit.setText(unit.replace("<", "‹"))
        self._unit.setVisible(bool(unit))

    def _finished(self) -> None:
        if self.line.isModified():
            self.line.setModified(False)
            self.changed.emit()

    def _browse(self) -> None:
        assert self._bench is not None
        for path in self._bench.ask_files("Choose a file"):
            self.set_text(str(path))
            self.changed.emit()
