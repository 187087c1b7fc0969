"""The strip of panel names at the right edge, grouped by task."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QLabel, QScrollArea, QVBoxLayout, QWidget

from . import theme
from .panels.catalog import GROUPS, PANELS, PanelInfo
from .widgets.controls import with_tip

_WIDTH = 148
_WORDS_LEFT = 76
_LEAST_ROW = 18


class _RailButton(QAbstractButton):
    def __init__(self, info: PanelInfo) -> None:
        super().__init__()
        self._info = info
        self.setCheckable(True)
        self.setAccessibleName(info.title)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setMinimumHeight(_LEAST_ROW)
        self.setMaximumHeight(26)
        with_tip(self, info.summary)

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH - 10, _LEAST_ROW)

    def paintEvent(self, e: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.isChecked() or self.underMouse() or self.hasFocus():
                painter.fillRect(self.rect(), QColor(theme.RAISED))
            if self.isChecked():
                painter.fillRect(0, 0, 2, self.height(), QColor(theme.ACCENT))
            if self.hasFocus():
                painter.setPen(QColor(theme.ACCENT))
                painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            font = painter.font()
            for text, size, colour, left in (
                (self._info.name, 11, theme.ACCENT if self.isChecked() else theme.TEXT, 8),
                (self._info.words, 10, theme.MUTED, _WORDS_LEFT),
            ):
                font.setPixelSize(size)
                painter.setFont(font)
                painter.setPen(QColor(colour))
                room = (_WORDS_LEFT if left < _WORDS_LEFT else self.width()) - left
                line = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
                painter.drawText(left, self.height() // 2 + 4, line)


def _heading(group: str) -> QLabel:
    heading = QLabel(group)
    heading.setObjectName("railHeading")
    heading.setAlignment(Qt.AlignmentFlag.AlignBottom)
    heading.setMinimumHeight(_LEAST_ROW)
    heading.setMaximumHeight(30)
    return heading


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
        for group in dict.fromkeys([*GROUPS, *(PANELS[name].group for name in self.buttons)]):
            layout.addWidget(_heading(group), 12)
            for name, button in self.buttons.items():
                if PANELS[name].group == group:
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
