"""The panel that a plug-in's operation gets."""

from pathlib import Path
from typing import Any, ClassVar

from ....formats.model.scan import Scan
from ....formats.products import Table
from ....formats.products.plot import Plot
from ....formats.products.suffixes import FOLDER, SCAN
from ....formats.runtime.errors import TomochromeError
from ....processing.operation import REPORT, Operation, Result
from ..file_dialogs import value_types
from ..widgets.choosers import ScanChooser
from ..widgets.controls import Choice, Fields, button, label
from ..widgets.form import ParameterForm
from ..widgets.plot_view import PlotView
from ..widgets.table_view import TableView
from ..widgets.text_box import TextBox
from ..workbench import Workbench
from .panel import Panel


class PluggedPanel(Panel):
    """Inputs, the form and Run. It has no live preview, since nothing says that the work is quick."""

    operation: ClassVar[Operation[Any]]

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        operation, names = self.operation, self.operation.inputs
        self.result: Result | None = None
        self.files = [TextBox("The file to work on.", browse=bench) for _ in names if operation.load]
        self.choosers = [
            ScanChooser(bench, changed=self.refresh, follows=name == names[0])
            for name in names
            if not operation.load
        ]
        titles = ["Scan" if name == "INPUT" else name.capitalize() for name in names]
        self.form = ParameterForm(bench, operation.parameters)
        self.summary = label(role="note")
        self.plot, self.table = PlotView("The result."), TableView("The result. Ctrl+C copies it.")
        self.products = Choice("What Export writes.")
        self._written = Fields(("Export", self.products))
        inputs = Fields(*zip(titles, self.files or self.choosers, strict=True))
        self.add(label(operation.summary, "note"), inputs, self.form, self.summary)
        self.add(self.plot, self.table, self._written)
        self.export_button = button("Export…", "Write the chosen product.", self.export)
        self.run_button = button("Run", "A scan that results is added to LOOK.", self.run, primary=True)
        self.add_actions(self.export_button, self.run_button)
        self._show(None)

    def run(self) -> None:
        """Run the operation on the whole of its inputs."""
        inputs = [box.text() and Path(box.text()) for box in self.files] + [
            one.entry for one in self.choosers
        ]
        if not all(inputs):
            raise TomochromeError("Choose a file first." if self.files else "Open a scan first.")
        self.bench.run(self.operation, inputs, self.form.parameters(), self._keep, channel=self)

    def export(self) -> None:
        """Ask where the chosen product goes, and write it."""
        if (result := self.result) is None:
            return
        name = self.products.value()
        title, suffixes = self.products.currentText(), self.operation.suffixes_of(name) or SCAN
        if suffixes == FOLDER:
            if folder := self.bench.ask_folder(title):
                self.bench.write(lambda: {folder: result.product(name)})
            return
        types = {suffix: suffix[1:].upper() for suffix in suffixes if suffix.startswith(".")}
        types |= value_types() if SCAN[0] in suffixes else {}
        self.bench.export(title, name or self.operation.name, types, lambda: result.product(name))

    def refresh(self) -> None:
        if self.choosers and (entry := self.choosers[0].entry):
            self.form.set_scan(entry.scan, self.bench.band)

    def forget(self) -> None:
        self._show(None)

    def _keep(self, result: Result) -> None:
        if isinstance(result.main, Scan):
            (self.choosers[0] if self.choosers else self.bench).keep(result.main)
        self._show(result)

    def _show(self, result: Result | None) -> None:
        self.result, main = result, result and result.main
        self.summary.setText("\n".join(result.summary if result else ()))
        self.plot.set_plot(main if isinstance(main, Plot) else None)
        self.plot.setVisible(isinstance(main, Plot))
        self.table.set_table(main if isinstance(main, Table) else Table((), ()))
        self.table.setVisible(isinstance(main, Table))
        names = ("", *result.extras, REPORT) if result else ()
        self.products.set_items((name.replace("_", " ").capitalize() or "Result", name) for name in names)
        self._written.setVisible(result is not None)
        self.export_button.setEnabled(result is not None)


def panel_for(operation: Operation[Any]) -> type[PluggedPanel]:
    """The panel class of `operation`."""
    needs_scan = bool(operation.inputs) and operation.load is None
    return type(PluggedPanel.__name__, (PluggedPanel,), {"operation": operation, "needs_scan": needs_scan})
