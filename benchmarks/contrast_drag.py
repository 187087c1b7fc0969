"""A contrast drag in the whole window, beside a bare pyqtgraph ImageItem of the same size on screen."""

import itertools
import sys

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QApplication
from timing import at_most, side_by_side
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats import Scan
from tomochrome.processing import run
from tomochrome.processing.contrast import Contrast
from windowing import MOVES, drag_contrast, settle, shown_window

STACKS = {
    "linear": ["linear:center=40,width=400"],
    "five maps": [
        "three-stage:x1=0,x2=90,center=40,width=400",
        "slice:width=16",
        "identify:level=35,width=4",
        "shift:by=10",
        "reverse",
    ],
}


def slice_of(side: int, whole_numbers: bool) -> Scan:
    head = run("mag", run("simulate-head", slices=1).scan, factor=side / 384, whole=True).scan.plane(0, 0)
    noisy = np.nan_to_num(head) + np.random.default_rng(0).normal(0, 5, head.shape)
    return Scan.from_array(np.rint(noisy) if whole_numbers else noisy, unit="HU")


def compare(
    window: MainWindow, bare: pg.GraphicsLayoutWidget, item: pg.ImageItem, scan: Scan, stack: str
) -> bool:
    entry = window.bench.keep(scan)
    window.bench.session.set_contrast(entry.id, 0, Contrast.of(STACKS[stack], (-1000, 3000)))
    settle(window)
    pane, wobble = window.bench.viewer.panes[0], itertools.cycle([*range(10), *range(10, 0, -1)])
    bare.resize(pane.size())
    item.setImage(scan.values[0, 0], levels=(-160, 240))
    item.getViewBox().autoRange(padding=0)

    def set_levels() -> None:
        for step in itertools.islice(wobble, MOVES):
            item.setLevels((-161 + step, 241 + 2 * step))
            # The scene notes the change in one pass of the event loop, and paints it in the next.
            QApplication.processEvents()
            QApplication.processEvents()

    case = f"{scan.shape[2]}², {scan.values.dtype}, {stack}"
    times = side_by_side(
        {f"Tomochrome, {MOVES} moves": lambda: drag_contrast(pane), f"ImageItem, {MOVES} moves": set_levels},
        rounds=9,
    )
    ours, theirs = times.values()
    return at_most(f"{case}: time over pyqtgraph's", ours / theirs, 1.5)


def main(window: MainWindow) -> bool:
    bare, item = pg.GraphicsLayoutWidget(), pg.ImageItem(axisOrder="row-major")
    bare.addViewBox(lockAspect=True, invertY=True).addItem(item)
    bare.ci.setContentsMargins(0, 0, 0, 0)
    bare.move(1400, 0)
    bare.show()
    window.open_panel("CONMAP")
    scans = [slice_of(side, whole) for side in (512, 2048) for whole in (True, False)]
    held = [compare(window, bare, item, scan, stack) for scan in scans for stack in STACKS]
    return all(held)


if __name__ == "__main__":
    with shown_window() as shown:
        sys.exit(not main(shown))
