"""A section that opens on a click, for what most users can leave alone."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QToolButton, QVBoxLayout, QWidget

from ..theme import icon
from .controls import with_tip


class Fold(QWidget):
    """A heading with `widgets` under it."""

    def __init__(self, title: str, *widgets: QWidget, opened: bool = False) -> None:
        super().__init__()
        self.heading = with_tip(QToolButton(), f"Show or hide: {title}.")
        self.heading.setObjectName("fold")
        self.heading.setText(title)
        self.heading.setIconSize(QSize(10, 10))
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.heading.clicked.connect(lambda: self.set_open(self.body.isHidden()))
        self.body = QWidget()
        for owner, children in ((self.body, widgets), (self, (self.heading, self.body))):
            layout = QVBoxLayout(owner)
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(6)
            for child in children:
                layout.addWidget(child)
        self.set_open(opened)

    def set_open(self, opened: bool) -> None:
        """Show or hide what is under the heading."""
        self.body.setVisible(opened)
        self.heading.setIcon(icon("down" if opened else "right"))
