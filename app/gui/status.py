"""The foot of the window: the read-out, progress and the command line."""

from collections.abc import Iterator

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QProgressBar, QSizePolicy, QWidget

from ...processing.rendering.scales import reading
from .viewer.probing import Probe
from .widgets.controls import button, with_tip
from .workbench import Workbench

_NOTICE_MILLISECONDS = 8000
_MOST_VALUES = 20
_HINT = "Wheel: slices   Ctrl+wheel: zoom   Right-drag: window and level   Drag: pan"


class _Line(QLabel):
    """Plain text that is shortened to the room there is."""

    def __init__(self) -> None:
        super().__init__()
        self.whole = ""
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_text(self, text: str) -> None:
        self.whole = text
        self.setText(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, self.width()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_text(self.whole)


class StatusBar(QFrame):
    """Shows the values under the cursor, else the last notice, else how to use the mouse."""

    def __init__(self, bench: Workbench, console: QWidget) -> None:
        super().__init__()
        self.setObjectName("status")
        self._bench = bench
        self.notice = ""
        self._probe: Probe | None = None
        self._line, self._activity = _Line(), _Line()
        self._bar = with_tip(QProgressBar(), "How far the work has come.")
        self._bar.setTextVisible(False)
        self._bar.setFixedWidth(90)
        self.cancel_button = button("Cancel", "Stop the work in progress (Esc).", bench.jobs.cancel_all)
        self.progress = QWidget()
        self.progress.setFixedWidth(330)
        self._activity.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        inner = QHBoxLayout(self.progress)
        inner.setContentsMargins(0, 0, 0, 0)
        for widget, stretch in ((self._activity, 1), (self._bar, 0), (self.cancel_button, 0)):
            inner.addWidget(widget, stretch)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 2, 6, 2)
        for widget, stretch in ((self._line, 1), (self.progress, 0), (console, 0)):
            layout.addWidget(widget, stretch)
        self.progress.hide()
        self.setFixedHeight(32)
        self._expiry = QTimer(self, singleShot=True, interval=_NOTICE_MILLISECONDS)
        self._expiry.timeout.connect(lambda: self.show_notice(""))
        bench.viewer.probed.connect(self._probed)
        bench.selection_changed.connect(lambda closed: self._probed(None if closed else self._probe))
        bench.jobs.changed.connect(self._show_progress)

    def text(self) -> str:
        """What the line at the left says."""
        return self._line.whole

    def show_notice(self, text: str) -> None:
        """Say `text` for a few seconds."""
        self.notice = text
        self._probed(None)
        if text:
            self._expiry.start()

    def _probed(self, probe: Probe | None) -> None:
        self._probe = probe
        if probe is None:
            self._line.show_text(self.notice or (_HINT if self._bench.entry else ""))
        else:
            self._line.show_text(self._read_out(probe))

    def _read_out(self, probe: Probe) -> str:
        scan, (z, row, column) = probe.scan, probe.voxel
        place = f"Slice {z + 1}, row {row}" if scan.shape[1] > 1 else f"Row {row}"
        place += f", column {column}      "
        units = {scan.unit_of(band) for band in probe.values}
        shared = f" {units.pop()}" if len(units) == 1 else None
        values = {
            band: reading(value) + ("" if shared else f" {scan.unit_of(band)}")
            for band, value in probe.values.items()
        }
        line = ""
        for parts in _wordings(probe, values):
            line = (place + "    ".join(parts) + (shared or "") + f" {probe.note}").rstrip()
            if self._line.fontMetrics().horizontalAdvance(line) <= self._line.width():
                break
        return line

    def _show_progress(self) -> None:
        jobs = self._bench.jobs.noticeable
        self.progress.setVisible(bool(jobs))
        if jobs:
            job, more = jobs[-1], f" (+{len(jobs) - 1})" * (len(jobs) > 1)
            self._activity.show_text((job.activity or job.request.label) + more)
            self._bar.setRange(0, 0 if job.fraction is None else 1000)
            self._bar.setValue(round(1000 * (job.fraction or 0)))


def _wordings(probe: Probe, values: dict[int, str]) -> Iterator[list[str]]:
    """Ever shorter lists. The values matter more than the labels, and most near the band on show."""
    yield [f"{probe.scan.bands[band].label}: {text}" for band, text in values.items()]
    nearest = sorted(values, key=lambda band: abs(band - probe.band))[:_MOST_VALUES]
    for count in range(len(nearest), 0, -1):
        kept = sorted(nearest[:count])
        before, after = ["…"] * (kept[0] > min(values)), ["…"] * (kept[-1] < max(values))
        yield [*before, *(f"{band + 1}: {values[band]}" for band in kept), *after]
