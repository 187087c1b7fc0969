"""The window, opened from Python."""

import sys
from typing import TYPE_CHECKING

from .inputs import ScanLike, as_scan

if TYPE_CHECKING:
    from .app.gui.python_window import PythonWindow


def view(*scans: ScanLike, axes: str | None = None, block: bool | None = None) -> "PythonWindow":
    """Open the window on scans, results, arrays or paths, and return it.

    Its `scans`, `scan` and `regions` give back what is in it, even after it has closed. Its `add` opens more.

    Args:
        scans: each opens as a scan of its own. Arrays are copied.
        axes: those of the arrays, as letters of ``BZYX``. By default YX, ZYX or BZYX.
        block: wait until the window is closed. By default a script waits, and IPython does not.
    """
    from .app.cli.launcher import require_display

    opened = [as_scan(given, axes) for given in scans]
    if "PySide6.QtWidgets" not in sys.modules or not _has_application():
        require_display()
    from .app.gui.python_window import open_from_python

    window = open_from_python(opened)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if block or (block is None and shell is None and not hasattr(sys, "ps1")):
        window.wait()
    elif shell is not None and not str(getattr(shell, "active_eventloop", "")).startswith("qt"):
        shell.enable_gui("qt")
    return window


def _has_application() -> bool:
    return sys.modules["PySide6.QtWidgets"].QApplication.instance() is not None
