"""The command line in the window: typing, completion and history."""

from PySide6.QtCore import QEvent, QPoint, QStringListModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit, QMenu

from ...formats.runtime.errors import TomochromeError
from .interpreter import Interpreter
from .opening import Opener
from .widgets.controls import with_tip
from .workbench import Workbench

_REMEMBERED = 100
_WIDTHS = (250, 620)


class Console(QLineEdit):
    """Tab completes, Up and Down recall earlier lines, and Enter runs."""

    def __init__(self, bench: Workbench, opener: Opener) -> None:
        super().__init__()
        self._bench = bench
        self.interpreter = Interpreter(bench, opener)
        self.history = [line for line in bench.settings.get("commands", []) if isinstance(line, str)]
        self._recalled = len(self.history)
        self.menu = QMenu(self)
        self._offers = QStringListModel(self)
        self._completer = QCompleter(self._offers, self)
        self._completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setMaxVisibleItems(12)
        self.setCompleter(self._completer)
        if popup := self._completer.popup():
            popup.clicked.connect(lambda index: self._clicked(index.data()))
        self.setPlaceholderText("Search, or a command (Ctrl+L)")
        self.setAccessibleName("Command line")
        self.setFixedWidth(_WIDTHS[0])
        with_tip(
            self,
            "Type a word (ruler, MIP, VMI), LOOK name, SAVE name or MENU. Tab completes; Up recalls.",
        )
        self.textEdited.connect(self._offer)
        self.textChanged.connect(self._make_room)
        self.returnPressed.connect(self._run)

    def show_menu(self) -> None:
        """List the routines above the line. Choosing one runs it."""
        if self.menu.isEmpty():
            for name, text in self.interpreter.menu():
                self.menu.addAction(f"{name}  ·  {text}", lambda name=name: self.interpreter.run(name))
            self.menu.addSeparator()
            self.menu.addAction("Any command runs on the current scan: pcat --mask none").setEnabled(False)
        size = self.menu.sizeHint()
        self.menu.popup(self.mapToGlobal(QPoint(self.width() - size.width(), -size.height())))

    def event(self, arg__1: QEvent) -> bool:
        event = arg__1
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if pressed and isinstance(event, QKeyEvent) and self._handles(event.key()):
            return True
        return super().event(event)

    def _handles(self, key: int) -> bool:
        popup = self._completer.popup()
        if key == Qt.Key.Key_Tab and self.text():
            offers = self.interpreter.completions(self.text())
            if offers and offers[0] != self.text():
                self.setText(offers[0])
                if popup is not None:
                    popup.hide()
                return True
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and not (popup and popup.isVisible()):
            step = -1 if key == Qt.Key.Key_Up else 1
            self._recalled = min(max(self._recalled + step, 0), len(self.history))
            self.setText([*self.history, ""][self._recalled])
            return True
        return False

    def _make_room(self, text: str) -> None:
        narrow, wide = _WIDTHS
        self.setFixedWidth(wide if self.fontMetrics().horizontalAdvance(text) > narrow - 24 else narrow)

    def _offer(self, text: str) -> None:
        self._offers.setStringList(self.interpreter.completions(text) if text else [])

    def _clicked(self, offer: str) -> None:
        """An action is run. Anything else may be only the start of a line."""
        if any(action.title == offer for action in self.interpreter.actions):
            self.setText(offer)
            self._run()

    def _run(self) -> None:
        if not (line := self.text().strip()):
            return
        self.history = [*(old for old in self.history if old != line), line][-_REMEMBERED:]
        self._recalled = len(self.history)
        self._offers.setStringList([])
        self._bench.message.emit("clear", "")
        try:
            self.interpreter.run(line)
        except TomochromeError as error:
            self._bench.fail(error)
            self.selectAll()
        else:
            self.clear()
            # The completer may yet put its choice back.
            self._bench.later(self.clear)
