"""One tab's column of controls."""

from PySide6.QtWidgets import QVBoxLayout, QWidget


class Page(QWidget):
    """`widgets` under one another."""

    def __init__(self, *widgets: QWidget) -> None:
        super().__init__()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(7)
        for widget in widgets:
            layout.addWidget(widget)
