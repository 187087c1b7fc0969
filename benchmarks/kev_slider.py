"""A step of the keV slider beside a step of a contrast drag: same window, same pane, each painted."""

import itertools
import os
import sys
import tempfile
from pathlib import Path

from contrast_drag import MOVES, send
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtWidgets import QApplication
from timing import at_most, side_by_side
from tomochrome.app.gui.theme import apply_theme
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats import Scan, read
from tomochrome.processing import run

PHILIPS = Path(__file__).resolve().parents[2] / "shared/data/multienergy/philips-monoenergetic"


def compare(window: MainWindow, scan: Scan) -> bool:
    bench = window.bench
    bench.keep(scan)
    panel = window.open_panel("MATERIALS")
    slider, right = panel.kev.slider, Qt.MouseButton.RightButton
    slider.setValue(0)
    while QApplication.processEvents() or not bench.jobs.idle:
        pass
    (pane,) = bench.viewer.panes
    wobble = itertools.cycle([*range(10), *range(10, 0, -1)])

    def slide() -> None:
        for step in itertools.islice(wobble, MOVES):
            slider.setValue(30 + 5 * step)
            QApplication.processEvents()
            assert pane.title == f"{panel.kev.value():g} keV"

    def drag() -> None:
        send(pane, QEvent.Type.MouseButtonPress, QPointF(200, 200), right)
        for step in itertools.islice(wobble, MOVES):
            send(pane, QEvent.Type.MouseMove, QPointF(201 + step, 201 + step), right)
        send(pane, QEvent.Type.MouseButtonRelease, QPointF(201, 201), right)

    times = side_by_side({f"keV slider, {MOVES} steps": slide, f"Contrast, {MOVES} moves": drag}, rounds=15)
    sliding, dragging = times.values()
    return at_most(f"{scan.name}, {scan.shape[2]}²: time over a contrast repaint", sliding / dragging, 2)


def main() -> int:
    apply_theme(QApplication([]))
    window = MainWindow()
    window.showNormal()
    window.setGeometry(0, 0, 1366, 740)
    scans = [run("simulate-head").scan, read(PHILIPS), run("simulate-head", size=1024, slices=1).scan]
    held = [compare(window, scan) for scan in scans]
    window.keeper.interrupt()
    return 0 if all(held) else 1


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as os.environ["TOMOCHROME_HOME"]:
        sys.exit(main())
