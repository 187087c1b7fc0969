"""A study of 4 x 2,000 x 512 x 512 in the window, beside one of 4 x 20 that is held in memory (Linux).

It takes 4.2 GB of temporary disk. The long study is dropped from the system's cache before it is opened.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication
from streaming import write_study
from timing import at_most
from tomochrome.app.gui.window import MainWindow
from windowing import shown_window

STEPS = 200


def forget_cached_pages(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def seconds_until_painted(window: MainWindow, start: float) -> float:
    while any(not job.request.spare for job in window.bench.jobs.running):
        QApplication.processEvents()
        time.sleep(0.0002)
    QApplication.processEvents()
    pane = window.bench.viewer.panes[0]
    if pane.content is None or pane.content.wanted != pane.wanted:
        raise SystemExit("the slice was not shown")
    return time.perf_counter() - start


def open_and_scroll(window: MainWindow, path: Path, slices: int) -> tuple[float, float]:
    """Seconds to the first picture, and the median to each next slice."""
    start = time.perf_counter()
    window.opener.open([path])
    opening, steps = seconds_until_painted(window, start), []
    for step in range(STEPS):
        start = time.perf_counter()
        window.bench.viewer.set_slice(step % slices)
        steps.append(seconds_until_painted(window, start))
    median, slow = np.percentile(steps, (50, 95))
    print(
        f"  {slices:>4} slices: open {opening:.2f} s; step {median * 1e3:.1f} ms, 95% in {slow * 1e3:.1f} ms"
    )
    return opening, float(median)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, shown_window() as window:
        found = {}
        # The first opening loads the readers, and is not counted.
        for name, slices in (("first", 2), ("short", 20), ("long", 2000)):
            write_study(path := Path(folder, f"{name}.npy"), slices)
            forget_cached_pages(path)
            found[name] = open_and_scroll(window, path, slices)
    opening, step = np.divide(found["long"], found["short"])
    holds = [
        at_most("Opening, long over short", opening, 2),
        at_most("A step, long over short", step, 2),
    ]
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
