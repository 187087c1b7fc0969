"""What HISTOPIX, JOINT and RELIEFMP share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

from PySide6.QtWidgets import QGridLayout, QWidget

from ....formats.model.scan import Scan
from ....formats.products.plot import Plot
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import Parameters
from ....processing.operation import Result
from ....processing.operations import find_operation
from ...session.entries import Entry
from ..file_dialogs import PLOT_TYPES
from ..widgets.choosers import ScanChooser
from ..widgets.controls import button, check_box, label
from ..widgets.plot_view import PlotView
from ..workbench import Workbench
from .panel import Panel

_WAITING = "Counting every slice…"


def switches(*boxes: QWidget) -> QWidget:
    """Check boxes in two columns."""
    made = QWidget()
    grid = QGridLayout(made)
    grid.setContentsMargins(0, 0, 0, 0)
    for index, box in enumerate(boxes):
        grid.addWidget(box, *divmod(index, 2))
    return made


class PlotPanel(Panel):
    """A plot of the chosen scan that follows the controls and the slice shown, and can be exported.

    A subclass sets `operation_name`, lays out its controls and `chooser`, and gives `parameters`.
    """

    operation_name: ClassVar[str]

    def __init__(self, bench: Workbench, view: PlotView) -> None:
        super().__init__(bench)
        self.operation = find_operation(self.operation_name)
        self.view = view
        self.result: Result | None = None
        self.chooser = ScanChooser(bench, "The scan to plot.", self.edited)
        self.summary = label(role="note")
        self.export_button = button(
            "Export…", "Write the plot as PNG or SVG, or its numbers as CSV.", self.export
        )
        self.export_button.setEnabled(False)
        self.windowed = check_box(
            "Only the display window",
            "Plot the values that the contrast spreads from black to white.",
            self.view_changed,
        )
        self._asked: object = None
        self.add(view, stretch=1)
        self.add(self.summary)
        bench.jobs.changed.connect(self._notice_cancel)

    @property
    def entry(self) -> Entry:
        """The chosen scan."""
        if self.chooser.entry is None:
            raise TomochromeError("Open a scan first.")
        return self.chooser.entry

    @property
    def band(self) -> int:
        """Its band on the screen, from 0; its first, if another scan is shown."""
        return self.bench.band if self.bench.entry is self.entry else 0

    @property
    def z(self) -> int:
        """Its slice on the screen, from 0."""
        return self.viewer.slice_of(self.entry.scan)

    def fit_controls(self) -> None:
        """Suit the controls to the chosen scan and to each other."""

    def parameters(self) -> Any:
        """What the controls say."""
        raise NotImplementedError

    def source(self) -> tuple[object, Callable[[], Scan]]:
        """What tells the input from others, and a function that gives it off the GUI thread."""
        entry = self.entry
        return (entry.id, entry.name), lambda: replace(entry.scan, name=entry.name)

    def show_result(self, result: Result | None) -> None:
        """Fill, or with None empty, whatever goes with the plot."""

    def plot_styler(self) -> Callable[[Any], Plot]:
        """A function that gives the operation's plot its looks. It must touch no widget."""
        return lambda plot: plot

    def exported_parameters(self) -> Parameters:
        """The parameters of the plot that is written."""
        return self.parameters()

    def edited(self) -> None:
        """The user has changed a control."""
        self._call(self.refresh)

    def view_changed(self) -> None:
        """The user has changed a control that decides which values are in view, which ends any zoom."""
        self.view.canvas.forget_zoom()
        self.edited()

    def refresh(self) -> None:
        self.fit_controls()
        (key, scan), parameters, operation = self.source(), self.parameters(), self.operation
        if self._asked == (key, parameters):
            self.show_problem("\n".join(self.result.warnings if self.result else ()))
            return
        self._asked = (key, parameters)
        if slow := parameters.slice is None and self.entry.scan.shape[1] > 1:
            self._empty_plot(_WAITING)
        self.bench.jobs.submit(
            operation.name.upper(),
            lambda: operation.run([scan()], parameters),
            self._arrived,
            channel=self,
            failed=self.preview_failed,
            live=not slow,
        )

    def slice_changed(self) -> None:
        self.refresh()

    def contrast_changed(self) -> None:
        if self.windowed.isChecked():
            self.refresh()

    def forget(self) -> None:
        self.left()

    def left(self) -> None:
        self._asked = None
        self._empty_plot()
        self.bench.jobs.cancel(self)

    def preview_failed(self, error: Exception) -> None:
        self.left()
        super().preview_failed(error)

    def export(self) -> None:
        """Write the plot."""
        (_, scan), parameters, styled = self.source(), self.exported_parameters(), self.plot_styler()
        name, operation = f"{self.entry.name} {self.operation_name}", self.operation
        self.bench.export(
            "Export the plot", name, PLOT_TYPES, lambda: styled(operation.run([scan()], parameters).main)
        )

    def _arrived(self, result: Result) -> None:
        self.result = result
        self.view.set_plot(self.plot_styler()(result.main))
        self.summary.setText(result.summary[0])
        self.show_problem("\n".join(result.warnings))
        self.export_button.setEnabled(True)
        self.show_result(result)

    def _empty_plot(self, message: str = "") -> None:
        self.result = None
        self.view.set_plot(None, message)
        self.summary.clear()
        self.export_button.setEnabled(False)
        self.show_result(None)

    def _notice_cancel(self) -> None:
        if self.view.canvas.message == _WAITING and not self.bench.jobs.is_busy(self):
            self._asked = None
            self._empty_plot("Cancelled. Change a setting to count again.")
