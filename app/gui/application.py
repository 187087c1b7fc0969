"""Running the window as a program."""

import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from ...formats.products.replacing import STOP_SIGNALS
from ...formats.registry.options import ReadOptions
from ...formats.runtime.errors import TomochromeError
from .theme import apply_theme
from .window import MainWindow


def run_window(paths: Sequence[Path], options: ReadOptions, demo: bool) -> int:
    """Show the window on `paths` or the demo, and return the exit status when it closes."""
    application = QApplication.instance() or QApplication(["tomochrome"])
    assert isinstance(application, QApplication)
    application.setApplicationName("Tomochrome")
    apply_theme(application)
    window = MainWindow()

    def show_error(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not isinstance(error, TomochromeError | OSError | MemoryError):
            traceback.print_exception(kind, error, trace)
        if isinstance(error, Exception):
            window.bench.fail(error)

    def start() -> None:
        if demo:
            window.opener.open_demo()
        elif paths:
            window.opener.open(paths, options)
        window.workspaces.offer_recovery()

    # An error in any slot goes to the banner, and the work stays.
    sys.excepthook = show_error
    for number in [
        one for one in STOP_SIGNALS if signal.getsignal(one) is not signal.SIG_IGN or one == signal.SIGINT
    ]:
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.workspaces.interrupt))
    # Python runs a signal's handler only when some Python code runs.
    heartbeat = QTimer(window, interval=250)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    window.show()
    QTimer.singleShot(0, start)
    return application.exec()
