"""The menus, declared as data, each command with the rule for when it applies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from .bars.tool_buttons import DRAWING_TOOLS
from .panels.catalog import PANELS
from .viewer.arrangement import ALL_BANDS

if TYPE_CHECKING:
    from .window import MainWindow


@dataclass(frozen=True)
class Command:
    """A menu item. With `checked` it is a switch, and `act` flips it."""

    text: str
    act: Callable[[], object]
    keys: str = ""
    enabled: Callable[[], object] = lambda: True
    checked: Callable[[], bool] | None = None


def _declare(window: "MainWindow") -> dict[str, list[Command | None]]:
    bench, opener, workspaces, bar = window.bench, window.opener, window.workspaces, window.reading.toolbar
    session, viewer = bench.session, bench.viewer

    def scan() -> object:
        return bench.entry

    def look(name: str) -> tuple[Callable[[], object], str, Callable[[], object], Callable[[], bool]]:
        return lambda: viewer.set_look(**{name: not viewer.looks[name]}), "", scan, lambda: viewer.looks[name]

    return {
        "&File": [
            Command("&Open…", opener.ask_files, "Ctrl+O"),
            Command("Open &folder…", opener.ask_folder, "Ctrl+Shift+O"),
            Command("Open files &separately…", opener.ask_separately),
            Command("Open with o&ptions…", opener.ask_with_options),
            Command("Open raw &binary…", opener.ask_raw),
            Command("Open the &demo", opener.open_demo),
            None,
            Command("Open &workspace…", workspaces.ask_open),
            Command("Sa&ve workspace", workspaces.save, "Ctrl+S", scan),
            Command("Save workspace &as…", workspaces.save_as, "Ctrl+Shift+S", scan),
            None,
            Command("&Export…", lambda: window.focus_panel("SAVE"), "Ctrl+E", scan),
            Command("&Close scan", window.look.close_scan, "Ctrl+W", scan),
            Command("&Quit", window.close, "Ctrl+Q"),
        ],
        "&Edit": [
            Command("&Undo", bench.undo, "Ctrl+Z", lambda: session.position > 0),
            Command(
                "&Redo",
                bench.redo,
                "Ctrl+Shift+Z; Ctrl+Y",
                lambda: session.position < len(session.states) - 1,
            ),
            None,
            Command("Re&name scan", window.look.rename_scan, "F2", scan),
            Command("&Copy the view", window.copy_view, "Ctrl+Shift+C", scan),
            None,
            *(
                Command(f"Draw {kind}", lambda k=kind: bar.draw(k), keys, scan)
                for kind, (_, keys, _) in DRAWING_TOOLS.items()
            ),
            None,
            Command("&Stop: tool, work or preview", window.escape, "Esc"),
        ],
        "&View": [
            Command("&One pane", lambda: bar.lay_out(1), "Ctrl+1", scan),
            Command("&Two panes", lambda: bar.lay_out(2), "Ctrl+2", scan),
            Command("&Four panes", lambda: bar.lay_out(4), "Ctrl+4", scan),
            Command("Every &band", lambda: bar.lay_out(ALL_BANDS), "Ctrl+B", scan),
            None,
            Command("Zoom &in", lambda: viewer.zoom(1.25), "Ctrl++; Ctrl+=", scan),
            Command("Zoom o&ut", lambda: viewer.zoom(0.8), "Ctrl+-", scan),
            Command("Fit to the &panes", viewer.fit, "Ctrl+0", scan),
            None,
            Command("&Annotations", *look("annotated")),
            Command("&Smooth pixels", *look("smooth")),
            Command("&Regions", viewer.toggle_regions, "", scan, lambda: viewer.layers.regions_shown),
            None,
            Command("Go to the ima&ge", window.focus_image, "F6", scan),
            Command("&Command line", window.focus_console, "Ctrl+L"),
        ],
        "&Panels": [
            Command(info.title, lambda name=name: window.focus_panel(name), f"Alt+{n}" * (n < 10))
            for n, (name, info) in enumerate(PANELS.items(), 1)
        ],
        "&Help": [
            Command("&First five minutes", lambda: window.open_manual("first-five-minutes"), "F1"),
            Command("&Manual", lambda: window.open_manual("index")),
            Command("&About Tomochrome", window.about),
        ],
    }


class Menus:
    """Builds the menu bar, and keeps its items' states true."""

    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        self._commands: dict[str, Command] = {}
        self.recent = QMenu("Open &recent", window)
        self.recent.aboutToShow.connect(self._fill_recent)
        for title, commands in _declare(window).items():
            menu = window.menuBar().addMenu(title)
            menu.aboutToShow.connect(self.update)
            for command in commands:
                if command is None:
                    menu.addSeparator()
                else:
                    menu.addAction(self._action(command))
            if title == "&File":
                menu.insertMenu(self.actions["Open the demo"], self.recent)
        window.bench.history_changed.connect(self.update)
        window.bench.selection_changed.connect(lambda: self.update())
        self.update()

    def update(self) -> None:
        """Enable what applies, and name the steps that undo and redo would take."""
        for name, command in self._commands.items():
            self.actions[name].setEnabled(bool(command.enabled()))
            if command.checked:
                self.actions[name].setChecked(command.checked())
        session = self._window.bench.session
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
        opener = self._window.opener
        self.recent.clear()
        for source in opener.recent():
            self.recent.addAction(source.label.replace("&", "&&"), lambda s=source: opener.reopen(s))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)
