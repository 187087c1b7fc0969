"""The menu bar."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from ...formats.runtime.errors import TomochromeError
from .commands import Command
from .opening import Opener
from .search import Action
from .workbench import Workbench


class Menus:
    """Builds the menu bar, and keeps its items' states true."""

    def __init__(
        self,
        window: QMainWindow,
        bench: Workbench,
        opener: Opener,
        menus: Mapping[str, Sequence[Command | None]],
    ) -> None:
        self._window, self._bench, self._opener = window, bench, opener
        self.actions: dict[str, QAction] = {}
        self._commands: dict[str, Command] = {}
        self.recent = QMenu("Open &recent", window)
        self.recent.aboutToShow.connect(self._fill_recent)
        for title, commands in menus.items():
            menu = window.menuBar().addMenu(title)
            menu.aboutToShow.connect(self.update)
            for command in commands:
                if command is None:
                    menu.addSeparator()
                else:
                    menu.addAction(self._action(command))
            if title == "&File":
                menu.insertMenu(self.actions["Open the demo"], self.recent)
        bench.history_changed.connect(self.update)
        bench.selection_changed.connect(lambda: self.update())
        self.update()

    def searchable(self) -> list[Action]:
        """The commands, for the command line to find."""
        return [
            Action(name, one.found_by, lambda _, name=name: self._run(name))
            for name, one in self._commands.items()
        ]

    def _run(self, name: str) -> None:
        if not self._commands[name].enabled():
            cause = (
                "Open a scan first."
                if self._bench.entry is None
                else "It does not apply to this scan, or not now."
            )
            raise TomochromeError(f"{name}: {cause}")
        self._commands[name].act()

    def update(self) -> None:
        """Enable what applies, and name the steps that undo and redo would take."""
        for name, command in self._commands.items():
            self.actions[name].setEnabled(bool(command.enabled()))
            if command.checked:
                self.actions[name].setChecked(command.checked())
        session = self._bench.session
        for name, at in (("Undo", session.position), ("Redo", session.position + 1)):
            step = session.states[at].label[:40] if 0 < at < len(session.states) else ""
            self.actions[name].setText(f"&{name}" + f": {step.replace('&', '&&')}" * bool(step))

    def _action(self, command: Command) -> QAction:
        action, name = QAction(command.text, self._window), command.text.replace("&", "").rstrip("…")
        action.setShortcuts(QKeySequence.listFromString(command.keys) if command.keys else [])
        action.setShortcutContext(Qt.ShortcutContext.WindowShortcut)
        action.setCheckable(command.checked is not None)
        action.triggered.connect(lambda: command.act())
        self.actions[name], self._commands[name] = action, command
        return action

    def _fill_recent(self) -> None:
        opener = self._opener
        self.recent.clear()
        for source in opener.recent():
            self.recent.addAction(source.label.replace("&", "&&"), lambda s=source: opener.reopen(s))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)
