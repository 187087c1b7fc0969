"""HISTOPIX: the histogram, with its table."""

from dataclasses import replace

from ....formats.products import Table
from ....processing.histograms.bins import zoomed_bins
from ....processing.operation import Result
from ....processing.operations.histopix import HistopixParameters
from ..widgets.controls import Fields, check_box
from ..widgets.fold import Fold
from ..widgets.form import ParameterForm
from ..widgets.plot_view import PlotView
from ..widgets.show_mask import ShowMask
from ..widgets.table_view import TableView
from ..workbench import Workbench
from .plot_panel import PlotPanel, switches


class HistopixPanel(PlotPanel):
    """Counts the band shown, or every band, on the slice shown or through the volume."""

    operation_name = "histopix"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, PlotView("How many pixels have each value.", 170))
        self.form = ParameterForm(
            bench, HistopixParameters, self.view_changed, only=("slice", "mask", "bins", "range")
        )
        self.form.set_values(slice=1)
        self._whole = False
        self.log = check_box(
            "Log counts", "Plot the counts on a logarithmic axis.", self.edited, checked=True
        )
        self.all_bands = check_box("All bands", "Count every band, not only the one shown.", self.edited)
        self.show_mask = ShowMask(bench, self.form.control("mask"), lambda: self.chooser.entry)
        self.figures = TableView("The statistics of the counted pixels.", most_rows=4)
        self.table = TableView("The count and the percentage in each bin.", most_rows=10)
        self.add(self.figures, Fields(("Scan", self.chooser)), self.form)
        self.add(
            switches(self.log, self.all_bands, self.show_mask, self.windowed),
            Fold("Percentage in each bin", self.table),
        )
        self.export_button.setProperty("role", "primary")
        self.add_actions(self.export_button)

    def fit_controls(self) -> None:
        scan = self.entry.scan
        self.form.set_scan(scan, self.band)
        self.form.show_fields(slice=scan.shape[1] > 1, range=not self.windowed.isChecked())
        self.all_bands.setEnabled(scan.shape[0] > 1)

    def parameters(self) -> HistopixParameters:
        band = None if self.all_bands.isChecked() else self.band + 1
        chosen = self.form.parameters(band=band, log=self.log.isChecked())
        if not self.windowed.isChecked():
            return chosen
        (span,), bins = zoomed_bins([self.entry.contrasts[self.band].span], chosen.bins, [self._whole])
        return replace(chosen, range=span, bins=bins)

    def edited(self) -> None:
        super().edited()
        self.show_mask.refresh()

    def show_result(self, result: Result | None) -> None:
        report = result.report if result else {}
        columns = (report.get(name, ()) for name in ("bands", "mean", "deviation", "minimum", "maximum"))
        self.figures.set_table(
            Table(("Band", "Mean", "Deviation", "Min", "Max"), list(zip(*columns, strict=True)))
        )
        self.table.set_table(result.product("table") if result else Table((), ()))
        if result is not None and self._whole != result.detail.whole:
            self._whole = result.detail.whole
            self.edited()


PANEL = HistopixPanel
