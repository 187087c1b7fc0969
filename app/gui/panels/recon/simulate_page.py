"""The controls that make projections: of a test object, a beating heart or an open scan."""

from collections.abc import Callable

from .....formats.projections import holds_projections
from .....formats.runtime.errors import TomochromeError
from .....processing.operation import Result
from .....processing.operations import find_operation
from ....session.entries import Entry
from ...file_dialogs import PLOT_TYPES
from ...widgets.choosers import ScanChooser
from ...widgets.controls import Choice, Fields, button, row
from ...widgets.fold import Fold
from ...widgets.form import ParameterForm
from ...widgets.plot_view import PlotView
from ...workbench import Workbench
from .page import Page

_SOURCES = {
    "simulate-sinogram": "A test object",
    "project": "An open scan",
    "simulate-heart": "A beating heart",
}
_OBJECT_FIRST = ("phantom", "size", "views", "arc", "fan", "offset", "noise", "seed")


class SimulatePage(Page):
    """`made` is given each new sinogram's entry, and the name of the operation that made it."""

    def __init__(self, bench: Workbench, made: Callable[[Entry, str], object]) -> None:
        self._bench, self._made = bench, made
        self.source = Choice(
            "What to project.", [(text, name) for name, text in _SOURCES.items()], self._show_form
        )
        self.scan = ScanChooser(
            bench, "The scan to project.", accepts=lambda scan: not holds_projections(scan)
        )
        self._top = Fields(("Project", self.source), ("Scan", self.scan))
        self.forms = {
            name: ParameterForm(
                bench,
                find_operation(name).parameters,
                only=_OBJECT_FIRST if name == "simulate-sinogram" else None,
            )
            for name in _SOURCES
        }
        self.kernel = ParameterForm(bench, find_operation("measure-kernel").parameters, self._drop_kernel)
        self.measure_button = button(
            "Measure", "Project a point, sum it and project it again.", self._measure
        )
        self.export_button = button("Export…", "Write the kernel as a picture or a table.", self._export)
        self.plot = PlotView("The measured kernel beside that of 1977.", height=170, empty="Not measured yet")
        self.kernel_fold = Fold(
            "Measure the 1977 kernel", self.kernel, row(self.measure_button, self.export_button), self.plot
        )
        super().__init__(self._top, *self.forms.values(), self.kernel_fold)
        self._show_form()
        self._drop_kernel()

    def simulate(self) -> None:
        """Make the sinograms, and keep them."""
        name = self.source.value()
        inputs = [self.scan.entry] if name == "project" else []
        if None in inputs:
            raise TomochromeError("Open a scan to project first.")

        def done(result: Result) -> None:
            self._made(self._bench.keep(result.scan, next(iter(inputs), None)), name)

        self._bench.run(find_operation(name), inputs, self.forms[name].parameters(), done, channel=self)

    def _show_form(self) -> None:
        self._top.show_field(self.scan, self.source.value() == "project")
        for name, form in self.forms.items():
            form.setVisible(name == self.source.value())

    def _drop_kernel(self) -> None:
        self._bench.jobs.cancel(self.plot)
        self.plot.set_plot(None)
        self.export_button.setEnabled(False)

    def _export(self) -> None:
        if plot := self.plot.plot:
            self._bench.export("Export the kernel", "kernel", PLOT_TYPES, lambda: plot)

    def _measure(self) -> None:
        def done(result: Result) -> None:
            self.plot.set_plot(result.product())
            self.export_button.setEnabled(True)

        self._bench.run(
            find_operation("measure-kernel"), (), self.kernel.parameters(), done, channel=self.plot
        )
