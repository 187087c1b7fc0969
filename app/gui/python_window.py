"""The window as a guest in a Python program or a notebook, whose Qt application it shares."""

import atexit
import sys
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from types import TracebackType

from PySide6.QtCore import QEventLoop, QThread, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.wording import Audience, set_usual_audience
from ...processing.regions import Region, RegionSet
from ..session.entries import Entry
from .theme import apply_theme
from .window import MainWindow

# A window stays open though its caller keeps no reference to it.
_open: list["PythonWindow"] = []


class PythonWindow(MainWindow):
    """What `tomochrome.view` returns."""

    closed = Signal()

    @property
    def scans(self) -> list[Scan]:
        """The open scans and the results that were kept, oldest first, under their names in LOOK."""
        return [replace(entry.scan, name=entry.name) for entry in self.bench.session.entries]

    @property
    def scan(self) -> Scan:
        """The current scan."""
        if (entry := self.bench.entry) is None:
            raise TomochromeError("The window has no scan open.")
        return replace(entry.scan, name=entry.name)

    @property
    def regions(self) -> RegionSet:
        """The ROIs of the current scan, with its rulers, angles and text as ``markups``."""
        return RegionSet(self.bench.drawn.regions, self.bench.drawn.markups)

    def add(self, *things: Scan | Region) -> None:
        """Open scans, and put regions on the current one."""
        for thing in things:
            if isinstance(thing, Scan):
                self.bench.keep(thing, self._source_of(thing))
                self.opener.opened.emit()
            elif isinstance(thing, Region):
                thing.check_fits(self.scan)
                self.bench.session.add_regions(thing, on=self.bench.entry)
            else:
                raise TomochromeError(f"add takes a Scan or a Region, not {type(thing).__name__}.")

    def wait(self) -> None:
        """Return when the window has been closed."""
        loop = QEventLoop()
        self.closed.connect(loop.quit)
        # Python hears Ctrl+C only when some Python code runs.
        heartbeat = QTimer(loop, interval=250)
        heartbeat.timeout.connect(lambda: None)
        heartbeat.start()
        if self.isVisible():
            loop.exec()

    def closeEvent(self, event: QCloseEvent) -> None:
        # The work stays with the caller, so there is nothing to ask.
        self.bench.session.mark_saved(self.bench.session.state)
        super().closeEvent(event)
        if event.isAccepted() and self in _open:
            QTimer.singleShot(0, self._let_go)
            self.closed.emit()

    def _source_of(self, scan: Scan) -> Entry | None:
        """The open scan that `scan` was made from, with which it then shares its ROIs."""
        earlier = {step.id for step in scan.steps[:-1]}
        entries = reversed(self.bench.session.entries)
        return next((one for one in entries if one.scan.steps and one.scan.steps[-1].id in earlier), None)

    def _let_go(self) -> None:
        _open[:] = [window for window in _open if window is not self]


def open_from_python(scans: Sequence[Scan]) -> PythonWindow:
    """Show a new window on `scans`, and return at once."""
    _join_application()
    window = PythonWindow()
    _open.append(window)
    window.add(*scans)
    window.show()
    window.raise_()
    return window


@cache
def _join_application() -> QApplication:
    application = QApplication.instance() or QApplication(["tomochrome"])
    assert isinstance(application, QApplication)
    apply_theme(application)
    set_usual_audience(lambda: Audience.WINDOW if _handling_event() else Audience.PYTHON)
    others = sys.excepthook

    def show_error(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        # A slot of ours is the outermost frame of its own traceback.
        in_slot = trace and trace.tb_frame.f_globals.get("__name__", "").startswith("tomochrome.app.gui")
        window = next((one for one in _open if one.isActiveWindow()), _open[-1] if _open else None)
        if in_slot and window and isinstance(error, KeyboardInterrupt):
            window.close()
        elif in_slot and window and isinstance(error, TomochromeError | OSError | MemoryError):
            window.bench.fail(error)
        else:
            others(kind, error, trace)

    sys.excepthook = show_error
    # Qt's own clean-up, which runs after this, crashes on hiding a panel that is still pulled out.
    atexit.register(_close_all)
    return application


def _close_all() -> None:
    for window in [one for one in _open if isValid(one) and one.isVisible()]:
        window.close()


def _handling_event() -> bool:
    """IPython leaves Qt's event loop to run a cell."""
    return threading.current_thread() is threading.main_thread() and QThread.currentThread().loopLevel() > 0
