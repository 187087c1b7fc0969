"""A clinical study in the window: the first slice, the first components, and cuts across the slices.

The cuts are timed a few seconds after opening, beside the same values as an int16 array in memory.
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from clinical_study import write_study
from PySide6.QtWidgets import QApplication
from slab_step import step_times
from timing import at_most, side_by_side
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats import Scan
from tomochrome.processing import section
from windowing import settle, shown_window


def seconds_until_shown(window: MainWindow, start: float, label: str) -> float:
    """Until a pane has the pixels of a band with `label` in its name."""

    def is_shown() -> bool:
        wanted = [pane.content.wanted for pane in window.bench.viewer.panes if pane.content]
        return any(one.scan and label in one.scan.bands[one.band].label for one in wanted)

    while not is_shown():
        if time.perf_counter() - start > 60:
            raise SystemExit(f"{label} was not shown")
        QApplication.processEvents()
        time.sleep(0.002)
    QApplication.processEvents()
    return time.perf_counter() - start


def cuts(window: MainWindow) -> list[bool]:
    bench, holds = window.bench, []
    opened = bench.session.entries[0]
    scan = opened.scan
    array = bench.keep(Scan(np.asarray(scan.values, np.int16), geometry=scan.geometry, unit=scan.unit))
    for axis in ("coronal", "sagittal"):
        tasks = {
            f"{axis}, {name}, 50 cuts": lambda one=one, axis=axis: [
                section(one, 0, axis, 7 * n) for n in range(50)
            ]
            for name, one in (("study", scan), ("array", array.scan))
        }
        ours, theirs = side_by_side(tasks).values()
        holds.append(at_most(f"A {axis} section, over the array's", ours / theirs, 3))
        steps = []
        for entry in (opened, array):
            bench.viewer.show_entry(entry)
            bench.viewer.set_axis(axis)
            steps.append(median(step_times(window, None, 200)))
        holds.append(
            at_most(f"A {axis} step of {steps[0] * 1e3:.1f} ms, over the array's", steps[0] / steps[1], 3)
        )
    return holds


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, shown_window() as window:
        study = write_study(Path(folder, "study"))
        start = time.perf_counter()
        window.opener.open([study])
        holds = [at_most("Seconds to the first slice", seconds_until_shown(window, start, "kVp"), 1)]
        while not window.bench.jobs.idle:
            QApplication.processEvents()
            time.sleep(0.01)
        print(f"In memory, with its body mask, after {time.perf_counter() - start:.1f} s")
        panel = window.open_panel("PCAT")
        settle(window)
        start = time.perf_counter()
        panel.run_button.click()
        holds.append(at_most("Seconds to the first components", seconds_until_shown(window, start, "PC1"), 1))
        settle(window)
        window.bench.session.close(window.bench.entry.id)
        holds += cuts(window)
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
