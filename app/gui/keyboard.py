"""Where the keyboard goes, and who gets the undo keys."""

from collections.abc import Iterator
from functools import cmp_to_key
from itertools import pairwise

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QWidget


def focus_first(panel: QWidget) -> None:
    """Give the keyboard to the topmost control of `panel`."""
    if (first := next(_controls_in(panel), None)) is not None:
        panel.activateWindow()
        first.setFocus(Qt.FocusReason.TabFocusReason)


def tab_in_reading_order(window: QWidget) -> None:
    """Make Tab pass through the controls as they now lie. Qt's own order is that in which they were made."""
    for first, second in pairwise(list(_controls_in(window))):
        QWidget.setTabOrder(first, second)


def _controls_in(parent: QWidget) -> Iterator[QWidget]:
    children = (child for child in parent.children() if isinstance(child, QWidget))
    usable = (child for child in children if child.isVisible() and child.isEnabled() and not child.isWindow())
    for child in sorted(usable, key=cmp_to_key(_compare_places)):
        if child.focusPolicy() & Qt.FocusPolicy.TabFocus and child.focusProxy() is None:
            yield child
        yield from _controls_in(child)


def _compare_places(one: QWidget, other: QWidget) -> int:
    a, b = one.geometry(), other.geometry()
    side_by_side = a.top() < b.bottom() and b.top() < a.bottom()
    return a.left() - b.left() if side_by_side else a.top() - b.top()


class UndoKeys(QObject):
    """Lets Ctrl+Z in a text box undo the last step of the work, unless something is half typed there."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._typing = False
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        if event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo):
            # A box takes a shortcut for itself by accepting this event.
            return event.type() == QEvent.Type.ShortcutOverride and not self._typing
        if event.type() == QEvent.Type.KeyPress:
            if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Up, Qt.Key.Key_Down):
                self._typing = False
            elif event.text():
                self._typing = True
        return False

    def _follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        self._typing = False
        if (
            isinstance(new, QLineEdit | QAbstractSpinBox)
            and new.window().windowType() != Qt.WindowType.Dialog
        ):
            new.installEventFilter(self)
