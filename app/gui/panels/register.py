"""REGISTER: undo the motion between bands, and see it before and after."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....formats.model.scan import Scan
from ....formats.products import Table
from ....formats.runtime.errors import TomochromeError
from ....processing.contrast.stack import Contrast
from ....processing.operation import REPORT, Result
from ....processing.operations.register import OPERATION, RegisterParameters
from ....processing.operations.resample import ResampleParameters, merge_on_grid
from ....processing.registration import Comparison, misregistration
from ....processing.registration.comparison import WHEN
from ....processing.registration.summary import motion_table
from ...session.entries import Entry
from ..theme import MUTED
from ..viewer import Mark, View
from ..widgets.choosers import ScanChooser
from ..widgets.controls import Choice, Fields, button, label
from ..widgets.fold import Fold
from ..widgets.form import ParameterForm
from ..widgets.table_view import TableView
from ..workbench import Workbench
from .panel import Panel

_MODELS = {
    "Shift and rotation": {},
    "Shift, rotation and warp": {"deformable": True},
    "Shift only": {"rotation": False},
}
_DIMENSIONS = {"Whichever fits better": "auto", "Each slice (2-D)": "2d", "The volume (3-D)": "3d"}
_HINT = "Motion breaks edges where the checkerboard's squares meet, and smears the joint histogram."
_EXPORTS = {".png": "Before and after, as a picture", ".json": "The motion, as JSON"}


@dataclass(frozen=True)
class _Outcome:
    """A run, with the ids of the scan that it aligned and of the scan that it made."""

    source: int
    kept: int
    result: Result


class RegisterPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._outcome: _Outcome | None = None
        self.scan = ScanChooser(bench, "The scan whose bands moved.", self._edited)
        self.model = Choice(
            "The kind of motion to undo. A warp is kept only where it clearly helps.", _MODELS.items()
        )
        self.reference = ParameterForm(bench, RegisterParameters, self._edited, only=("reference",))
        self.form = ParameterForm(
            bench, RegisterParameters, only=("dimensions", "mask", "warp_spacing", "interpolation")
        )
        self.form.control("dimensions").set_items(_DIMENSIONS.items())
        self.other = ScanChooser(bench, "The scan whose bands are to join the one above.", follows=False)
        self.placing = ParameterForm(bench, ResampleParameters, only=("place",))
        self.join_button = button(
            "Resample and join",
            "Put its bands on the grid of the scan above, in one new scan.",
            lambda: self._call(self.join),
        )
        self.join_fold = Fold(
            "Add bands from another scan", Fields(("Other scan", self.other)), self.placing, self.join_button
        )
        self.band = Choice("The band to compare with the reference.", changed=self._edited)
        self.verdict = label()
        self.motion = TableView(
            "How each band had moved on this slice: its shift, its anticlockwise turn, and the most that any "
            "point moved, in pixels.",
            most_rows=7,
        )
        self.add(Fields(("Scan", self.scan)), self.reference, Fields(("Motion", self.model)))
        self.add(Fold("More settings", self.form), self.join_fold, label("Before and after", "heading"))
        self.add(Fields(("Band", self.band)), self.verdict, self.motion, label(_HINT, "note"))
        self.compare_button = self.preview_toggle(
            self.compare, "Show the checkerboard and the joint histogram.", "Compare"
        )
        self.export_button = button(
            "Export…", "Write the comparison or the motion.", lambda: self._call(self.export)
        )
        self.run_button = button(
            "Register",
            "Align every slice, and add the result to LOOK.",
            lambda: self._call(self.run),
            primary=True,
        )
        self.add_actions(self.compare_button, self.export_button, self.run_button)
        self._describe()

    def run(self) -> None:
        """Align the bands of the chosen scan."""
        entry = self._entry

        def done(result: Result) -> None:
            kept = self.bench.keep(result.scan, entry, show=False)
            self.scan.skip(kept)
            self._outcome = _Outcome(entry.id, kept.id, result)
            self.bench.show(kept)
            if self.scan.value() == entry.id:
                self.band.set_value(max(result.detail.movements, key=lambda movement: movement.mean).band)
            self._edited()

        parameters = self.form.parameters(**self.reference.values(), **self.model.value())
        self.bench.run(OPERATION, [entry], parameters, done, channel=self)

    def join(self) -> None:
        """Make one scan of the chosen one and another, on the grid of the first."""
        first, second = self._entry, self.other.entry
        if second is None or second.id == first.id:
            raise TomochromeError("Choose another open scan, whose bands are to join this one's.")
        scans = [replace(entry.scan, name=entry.name) for entry in (first, second)]
        parameters = self.placing.parameters(interpolation=self.form.values()["interpolation"])

        def done(joined: Scan) -> None:
            if self.bench.session.entry(first.id) and self.bench.session.entry(second.id):
                self.bench.warn(joined.warnings)
                self.scan.set_value(
                    self.bench.keep(replace(joined, name=f"{first.name} + {second.name}"), first).id
                )
                self._edited()

        self.bench.jobs.submit(
            "Resampling", lambda: merge_on_grid(scans, scans[0], parameters), done, channel=self
        )

    def export(self) -> None:
        """Write what the last run found."""
        result, entry = self._result, self._entry
        band, z = self.band.value(), self.viewer.slice_of(entry.scan)

        def product(suffix: str) -> Any:
            assert result is not None
            if suffix == ".json":
                return result.product(REPORT)
            return replace(Comparison.of(result.detail, band, z).picture(), steps=result.steps)

        if result and (path := self.bench.ask_save_path("Export", f"{entry.name} motion", _EXPORTS)):
            self.bench.write(lambda: {path: product(path.suffix.lower())})

    def compare(self) -> None:
        """Show the chosen band against the reference, on the slice shown."""
        entry, result, reference, band = self._entry, self._result, self._reference, self.band.value()
        scan, z = entry.scan, self.viewer.slice_of(entry.scan)
        if band is None:
            self.join_fold.set_open(True)
            raise TomochromeError(
                "This scan has one band. Open the files of all energies together, or add bands above."
            )

        def work() -> tuple[list[View], str]:
            if result is None:
                comparison = Comparison.before(scan, reference, band, z)
                verdict = misregistration(scan, z) or "The bands look aligned on this slice."
            else:
                comparison, verdict = Comparison.of(result.detail, band, z), ""
            return _views(comparison, entry.contrasts[reference]), verdict

        def show(made: tuple[list[View], str]) -> None:
            self._describe(made[1])
            self.viewer.show_preview(self, made[0], "Comparison")

        self.preview(work, show)

    def opened(self) -> None:
        self.compare()

    def refresh(self) -> None:
        scan = self._entry.scan
        self.reference.set_scan(scan)
        self.band.set_items((b.label, n) for n, b in enumerate(scan.bands) if n != self._reference)
        if self.other.value() == self.scan.value():
            self.other.set_value(
                next((e.id for e in self.bench.session.entries if e.id != self.scan.value()), None)
            )
        self.slice_changed()

    def slice_changed(self) -> None:
        if self.is_previewing:
            self.compare()
        else:
            self._describe()

    def forget(self) -> None:
        outcome, entry = self._outcome, self.bench.session.entry
        if outcome and not (entry(outcome.source) and entry(outcome.kept)):
            self._outcome = None
        self.viewer.end_preview(self)
        self._describe()

    def preview_failed(self, error: Exception) -> None:
        self._describe()
        super().preview_failed(error)

    @property
    def _entry(self) -> Entry:
        if (entry := self.scan.entry) is None:
            raise TomochromeError("Open a scan first.")
        return entry

    @property
    def _reference(self) -> int:
        return self.reference.values()["reference"] - 1

    @property
    def _result(self) -> Result | None:
        """The last run, if it is of the scan and the reference now chosen."""
        outcome = self._outcome
        if outcome and (outcome.source, outcome.result.detail.reference) == (
            self.scan.value(),
            self._reference,
        ):
            return outcome.result
        return None

    def _describe(self, verdict: str = "") -> None:
        result, table = self._result, Table((), ())
        if result is not None:
            registration = result.detail
            table = motion_table(registration, self.viewer.slice_of(registration.scan))
            verdict = (
                "Each band moved as one volume:" if registration.in_3d else "The motion undone on this slice:"
            )
            if not any(movement.applied for movement in registration.movements):
                verdict = "No motion was found, so the bands are untouched."
        self.motion.set_table(table)
        self.motion.setVisible(result is not None)
        self.export_button.setEnabled(result is not None)
        self.verdict.setText(verdict)

    def _edited(self) -> None:
        self._call(self.refresh)
        self._call(self.compare)


def _views(comparison: Comparison, contrast: Contrast) -> list[View]:
    """The checkerboards, with a tick at each end of every seam, then the joint histograms."""
    boards, square = comparison.checkerboards(), comparison.square
    last_row, last_column = (length - 1 for length in boards.shape[2:])
    reach = square / 8
    seams = [
        Mark([(y, x), (y, x + reach)], MUTED)
        for y in np.arange(square - 0.5, last_row, square)
        for x in (0, last_column - reach)
    ] + [
        Mark([(y, x), (y + reach, x)], MUTED)
        for x in np.arange(square - 0.5, last_column, square)
        for y in (0, last_row - reach)
    ]
    views = [
        View(scan=boards, band=index, title=band.label, contrast=contrast, marks=tuple(seams))
        for index, band in enumerate(boards.bands)
    ]
    pictures = zip(comparison.histogram_pictures(), WHEN, strict=False)
    return views + [
        View(picture=pixels, title=f"Joint histogram, {when}", bare=True) for pixels, when in pictures
    ]


PANEL = RegisterPanel
