"""From the start of the process to the window's first paint, beside a bare pyqtgraph window."""

import os
import subprocess
import sys
import tempfile

from timing import at_most, side_by_side

UNTIL_PAINTED = """
import os, sys
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication

class Painted(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False

def until_painted(*_, run=QApplication.exec):
    QApplication.instance().installEventFilter(Painted(QApplication.instance()))
    run()
    sys.exit(1)

QApplication.exec = until_painted
"""
PROGRAMS = {
    "tomochrome": "from tomochrome.app.cli.main import main; main([])",
    "pyqtgraph": "import pyqtgraph as pg; a = pg.mkQApp(); w = pg.GraphicsView(); w.show(); a.exec()",
}


def main() -> int:
    with tempfile.TemporaryDirectory() as home:
        settings = {"QT_QPA_PLATFORM": "offscreen", **os.environ, "TOMOCHROME_HOME": home}

        def start(program: str) -> None:
            subprocess.run([sys.executable, "-c", UNTIL_PAINTED + program], env=settings, check=True)

        ours, theirs = side_by_side({name: lambda p=p: start(p) for name, p in PROGRAMS.items()}, 7).values()
    return 0 if at_most("Time to the window, over pyqtgraph's", ours / theirs, 1.5) else 1


if __name__ == "__main__":
    sys.exit(main())
