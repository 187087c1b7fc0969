"""A step of the keV slider beside a step of a contrast drag: same window, same pane, each painted."""

import itertools
import sys
from pathlib import Path

from PySide6.QtWidgets import QApplication
from timing import at_most, side_by_side
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats import Scan, read
from tomochrome.processing import run
from windowing import MOVES, drag_contrast, settle, shown_window

PHILIPS = Path(__file__).resolve().parents[2] / "shared/data/multienergy/philips-monoenergetic"


def compare(window: MainWindow, scan: Scan) -> bool:
    bench = window.bench
    bench.keep(scan)
    panel = window.open_panel("MATERIALS")
    slider = panel.kev.slider
    slider.setValue(0)
    settle(window)
    (pane,) = bench.viewer.panes
    wobble = itertools.cycle([*range(10), *range(10, 0, -1)])

    def slide() -> None:
        for step in itertools.islice(wobble, MOVES):
            slider.setValue(30 + 5 * step)
            QApplication.processEvents()
            assert pane.title == f"{panel.kev.value():g} keV"

    times = side_by_side(
        {f"keV slider, {MOVES} steps": slide, f"Contrast, {MOVES} moves": lambda: drag_contrast(pane)},
        rounds=15,
    )
    sliding, dragging = times.values()
    return at_most(f"{scan.name}, {scan.shape[2]}²: time over a contrast repaint", sliding / dragging, 2)


if __name__ == "__main__":
    with shown_window() as shown:
        scans = [run("simulate-head").scan, read(PHILIPS), run("simulate-head", size=1024, slices=1).scan]
        held = [compare(shown, scan) for scan in scans]
    sys.exit(not all(held))
