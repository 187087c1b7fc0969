"""The main window: its parts, and how they are joined."""

from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from ...formats.runtime import plugins
from ...formats.runtime.ordering import natural_key
from .banner import Banner
from .bars.reading_area import ReadingArea
from .commands import declare
from .console import Console
from .keyboard import UndoKeys, focus_first, tab_in_reading_order
from .menus import Menus
from .opening import Opener
from .panel_host import PANEL_WIDTH, PanelHost
from .panels.catalog import LOOK, PANELS
from .panels.frame import PanelFrame
from .panels.look import LookPanel
from .panels.panel import Panel
from .rail import Rail
from .search import Action
from .status import StatusBar
from .welcome import Welcome
from .workbench import Workbench
from .workspace_files import WorkspaceFiles

if TYPE_CHECKING:
    from .manual import Manual
    from .panels.inverse.panel import InversePanel

_LOOK_WIDTH = 236


class MainWindow(QMainWindow):
    """LOOK on the left, the images in the middle, a panel and the rail on the right."""

    def __init__(self) -> None:
        super().__init__()
        bench = self.bench = Workbench(self)
        self.opener = Opener(bench)
        self.workspaces = WorkspaceFiles(bench, self.opener)
        self.look = LookPanel(bench, self.opener)
        self.banner = Banner()
        self.welcome = Welcome(self.opener)
        self.reading = ReadingArea(bench.viewer)
        self.panels = PanelHost(bench)
        self.rail = Rail()
        self.console = Console(bench, self.opener)
        self.status = StatusBar(bench, self.console)
        self.manual: Manual | None = None
        self._lay_out()
        self.menus = Menus(self, bench, self.opener, declare(self))
        self.console.interpreter.actions = self._searchable()
        self._undo_keys = UndoKeys(self)
        self.rail.clicked.connect(self.panels.toggle)
        self.panels.changed.connect(lambda: self.rail.mark_open(self.panels.open_names))
        self.opener.opened.connect(self._show_first_panel)
        self.opener.solver_wanted.connect(self._offer_solver)
        self.workspaces.opened.connect(self._show_first_panel)
        bench.panel_wanted.connect(self.open_panel)
        bench.manual_wanted.connect(self.open_manual)
        bench.menu_wanted.connect(self.console.show_menu)
        bench.open_wanted.connect(self.opener.open)
        bench.message.connect(self._show_message)
        bench.offer.connect(self.banner.offer)
        bench.viewer.refreshed.connect(self._show_centre)
        bench.history_changed.connect(self._show_title)
        self.workspaces.saved.connect(self._show_title)
        self.setAcceptDrops(True)
        self._show_title()
        self._restore_layout()
        self.welcome.demo_button.setFocus()
        bench.warn(plugins.problems)
        plugins.listeners.append(self._warn_of_plugin)

    def open_panel(self, name: str) -> Panel:
        """Show the panel called `name`, and return it."""
        return self.look if name.upper() == LOOK.name else self.panels.open(name.upper())

    def focus_panel(self, name: str) -> None:
        """Show a panel, and give the keyboard to its first control."""
        focus_first(self.open_panel(name))

    def focus_image(self) -> None:
        """Give the keyboard to the image, even from a panel that has been pulled out."""
        self.activateWindow()
        self.bench.viewer.focus_image()

    def focus_console(self) -> None:
        """Give the keyboard to the command line, even from a panel that has been pulled out."""
        self.activateWindow()
        self.console.setFocus()
        self.console.selectAll()

    def open_manual(self, page: str) -> None:
        """Show a page of the manual, or with ``page#heading`` one of its sections."""
        from .manual import Manual

        self.manual = self.manual or Manual(self)
        self.manual.show_page(page)

    def about(self) -> None:
        """Say what this is."""
        from importlib.metadata import version

        text = f"Tomochrome {version('tomochrome')}, a workstation for multi-energy CT."
        self.banner.show_message("help", f"{text} It is a research tool, not a medical device.")

    def copy_view(self) -> None:
        """Put the panes on the clipboard as a picture."""
        QGuiApplication.clipboard().setPixmap(self.bench.viewer.grab())
        self.bench.notify("Copied the view.")

    def escape(self) -> None:
        """Stop the first of these that there is: a tool, work in progress, a preview, a message."""
        bench = self.bench
        if bench.viewer.tool is None and bench.jobs.noticeable:
            bench.jobs.cancel_all()
        elif not self.reading.leave_mode():
            self.banner.hide()

    def focusNextPrevChild(self, next: bool) -> bool:
        tab_in_reading_order(self)
        return super().focusNextPrevChild(next)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        # File managers hand a selection over in no useful order.
        self.opener.open(sorted(paths, key=natural_key))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.workspaces.may_discard(then=self.close):
            event.ignore()
            return
        look = self._look_frame
        self.bench.settings.set(
            geometry=bytes(self.saveGeometry().toBase64().data()).decode(),
            widths=self._splitter.sizes(),
            panel=self.panels.docked or "",
            commands=self.console.history,
            pulled_out=self.panels.pulled_out() | ({LOOK.name: look.placement()} if look.isWindow() else {}),
        )
        self.panels.close_all()
        if self.manual is not None:
            self.manual.close()
        self.bench.jobs.shut_down()
        self.workspaces.shut_down()
        plugins.listeners[:] = [one for one in plugins.listeners if one != self._warn_of_plugin]
        event.accept()

    def _searchable(self) -> list[Action]:
        panels = {
            info.title: Action(
                info.title,
                f"{info.words}, {info.found_by}",
                lambda words, name=name: self.open_panel(name).found(words),
            )
            for name, info in PANELS.items()
        }
        return [*(one for one in self.menus.searchable() if one.title not in panels), *panels.values()]

    def _lay_out(self) -> None:
        self._centre = QStackedWidget()
        self._centre.addWidget(self.welcome)
        self._centre.addWidget(self.reading)
        middle = _packed(QVBoxLayout, (self.banner, 0), (self._centre, 1))
        self._look_frame = PanelFrame(self.bench, LOOK, self.look, self._pull_out_look)
        self._look_frame.setMinimumWidth(200)
        self._splitter = QSplitter(Qt.Orientation.Horizontal)
        self._splitter.setHandleWidth(1)
        self._splitter.setChildrenCollapsible(False)
        for index, widget in enumerate((self._look_frame, middle, self.panels)):
            self._splitter.addWidget(widget)
            self._splitter.setStretchFactor(index, int(widget is middle))
        self._look_frame.closed.connect(self._pull_out_look, Qt.ConnectionType.QueuedConnection)
        top = _packed(QHBoxLayout, (self._splitter, 1), (self.rail, 0))
        self.setCentralWidget(_packed(QVBoxLayout, (top, 1), (self.status, 0)))

    def _pull_out_look(self) -> None:
        frame = self._look_frame
        if frame.isWindow():
            frame.setParent(self._splitter, Qt.WindowType.Widget)
            self._splitter.insertWidget(0, frame)
        elif self.isVisible():
            frame.setParent(self, Qt.WindowType.Tool)
            frame.resize(320, 560)
        frame.set_floating(frame.isWindow())
        frame.show()

    def _restore_layout(self) -> None:
        settings = self.bench.settings
        if not self.restoreGeometry(QByteArray.fromBase64(settings.get("geometry", "").encode())):
            room = self.screen().availableGeometry()
            self.resize(min(room.width(), 1600), min(room.height(), 1000))
            if room.width() <= 1600:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        kept = settings.get("widths", [])
        usable = len(kept) == 3 and all(isinstance(width, int) for width in kept)
        left, _, right = kept if usable else (_LOOK_WIDTH, 0, PANEL_WIDTH)
        self._splitter.setSizes([left, 400, max(right, PANEL_WIDTH)])

    def _show_first_panel(self) -> None:
        if not self.panels.frames:
            last = self.bench.settings.get("panel", "")
            # A panel that previews would hide the scan that has just been opened.
            self.panels.reopen_pulled_out()
            if (
                kept := self.bench.settings.get("pulled_out", {}).get(LOOK.name)
            ) and not self._look_frame.isWindow():
                self._pull_out_look()
                self._look_frame.restore_placement(kept)
            self.open_panel(last if last in ("PCAT", "SAVE", "REGIONS") else "CONMAP")
        if not self.console.hasFocus():
            self.bench.viewer.focus_image(shown=False)

    def _offer_solver(self, path: Path, solver: str) -> None:
        cast("InversePanel", self.open_panel("INVERSE")).take(path, solver)

    def _show_centre(self) -> None:
        self._centre.setCurrentWidget(self.reading if self.bench.viewer.panes else self.welcome)

    def _warn_of_plugin(self, text: str) -> None:
        self.bench.warn([text])

    def _show_title(self) -> None:
        path = self.workspaces.path
        self.setWindowTitle(f"{path.stem}[*] – Tomochrome" if path else "Tomochrome[*]")
        self.setWindowModified(path is not None and self.bench.session.has_unsaved_work)

    def _show_message(self, kind: str, text: str) -> None:
        if kind == "notice":
            self.status.show_notice(text)
        elif kind == "clear":
            self.banner.hide()
        else:
            self.banner.show_message(kind, text)


def _packed(kind: type[QHBoxLayout | QVBoxLayout], *parts: tuple[QWidget, int]) -> QWidget:
    packed = QWidget()
    layout = kind(packed)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for widget, stretch in parts:
        layout.addWidget(widget, stretch)
    return packed
