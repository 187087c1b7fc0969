"""A step through a 20-slice slab beside a plain slice step, on 400 slices of 512 x 512, from key to paint."""

import sys
import time
from statistics import median

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication
from timing import at_most
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats import Scan
from tomochrome.formats.model.geometry import Geometry
from tomochrome.processing.rendering.slabs import SLAB_NAMES, Slab
from windowing import settle, shown_window

SLICES, SIDE, THICK, STEPS, ROUNDS = 400, 512, 20, 48, 3


def study(padded: bool) -> Scan:
    """Whole CT numbers. With `padded`, the corners outside the field of view are invalid."""
    noise = np.random.default_rng(0).normal(40, 30, (16, SIDE, SIDE)).astype(np.int16)
    field = np.hypot(*(np.indices((SIDE, SIDE)) - SIDE / 2)) < SIDE / 2
    values = np.tile(noise, (SLICES // 16, 1, 1))[None]
    return Scan(values, field if padded else None, geometry=Geometry((1.0, 0.7, 0.7)), unit="HU")


def step_times(window: MainWindow, slab: Slab | None, start: int) -> list[float]:
    """Seconds for each step into planes that have not been shown before."""
    viewer, times = window.bench.viewer, []
    viewer.set_slab(slab)
    viewer.set_slice(start)
    settle(window)
    pane = viewer.panes[0]
    for step in range(1, STEPS + 1):
        began = time.perf_counter()
        QApplication.sendEvent(
            pane, QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Down, Qt.KeyboardModifier.NoModifier)
        )
        while pane.content is None or pane.content.wanted.index != start + step:
            QApplication.processEvents()
        QApplication.processEvents()
        times.append(time.perf_counter() - began)
    return times


def compare(window: MainWindow, padded: bool, axis: str) -> bool:
    entry = window.bench.keep(study(padded))
    window.bench.viewer.set_axis(axis)  # pyright: ignore[reportArgumentType]
    slabs = {"Plain": None} | {
        name: Slab(kind, THICK * (1 if axis == "axial" else 0.7)) for kind, name in SLAB_NAMES.items()
    }
    times: dict[str, list[float]] = {name: [] for name in slabs}
    for lap in range(ROUNDS):
        for name, slab in slabs.items():
            times[name] += step_times(window, slab, THICK + lap * 2 * STEPS)
    window.bench.session.close(entry.id)
    print(
        f"{axis.capitalize()}{', padded' * padded}:",
        ", ".join(f"{n} {median(t) * 1000:.2f} ms" for n, t in times.items()),
    )
    plain = median(times.pop("Plain"))
    held = [at_most(f"  {name} step / plain step", median(t) / plain, 3) for name, t in times.items()]
    return all(held)


if __name__ == "__main__":
    with shown_window() as shown:
        cases = ((False, "axial"), (True, "axial"), (True, "coronal"), (True, "sagittal"))
        sys.exit(False in [compare(shown, *case) for case in cases])
