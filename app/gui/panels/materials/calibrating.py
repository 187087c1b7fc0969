"""Choosing a calibration, being offered one that fits, and making one from a phantom."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .....formats.products import Table
from .....formats.runtime.errors import TomochromeError
from .....processing.materials.phantom.inserts import InsertTable, name_key
from .....processing.materials.scanner import ScannerCalibration
from .....processing.operation import Result
from .....processing.operations import find_operation
from .....processing.operations.calibrate import CalibrateParameters
from .....processing.regions import Region, RegionSet
from ....session.calibrations import Calibrations
from ....session.entries import Entry
from ...file_dialogs import JSON_TYPES, TABLE_TYPES
from ...widgets.controls import Choice, button, check_box, label, row
from ...widgets.fold import Fold
from ...widgets.form import ParameterForm
from ...widgets.table_view import TableView
from ...workbench import Workbench

_FILE = "file"


class CalibrationControls:
    """`changed` is called when another calibration, or none, has been chosen.

    Args:
        beams: gives the scan shown, and the fields that say what its beams are before calibration.
    """

    def __init__(
        self,
        bench: Workbench,
        changed: Callable[[], object],
        beams: Callable[[], tuple[Entry, dict[str, Any]]],
    ) -> None:
        self._bench, self._changed, self._beams = bench, changed, beams
        self._saved = Calibrations()
        self.chosen: ScannerCalibration | None = None
        self._offered: ScannerCalibration | None = None
        self._entry_id: int | None = None
        self._scores = Table((), ())
        self.choice = Choice("What a phantom showed about this scanner and protocol.", changed=self._picked)
        self.offer = button(
            "Use the calibration that fits", "It was made for these bands.", lambda: self._use(self._offered)
        )
        self.form = ParameterForm(bench, CalibrateParameters, only=("inserts",))
        self.marked = check_box(
            "Use my regions",
            "Measure the regions that are named for the table's rows. Otherwise the inserts are found.",
        )
        self.run_button = button("Calibrate", "Fit the beams to the phantom in this scan.", self._calibrate)
        self.errors = label(role="note")
        self.scores = TableView(
            "Each insert's true values, and those read with it left out.", most_rows=6, digits=4
        )
        self.save_button = button("Save…", "Write the chosen calibration to a file.", self._save)
        self.forget_button = button("Forget", "Stop offering the chosen calibration.", self._forget)
        self.export_button = button(
            "Export the table…",
            "Write each insert's errors as CSV.",
            lambda: bench.export("Export the table", "inserts", TABLE_TYPES, lambda: self._scores),
        )
        buttons = row(self.run_button, self.save_button, self.forget_button)
        self.fold = Fold(
            "Calibrate from a phantom",
            self.form,
            self.marked,
            buttons,
            self.errors,
            self.scores,
            self.export_button,
        )
        self._show_scores(None)

    @property
    def is_offering(self) -> bool:
        """Whether none is chosen, though a saved one fits the scan."""
        return self.chosen is None and self._offered is not None

    def show(self, entry: Entry, chosen: ScannerCalibration | None) -> None:
        """Turn to a scan and its calibration, without a signal."""
        if entry.id != self._entry_id:
            self._show_scores(None)
        self._entry_id, self.chosen = entry.id, chosen
        self._fill()

    def _fill(self) -> None:
        entry = self._bench.session.entry(self._entry_id)
        known = [*[self.chosen] * (self.chosen not in (None, *self._saved.known)), *self._saved.known]
        self.choice.set_items(
            [("None", None), *((one.words, one) for one in known if one), ("From a file…", _FILE)]
        )
        self.choice.set_value(self.chosen)
        self._offered = next((one for one in self._saved.known if entry and one.fits(entry.scan)), None)
        self.offer.setToolTip(self._offered.words if self._offered else "It was made for these bands.")
        for made in (self.save_button, self.forget_button):
            made.setEnabled(self.chosen is not None)

    def _use(self, calibration: ScannerCalibration | None) -> None:
        self.chosen = calibration
        self._fill()
        self._changed()

    def _keep_and_use(self, calibration: ScannerCalibration, entry_id: int | None) -> None:
        self._saved.keep(calibration)
        if entry_id == self._entry_id:
            self._use(calibration)
        else:
            self._use(self.chosen)

    def _picked(self) -> None:
        if (value := self.choice.value()) != _FILE:
            self._use(value)
            return
        self.choice.set_value(self.chosen)
        for path in self._bench.ask_files("Choose a calibration", pattern="Calibrations (*.json)"):
            try:
                self._keep_and_use(ScannerCalibration.load(path), self._entry_id)
            except TomochromeError as error:
                self._bench.fail(error)

    def _save(self) -> None:
        if (chosen := self.chosen) is not None:
            self._bench.export("Save the calibration", "calibration", JSON_TYPES, lambda: chosen)

    def _forget(self) -> None:
        if self.chosen is not None:
            self._saved.forget(self.chosen)
            self._use(None)

    def _calibrate(self) -> None:
        try:
            entry, values = self._beams()
            if not self.form.values()["inserts"]:
                raise TomochromeError("Choose the table of the phantom's inserts first.")
            regions = self._bench.session.state.drawn_on(entry).regions
            if self.marked.isChecked() and not regions:
                raise TomochromeError("Draw a region in each insert, and name it for its row of the table.")
            parameters = self.form.parameters(**values)
        except TomochromeError as error:
            self._bench.fail(error)
            return

        regions = _under_row_names(regions, parameters.inserts)
        if self.marked.isChecked():
            parameters = replace(parameters, regions=(RegionSet(regions),))

        def done(result: Result) -> None:
            phantom = result.detail
            if not parameters.regions:
                drawn = {name_key(region.name) for region in regions}
                if fresh := [one for one in phantom.regions if name_key(one.name) not in drawn]:
                    self._bench.session.add_regions(*fresh, on=entry)
                self._bench.viewer.set_slice(phantom.slices[len(phantom.slices) // 2])
            self._keep_and_use(phantom.calibration, entry.id)
            if entry.id == self._entry_id:
                self._show_scores(result)

        self._bench.run(find_operation("calibrate"), [entry], parameters, done, channel=self)

    def _show_scores(self, result: Result | None) -> None:
        self._scores = result.product("table") if result else Table((), ())
        self.errors.setText(result.summary[1] if result else "")
        self.scores.set_table(_short(result) if result else self._scores)
        for widget in (self.errors, self.scores, self.export_button):
            widget.setVisible(result is not None)


def _under_row_names(regions: tuple[Region, ...], table: InsertTable) -> tuple[Region, ...]:
    """Names are unique in the window, so on a second phantom ``liver`` has become ``liver 2``."""
    rows = {name_key(insert.name) for insert in table}
    unmarked = rows - {name_key(region.name) for region in regions}
    plain = [re.sub(r" \d+$", "", region.name) for region in regions]
    return tuple(
        replace(region, name=name)
        if name_key(name) in unmarked and name_key(region.name) not in rows
        else region
        for region, name in zip(regions, plain, strict=True)
    )


def _short(result: Result) -> Table:
    """What fits the panel: iodine if the phantom holds any, and else electron density."""
    scores = result.detail.scores
    if any(one.iodine[0] for one in scores):
        return Table(
            ("Iodine (mg/ml)", "True", "Left out"), [(one.insert.name, *one.iodine) for one in scores]
        )
    return Table(
        ("Electron density", "True", "Left out"), [(one.insert.name, *one.electron_density) for one in scores]
    )
