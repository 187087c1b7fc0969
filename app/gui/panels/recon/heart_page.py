"""The controls for a beating heart: gating, the cine loop and the scan planner."""

from .....formats.model.scan import Scan
from .....formats.projections import Acquisition
from .....processing.operation import Result
from .....processing.operations import find_operation
from .....processing.tomography.phantoms import CHEST
from ....session.entries import Entry
from ...theme import icon
from ...widgets.controls import Fields, button, icon_button, label, row
from ...widgets.fold import Fold
from ...widgets.form import ParameterForm
from ...widgets.numbers import NumberBox
from ..panel import Panel
from .page import Page

_CINE_TYPES = {".gif": "Animated GIF", ".png": "Animated PNG"}
_DRAW, _KNOWN = "Draw a region round the heart on the preview.", "This chest brings its own heart region."
_APPLY = " The Image tab's axis and angles apply."


class HeartPage(Page):
    """The loop plays the bands of the scan that is shown."""

    def __init__(self, panel: Panel) -> None:
        self._bench = bench = panel.bench
        self.operation, self._planner = find_operation("heart"), find_operation("plan-heart")
        self._last: tuple[int, Result] | None = None
        self.note = label(_DRAW + _APPLY, "note")
        self.form = ParameterForm(
            bench,
            self.operation.parameters,
            only=("method", "phases", "region", "times", "r_peaks", "filter"),
        )
        self.summary = label(role="note")
        self.play = icon_button("play", "Play the phases in a loop.", self._played, checkable=True)
        self.speed = NumberBox(
            "How fast the loop plays.", 18, self._played, unit="frames/s", minimum=1, maximum=60, whole=True
        )
        self.export = button("Export…", "Write the loop as an animation.", self._export)
        self._cine = row(self.play, self.speed, self.export)
        self._timer = panel.make_timer(50, self._step, repeat=True)
        self.plan = ParameterForm(bench, self._planner.parameters, self._show_plan)
        self.planned = label()
        self.plan_fold = Fold("Plan a scan", self.plan, self.planned)
        super().__init__(
            self.note, self.form, self.summary, Fields(("Cine loop", self._cine)), self.plan_fold
        )
        self._show_plan()
        self.forget()

    def start(self, scan: Scan) -> None:
        """Say what these projections know for themselves, and what the user must give."""
        known = Acquisition.of(scan.bands[0]) or Acquisition()
        self.note.setText((_KNOWN if known.phantom == CHEST else _DRAW) + _APPLY)
        for name in ("times", "r_peaks"):
            self.form.control(name).line.setPlaceholderText(
                "from the file" if getattr(known, name) else "needed"
            )

    def show_result(self, entry: Entry, result: Result) -> None:
        """Play the phases that have just been kept as `entry`."""
        self._last = entry.id, result
        self.summary.setText("\n".join(result.summary))
        self._cine.setEnabled(True)
        self.play.setChecked(self.isVisible())
        self._played()

    def forget(self) -> None:
        """Let go of phases that have been closed."""
        if self._phases is None:
            self._last = None
            self.stop()
            self.summary.clear()
            self._cine.setEnabled(False)

    def stop(self) -> None:
        """Stop the loop."""
        self.play.setChecked(False)
        self._played()

    @property
    def _phases(self) -> Entry | None:
        return self._bench.session.entry(self._last[0]) if self._last else None

    def _played(self) -> None:
        playing, phases = self.play.isChecked(), self._phases
        self.play.setIcon(icon("pause" if playing else "play"))
        self._timer.stop()
        if playing and phases:
            self._bench.viewer.show_entry(phases, panes=1)
            self._timer.start(round(1000 / self.speed.value()))

    def _step(self) -> None:
        shown, viewer = self._bench.entry, self._bench.viewer
        if shown and self._last and shown.id == self._last[0] and viewer.arrangement.preview_owner is None:
            viewer.step_band(1)
        else:
            self.stop()

    def _export(self) -> None:
        if self._last and (phases := self._phases):
            result = self._last[1]
            self._bench.export("Export the loop", phases.name, _CINE_TYPES, lambda: result.product("cine"))

    def _show_plan(self) -> None:
        result = self._planner.run((), self.plan.parameters())
        self.planned.setText("\n".join((*result.summary, *result.warnings)))
