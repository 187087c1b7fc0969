"""A step of SEGMENT's threshold preview beside a plain slice step, on 400 slices of 512 x 512."""

import sys
import time
from statistics import median

from PySide6.QtWidgets import QApplication
from slab_step import ROUNDS, STEPS, THICK, step_times, study
from timing import at_most
from tomochrome.app.gui.window import MainWindow
from windowing import settle, shown_window


def slider_times(window: MainWindow) -> list[float]:
    """Seconds from each move of the slider to the end of the paint. The limit runs through the noise."""
    limit, times = window.open_panel("SEGMENT").threshold.above, []
    limit.set_value(16)
    pane = window.bench.viewer.panes[0]
    for _ in range(STEPS):
        before, began = pane.overlays[0], time.perf_counter()
        limit.slider.setValue(limit.slider.value() + 1)
        QApplication.processEvents()
        times.append(time.perf_counter() - began)
        assert pane.overlays[0] is not before
    return times


def compare(window: MainWindow, axis: str) -> bool:
    entry = window.bench.keep(study(padded=False))
    window.bench.viewer.set_axis(axis)  # pyright: ignore[reportArgumentType]
    times: dict[str, list[float]] = {"Plain": [], "Threshold": [], "Slice under the preview": []}
    for lap in range(ROUNDS):
        # The panel stays open, so that the pane keeps its size, on a method that has no preview.
        method = window.open_panel("SEGMENT").method
        method.choose_by_words("Classes")
        times["Plain"] += step_times(window, None, THICK + lap * 2 * STEPS)
        method.choose_by_words("Threshold")
        settle(window)
        times["Threshold"] += slider_times(window)
        times["Slice under the preview"] += step_times(window, None, THICK + (lap * 2 + 1) * STEPS)
    window.bench.session.close(entry.id)
    print(f"{axis.capitalize()}:", ", ".join(f"{n} {median(t) * 1000:.2f} ms" for n, t in times.items()))
    plain = median(times.pop("Plain"))
    held = [at_most(f"  {name} step / plain step", median(t) / plain, 3) for name, t in times.items()]
    return all(held)


if __name__ == "__main__":
    with shown_window() as shown:
        sys.exit(False in [compare(shown, axis) for axis in ("axial", "coronal")])
