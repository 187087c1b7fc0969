"""The strip of panel names at the right edge."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QScrollArea, QVBoxLayout, QWidget

from . import theme
from .panels.catalog import PANELS, PanelInfo
from .widgets.controls import with_tip

_WIDTH = 88


class _RailButton(QAbstractButton):
    def __init__(self, info: PanelInfo) -> None:
        super().__init__()
        self._info = info
        self.setCheckable(True)
        self.setAccessibleName(info.title)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setMinimumHeight(30)
        self.setMaximumHeight(42)
        with_tip(self, info.summary)

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH - 10, 30)

    def paintEvent(self, e: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.isChecked() or self.underMouse() or self.hasFocus():
                painter.fillRect(self.rect(), QColor(theme.RAISED))
            if self.isChecked():
                painter.fillRect(0, 0, 2, self.height(), QColor(theme.ACCENT))
            if self.hasFocus():
                painter.setPen(QColor(theme.ACCENT))
                painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            font, middle = painter.font(), self.height() // 2
            for text, size, colour, baseline in (
                (self._info.name, 11, theme.ACCENT if self.isChecked() else theme.TEXT, middle - 2),
                (self._info.words, 10, theme.MUTED, middle + 11),
            ):
                font.setPixelSize(size)
                painter.setFont(font)
                painter.setPen(QColor(colour))
                painter.drawText(8, baseline, text)


class Rail(QScrollArea):
    """A button for each panel."""

    clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        strip = QWidget()
        strip.setObjectName("rail")
        layout = QVBoxLayout(strip)
        layout.setContentsMargins(0, 2, 0, 2)
        layout.setSpacing(0)
        self.buttons = {name: _RailButton(info) for name, info in PANELS.items() if info.on_rail}
        for name, button in self.buttons.items():
            button.clicked.connect(lambda _=False, name=name: self.clicked.emit(name))
            layout.addWidget(button, 10)
        layout.addStretch(1)
        self.setWidget(strip)
        self.setWidgetResizable(True)
        self.setFixedWidth(_WIDTH)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def mark_open(self, names: set[str]) -> None:
        """Light the buttons of the panels that are on the screen."""
        for name, button in self.buttons.items():
            button.setChecked(name in names)
