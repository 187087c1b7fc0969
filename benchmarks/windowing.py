"""The window as the benchmarks drive it: off screen unless told otherwise, with no settings of the user's."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QWidget
from tomochrome.app.gui.theme import apply_theme
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats.runtime.memory import reuse_freed_memory

MOVES = 20
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


@contextmanager
def shown_window() -> Iterator[MainWindow]:
    """A window that fills a 1366 x 768 screen, in a process that is set up as the command's is."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    reuse_freed_memory()
    with tempfile.TemporaryDirectory() as os.environ["TOMOCHROME_HOME"]:
        apply_theme(QApplication([]))
        window = MainWindow()
        window.showNormal()
        window.setGeometry(0, 0, 1366, 740)
        try:
            yield window
        finally:
            window.workspaces.interrupt()


def settle(window: MainWindow) -> None:
    """Wait for the background work and the painting."""
    while QApplication.processEvents() or not window.bench.jobs.idle:
        pass


def send(widget: QWidget, kind: QEvent.Type, at: QPointF, held: Qt.MouseButton) -> None:
    """One mouse event, and the painting that it causes."""
    button = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseMove else held
    event = QMouseEvent(kind, at, widget.mapToGlobal(at), button, held, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(widget, event)
    QApplication.processEvents()


def drag_contrast(pane: QWidget) -> None:
    """A right-drag of `MOVES` moves, out and back."""
    send(pane, QEvent.Type.MouseButtonPress, QPointF(200, 200), RIGHT)
    for step in (*range(1, MOVES // 2 + 1), *reversed(range(MOVES // 2))):
        send(pane, QEvent.Type.MouseMove, QPointF(200 + step, 200 + step), RIGHT)
    send(pane, QEvent.Type.MouseButtonRelease, QPointF(200, 200), RIGHT)
