"""Drives the window with mouse and key events."""

import warnings
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QCheckBox

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier


class Dialogs:
    """The answers that file dialogs and questions get, in order. With none left, they are cancelled."""

    def __init__(self):
        self.paths, self.choices, self.questions = [], [], []

    def next_paths(self):
        answer = self.paths.pop(0) if self.paths else []
        return [str(path) for path in ([answer] if isinstance(answer, str | Path) else answer)]

    def next_path(self):
        return next(iter(self.next_paths()), "")

    def next_choice(self, parent, title, question, answers):
        self.questions.append(question)
        answer = self.choices.pop(0) if self.choices else answers[-1]
        assert answer in answers, (question, answers)
        return answer


class User:
    """Each action waits for the work that it starts."""

    def __init__(self, window, qtbot, dialogs):
        self.window, self.qtbot, self.dialogs = window, qtbot, dialogs
        self.bench, self.viewer = window.bench, window.bench.viewer

    @property
    def pane(self):
        return self.viewer.panes[self.viewer.arrangement.active]

    @property
    def message(self):
        """The error or warning in the banner."""
        return self.window.banner.text()

    @property
    def names(self):
        return [entry.name for entry in self.bench.session.entries]

    def wait(self, timeout=120_000):
        while True:
            QApplication.processEvents()
            if self.bench.jobs.idle:
                return
            self.qtbot.waitUntil(lambda: self.bench.jobs.idle, timeout=timeout)

    def show(self, scan):
        """Put a scan in the window without a file, and return its entry."""
        entry = self.bench.keep(scan)
        self.wait()
        return entry

    def open(self, *paths):
        """File > Open."""
        self.menu("Open", [*paths])
        return self.bench.entry

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        for kind in (QDragEnterEvent, QDropEvent):
            # Older Qt takes only whole pixels here, and newer Qt warns of them.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                event = kind(QPoint(400, 300), Qt.DropAction.CopyAction, data, LEFT, PLAIN)
            QApplication.sendEvent(self.window, event)
        self.wait()

    def menu(self, name, *paths):
        """Choose a menu item, and answer its file dialogs with `paths`."""
        self.dialogs.paths += paths
        assert self.window.menus.actions[name].isEnabled(), name
        self.window.menus.actions[name].trigger()
        self.wait()

    def panel(self, name):
        """Open a panel, from the rail if it is there."""
        button = self.window.rail.buttons.get(name)
        if button is not None and not button.isChecked():
            self.click(button)
        panel = self.window.open_panel(name)
        self.wait()
        return panel

    def click(self, widget, *paths):
        """Click a button, and answer its file dialogs with `paths`."""
        assert widget.isVisible() and widget.isEnabled(), widget
        self.dialogs.paths += paths
        at = QPoint(8, widget.height() // 2) if isinstance(widget, QCheckBox) else widget.rect().center()
        self.qtbot.mouseClick(widget, LEFT, pos=at)
        self.wait()

    def choose(self, box, text):
        """Pick the item of a drop-down that starts with `text`."""
        index = box.findText(text)
        index = index if index >= 0 else box.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0 and box.isVisible(), [box.itemText(n) for n in range(box.count())]
        box.setCurrentIndex(index)
        self.wait()

    def type(self, widget, text):
        """Replace the text of a box, and press Enter."""
        widget = getattr(widget, "box", None) or getattr(widget, "line", widget)
        assert widget.isVisible() and widget.isEnabled(), widget
        widget.setFocus()
        widget.selectAll()
        if not isinstance(widget, QAbstractSpinBox):
            self.qtbot.keyClick(widget, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(widget, str(text))
        self.qtbot.keyClick(widget, Qt.Key.Key_Return)
        self.wait()

    def command(self, line):
        self.type(self.window.console, line)

    def mouse(self, widget, kind, at, button=LEFT, held=LEFT):
        at = QPointF(at)
        QApplication.sendEvent(widget, QMouseEvent(kind, at, widget.mapToGlobal(at), button, held, PLAIN))

    def hover(self, row, column):
        nothing = Qt.MouseButton.NoButton
        self.mouse(self.pane, QEvent.Type.MouseMove, self.pane.position_of(row, column), nothing, nothing)

    def drag(self, widget, points, button=LEFT, release=True):
        """Press at the first of `points` (in the widget's own pixels) and move through the rest."""
        self.mouse(widget, QEvent.Type.MouseButtonPress, points[0], button, button)
        for _, point in pairwise(points):
            self.mouse(widget, QEvent.Type.MouseMove, point, Qt.MouseButton.NoButton, button)
        if release:
            self.mouse(widget, QEvent.Type.MouseButtonRelease, points[-1], button, Qt.MouseButton.NoButton)
        self.wait()

    def drag_image(self, pixels, button=LEFT, pane=None, release=True):
        """As `drag`, through (row, column) pixels of the image. One pixel makes a click."""
        pane = pane or self.pane
        self.drag(pane, [pane.position_of(*pixel) for pixel in pixels], button, release)

    def wheel(self, widget, notches, modifiers=PLAIN, at=None):
        at = QPointF(at or widget.rect().center())
        turn, phase = QPoint(0, 120 * notches), Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(
            at, widget.mapToGlobal(at), QPoint(), turn, Qt.MouseButton.NoButton, modifiers, phase, False
        )
        QApplication.sendEvent(widget, event)
        self.wait()
