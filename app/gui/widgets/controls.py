"""Small controls, made one way so that every panel looks alike and has its tooltips."""

import html
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ..theme import icon

W = TypeVar("W", bound=QWidget)


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and shows `text` as it is even if it came from a file."""
    return f"<p>{html.escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def with_tip(widget: W, tip: str) -> W:
    """Give `widget` its tooltip."""
    widget.setToolTip(plain_tip(tip))
    return widget


def label(text: str = "", role: str = "") -> QLabel:
    """Plain text that wraps. `role` is title, heading, note, warning or error."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(True)
    made.setIndent(0)
    made.setProperty("role", role)
    # A long unbroken name must not widen the panel.
    made.setMinimumWidth(1)
    return made


def button(text: str, tip: str, action: Callable[[], object], primary: bool = False) -> QPushButton:
    """A push button. A panel has one `primary` button, for its main action."""
    made = with_tip(QPushButton(text), tip)
    made.setProperty("role", "primary" if primary else "")
    made.clicked.connect(lambda: action())
    return made


def icon_button(name: str, tip: str, action: Callable[[], object], checkable: bool = False) -> QToolButton:
    """A flat button showing the icon `name`."""
    made = with_tip(QToolButton(), tip)
    made.setIcon(icon(name))
    made.setIconSize(QSize(16, 16))
    made.setAccessibleName(tip)
    made.setCheckable(checkable)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    return made


def check_box(
    text: str, tip: str, changed: Callable[[], object] | None = None, checked: bool = False
) -> QCheckBox:
    """A check box. `changed` is called whenever it flips."""
    made = with_tip(QCheckBox(text), tip)
    made.setChecked(checked)
    if changed is not None:
        made.toggled.connect(lambda: changed())
    return made


class Choice(QComboBox):
    """A drop-down of (text, value) pairs that never widens its panel. Values may be any objects."""

    def __init__(
        self, tip: str, items: Iterable[tuple[str, Any]] = (), changed: Callable[[], object] | None = None
    ) -> None:
        super().__init__()
        self._values: list[Any] = []
        with_tip(self, tip)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(5)
        self.setMaxVisibleItems(20)
        ignore_wheel_until_focused(self)
        self.set_items(items)
        if changed is not None:
            self.currentIndexChanged.connect(lambda: changed())

    def set_items(self, items: Iterable[tuple[str, Any]]) -> None:
        """Replace the items without a signal, keeping the chosen value if it is still there."""
        items, chosen = list(items), self.value()
        if items == [(self.itemText(index), value) for index, value in enumerate(self._values)]:
            return
        blocked = self.blockSignals(True)
        self.clear()
        self._values = [value for _, value in items]
        self.addItems([text for text, _ in items])
        self.blockSignals(blocked)
        self.view().setMinimumWidth(min(420, self.view().sizeHintForColumn(0) + 24))
        self.set_value(chosen)

    def choose_by_words(self, words: str) -> None:
        """Choose the first item whose text holds `words`, as the user would, if there is one."""
        if (index := self.findText(words.strip(), Qt.MatchFlag.MatchContains)) >= 0:
            self.setCurrentIndex(index)

    def value(self) -> Any:
        """The chosen value, or None if there are no items."""
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        """Choose `value` without a signal, if it is among the items."""
        if value in self._values:
            blocked = self.blockSignals(True)
            self.setCurrentIndex(self._values.index(value))
            self.blockSignals(blocked)


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
            return True
        return False


def ignore_wheel_until_focused(widget: QWidget) -> None:
    """Let the wheel scroll the panel, not change whatever passes under the pointer."""
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_WheelGuard(widget))


def row(*widgets: QWidget) -> QWidget:
    """Widgets side by side."""
    made = QWidget()
    layout = QHBoxLayout(made)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(6)
    for widget in widgets:
        layout.addWidget(widget)
    return made


class Fields(QWidget):
    """Controls under one another, each with its label on the left."""

    LABEL_WIDTH = 96

    def __init__(self, *fields: tuple[str, QWidget]) -> None:
        super().__init__()
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(5)
        self._form.setHorizontalSpacing(6)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        for text, widget in fields:
            self.add(text, widget)

    def add(self, text: str, widget: QWidget) -> None:
        """Add a control. With no `text` it takes the whole width."""
        if not text:
            self._form.addRow(widget)
            return
        name = label(text)
        name.setFixedWidth(self.LABEL_WIDTH)
        name.setMinimumHeight(min(widget.sizeHint().height(), 26))
        name.setToolTip(widget.toolTip())
        widget.setAccessibleName(text)
        self._form.addRow(name, widget)

    def set_label(self, widget: QWidget, text: str) -> None:
        """Give a control another label."""
        if isinstance(name := self._form.labelForField(widget), QLabel):
            name.setText(text)
            widget.setAccessibleName(text)

    def show_field(self, widget: QWidget, visible: bool) -> None:
        """Show or hide a control with its label."""
        self._form.setRowVisible(widget, visible)
