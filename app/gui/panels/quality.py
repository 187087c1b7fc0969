"""QUALITY: the noise power spectrum, the MTF and CNR, from ROIs on a phantom."""

from dataclasses import replace

from ....formats.products import Table
from ....processing.operation import REPORT, Result
from ....processing.operations import find_operation
from ....processing.operations.quality import QualityParameters
from ....processing.regions import RegionSet
from ....processing.regions.sketch import region_colour
from ..file_dialogs import JSON_TYPES, PLOT_TYPES
from ..widgets.controls import Choice, Fields, button, label
from ..widgets.form import ParameterForm
from ..widgets.plot_view import PlotView
from ..widgets.table_view import TableView
from ..workbench import Workbench
from .panel import Panel

_MEASURES = {
    "nps": (
        "Noise power spectrum (NPS)",
        "noise",
        "Choose or draw an ROI on a uniform part. Several slices give a smoother NPS.",
    ),
    "mtf": ("Resolution (MTF)", "edge", "Choose or draw an ROI round one round insert, with a margin."),
    "cnr": (
        "CNR against keV",
        "background",
        "Draw an ROI on each insert, and choose one as their background.",
    ),
}
"""For each plot: its title, the parameter that holds its ROI, and how to start."""


class QualityPanel(Panel):
    """One measure at a time, which follows its ROIs as they are moved."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._result: Result | None = None
        self._known: list[str] = []
        choices = [(title, name) for name, (title, _, _) in _MEASURES.items()]
        self.measure = Choice("What to measure.", choices, self._measure_chosen)
        self.form = ParameterForm(
            bench, QualityParameters, self._edited, only=("noise", "edge", "background", "signal")
        )
        self.plot = PlotView("The curve of each band, or for the CNR of each ROI.", 170, "No curve.")
        self.table = TableView("The figures of each band.", most_rows=5, digits=4)
        self.notes = label(role="note")
        self.add(Fields(("Measure", self.measure)), self.form)
        self.add(self.plot, stretch=1)
        self.add(self.table, self.notes)
        self.report_button = button("Report…", "Write all the figures as JSON.", lambda: self._export(REPORT))
        self.export_button = button(
            "Export the plot…",
            "Write it as a picture or a table.",
            lambda: self._export(self.measure.value()),
            True,
        )
        self.add_actions(self.report_button, self.export_button)

    def found(self, words: str) -> None:
        self.measure.choose_by_words(words)

    def refresh(self) -> None:
        self._show(None)
        self.regions_changed()

    def forget(self) -> None:
        self._show(None)

    def regions_changed(self) -> None:
        # The form's own lists hear of the change after the panel does.
        self.bench.later(lambda: self._call(self._follow_regions))

    def _follow_regions(self) -> None:
        regions, field = self.bench.regions, _MEASURES[self.measure.value()][1]
        fresh, self._known = (
            [one for one in regions if one.pixels is None and one.name not in self._known],
            [one.name for one in regions],
        )
        # What has just been drawn is what the user wants measured.
        if fresh and (field != "background" or self.form.editors[field].get() is None):
            self.form.set_values(**{field: fresh[-1]})
        self._measure()

    def preview_failed(self, error: Exception) -> None:
        self._show(None)
        super().preview_failed(error)

    def _measure_chosen(self) -> None:
        self._show(None)
        self._edited()

    def _edited(self) -> None:
        self._call(self._measure)

    def _measure(self) -> None:
        assert self.bench.entry is not None
        field = _MEASURES[self.measure.value()][1]
        shown = {name: name == field for name in ("noise", "edge", "background")}
        self.form.show_fields(**shown, signal=field == "background")
        values, scan = self.form.values(), replace(self.bench.entry.scan, name=self.bench.entry.name)
        if "signal" in values:
            others = [one for given in values["signal"] for one in given if one != values[field]]
            values["signal"] = [RegionSet(tuple(others))] * bool(others)
        if all(values.values()):
            if self.plot.plot is None:
                self.plot.set_plot(None, "Measuring…")
            self.preview(lambda: find_operation("quality")(scan, **values), self._show)
        else:
            self.cancel_preview()
            self._show(None)

    def _show(self, result: Result | None) -> None:
        name = self.measure.value()
        self._result = result = result if result and name in result.extras else None
        plot = result and result.product(name)
        if plot and name == "cnr":
            colours = {one.name: region_colour(n) for n, one in enumerate(self.bench.regions)}
            plot = replace(
                plot, series=tuple(replace(one, colour=colours.get(one.name, "")) for one in plot.series)
            )
        self.plot.set_plot(plot)
        self.table.set_table(result.product() if result else Table((), ()))
        self.table.setVisible(result is not None)
        self.notes.setText(" ".join(result.detail) if result else _MEASURES[name][2])
        self.show_problem("\n".join(result.warnings) if result else "")
        for widget in (self.report_button, self.export_button):
            widget.setEnabled(result is not None)

    def _export(self, name: str) -> None:
        if (result := self._result) and (entry := self.bench.entry):
            types = JSON_TYPES if name == REPORT else PLOT_TYPES
            stem = f"{entry.name} {self.measure.value().upper()}"
            self.bench.export("Export the image quality", stem, types, lambda: result.product(name))


PANEL = QualityPanel
