"""A move of JOINT's lasso beside a move of the contrast, on a 512 x 512 slice, from mouse event to paint."""

import itertools
import sys

import numpy as np
from PySide6.QtCore import QEvent, QPointF
from timing import at_most, side_by_side
from tomochrome.app.gui.window import MainWindow
from tomochrome.processing import run
from windowing import LEFT, RIGHT, send, settle, shown_window

MOVES = 150


def compare(window: MainWindow) -> bool:
    bench = window.bench
    bench.keep(run("simulate-head", size=512, slices=1, kvp=(80, 120)).scan)
    panel = window.open_panel("JOINT")
    settle(window)
    pane, plot, area = bench.viewer.panes[0], panel.canvas.viewport(), panel.canvas.area()
    # A lasso round most of the plot, which is the most work.
    angles = np.linspace(0, 2 * np.pi, MOVES + 2)
    lasso = (
        area.center() + QPointF(area.width() * np.cos(a), area.height() * np.sin(a)) * 0.48 for a in angles
    )
    wobble = itertools.cycle([QPointF(203, 202), QPointF(200, 200)])
    send(plot, QEvent.Type.MouseButtonPress, next(lasso), LEFT)
    send(pane, QEvent.Type.MouseButtonPress, QPointF(200, 200), RIGHT)

    def contrast() -> None:
        send(pane, QEvent.Type.MouseMove, next(wobble), RIGHT)

    # The contrast is timed alone first, so that it does not pay for drawing the lit pixels.
    alone = side_by_side({"contrast repaint": contrast}, MOVES)["contrast repaint"]
    brush = side_by_side(
        {"brush update": lambda: send(plot, QEvent.Type.MouseMove, next(lasso), LEFT)}, MOVES
    )
    lit = int(bench.viewer.layers.overlays[panel].pixels.sum())
    print(f"The lasso lit {lit:,} pixels")
    return at_most("Brush update / contrast repaint", brush["brush update"] / alone, 2) and lit > 0


if __name__ == "__main__":
    with shown_window() as shown:
        sys.exit(not compare(shown))
