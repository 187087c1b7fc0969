"""Errors and warnings, above the images."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout

from .widgets.controls import button, icon_button, label, with_tip

_MOST_LINES = 4
_LONGEST_LINE = 400


class Banner(QFrame):
    """One message, which stays until it is dismissed or other work starts."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.message = label()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 5, 4, 5)
        self._offered: Callable[[], object] = self.hide
        self.offer_button = button("", "Do what the message suggests.", self._take_offer)
        layout.addWidget(self.message, 1)
        layout.addWidget(self.offer_button)
        layout.addWidget(
            icon_button("close", "Dismiss this message.", self.hide), 0, Qt.AlignmentFlag.AlignTop
        )
        self.hide()

    @property
    def kind(self) -> str:
        """``"error"``, ``"warning"``, ``"help"``, or ``""`` if nothing is shown."""
        return "" if self.isHidden() else self.property("kind")

    def text(self) -> str:
        """The message on show."""
        return self.message.text() if self.kind else ""

    def show_message(self, kind: str, text: str) -> None:
        """Show `text` in the colours of `kind`."""
        lines = [line[:_LONGEST_LINE] + "…" * (len(line) > _LONGEST_LINE) for line in text.splitlines()]
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES - 1 :] = [f"… and {len(lines) - _MOST_LINES + 1} more. Point here to read all."]
        self.message.setText("\n".join(lines))
        with_tip(self.message, text[:6000])
        self.setProperty("kind", kind)
        self.style().polish(self)
        self.offer_button.hide()
        self._offered = self.hide
        self.show()

    def _take_offer(self) -> None:
        if self.kind != "error":
            self.hide()
        self._offered()

    def offer(self, text: str, action: Callable[[], object]) -> None:
        """Add a way out to the message on show."""
        self._offered = action
        self.offer_button.setText(text)
        self.offer_button.show()
