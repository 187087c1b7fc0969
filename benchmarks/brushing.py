"""A move of JOINT's lasso beside a move of the contrast, on a 512 x 512 slice, from mouse event to paint."""

import sys
import time
from statistics import median

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtWidgets import QWidget
from timing import at_most
from tomochrome.app.gui.window import MainWindow
from tomochrome.processing import run
from windowing import LEFT, RIGHT, send, settle, shown_window

MOVES, ROUNDS = 150, 7


def timed_drag(widget: QWidget, path: list[QPointF], button: Qt.MouseButton) -> list[float]:
    """The seconds that each move takes."""
    times = []
    send(widget, QEvent.Type.MouseButtonPress, path[0], button)
    for point in path[1:]:
        start = time.perf_counter()
        send(widget, QEvent.Type.MouseMove, point, button)
        times.append(time.perf_counter() - start)
    send(widget, QEvent.Type.MouseButtonRelease, path[-1], button)
    return times


def compare(window: MainWindow) -> bool:
    bench = window.bench
    bench.keep(run("simulate-head", size=512, slices=1, kvp=(80, 120)).scan)
    panel = window.open_panel("JOINT")
    settle(window)
    pane, plot, area = bench.viewer.panes[0], panel.canvas.viewport(), panel.canvas.area()
    # A lasso round most of the plot, which is the most work.
    angles = np.linspace(0, 2 * np.pi, MOVES + 2)
    lasso = [
        area.center() + QPointF(area.width() * np.cos(a), area.height() * np.sin(a)) * 0.48 for a in angles
    ]
    wobble = [QPointF(203, 202), QPointF(200, 200)] * (MOVES // 2)
    contrast, brush = [], []
    for _ in range(ROUNDS):
        # A click clears the lasso, so that the contrast does not pay for drawing the lit pixels.
        timed_drag(plot, lasso[:1], LEFT)
        assert panel not in bench.viewer.layers.overlays
        contrast += timed_drag(pane, wobble, RIGHT)
        brush += timed_drag(plot, lasso, LEFT)
    lit = int(bench.viewer.layers.overlays[panel].pixels.sum())
    print(
        f"Contrast {median(contrast) * 1000:.2f} ms, brush {median(brush) * 1000:.2f} ms, {lit:,} pixels lit"
    )
    return at_most("Brush update / contrast repaint", median(brush) / median(contrast), 2) and lit > 0


if __name__ == "__main__":
    with shown_window() as shown:
        sys.exit(not compare(shown))
