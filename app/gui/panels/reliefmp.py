"""RELIEFMP: the profile along a row, a column or a drawn line."""

import numpy as np

from ....formats.products import Table
from ....processing.operation import Result
from ....processing.operations.reliefmp import ReliefmpParameters
from ..theme import ACCENT, TEXT
from ..viewer import Mark
from ..viewer.tools import Point
from ..widgets.controls import Choice, Fields, button, check_box
from ..widgets.fold import Fold
from ..widgets.form import ParameterForm
from ..widgets.numbers import SliderBox
from ..widgets.plot_view import PlotView
from ..widgets.table_view import TableView
from ..workbench import Workbench
from .plot_panel import PlotPanel, switches


class ReliefmpPanel(PlotPanel):
    """The line is marked on the image, and so is the place that the pointer is over in the plot."""

    operation_name = "reliefmp"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, PlotView("The values along the line."))
        self._grid = (0, 0)
        ways = (("A row", "row"), ("A column", "column"), ("Any line", "line"))
        self.along = Choice("What the profile follows.", ways, self._way_chosen)
        self.row = SliderBox("The row, from 0 at the top. The arrow keys step it.", 0, 0, 1, self.edited)
        self.column = SliderBox(
            "The column, from 0 at the left. The arrow keys step it.", 0, 0, 1, self.edited
        )
        self.fields = Fields(
            ("Scan", self.chooser), ("Along", self.along), ("Row", self.row), ("Column", self.column)
        )
        self.form = ParameterForm(
            bench, ReliefmpParameters, self.edited, only=("line", "width", "count", "step")
        )
        self.all_bands = check_box(
            "All bands", "Plot every band, not only the one shown.", self.edited, checked=True
        )
        self.table = TableView("The place and the values of each sample.", most_rows=10)
        self.add(self.fields, self.form, switches(self.all_bands, self.windowed), Fold("Values", self.table))
        self.pick_button = button(
            "Pick on the image", "Click a row or a column, or drag a line.", self._toggle_tool
        )
        self.pick_button.setCheckable(True)
        self.export_button.setProperty("role", "primary")
        self.add_actions(self.pick_button, self.export_button)
        self.viewer.tool_changed.connect(self._show_tool)
        self.view.canvas.hovered.connect(self._mark)

    def fit_controls(self) -> None:
        bands, _, rows, columns = self.entry.scan.shape
        if self._grid != (rows, columns):
            self._grid = (rows, columns)
            for slider, size in ((self.row, rows), (self.column, columns)):
                slider.set_range(0, size - 1)
                slider.set_value(size // 2)
            self.form.set_values(line=(rows // 4, columns // 4, 3 * rows // 4, 3 * columns // 4))
        way = self.along.value()
        self.fields.show_field(self.row, way == "row")
        self.fields.show_field(self.column, way == "column")
        self.form.show_fields(line=way == "line", step=self.form.values()["count"] > 1)
        self.all_bands.setEnabled(bands > 1)

    def parameters(self) -> ReliefmpParameters:
        sliders, way = {"row": self.row, "column": self.column}, self.along.value()
        place = {way: round(sliders[way].value())} if way in sliders else {}
        band = None if self.all_bands.isChecked() else self.band + 1
        span = self.entry.contrasts[self.band].span if self.windowed.isChecked() else None
        return self.form.parameters(band=band, range=span, slice=self.z + 1, **place)

    def show_result(self, result: Result | None) -> None:
        self.table.set_table(result.product("table") if result else Table((), ()))
        self._mark(None)

    def _mark(self, hovered: tuple[float, float] | None) -> None:
        profiles = self.result.detail if self.result else []
        marks = [Mark(profile.points[[0, -1]], ACCENT, grid=self._grid) for profile in profiles]
        if profiles and hovered is not None:
            nearest = np.abs(profiles[0].distance - hovered[0]).argmin()
            marks.append(Mark([profiles[0].points[nearest]], TEXT, grid=self._grid))
        self.viewer.set_marks(self, marks)

    def _way_chosen(self) -> None:
        if self.pick_button.isChecked() or self.along.value() == "line":
            self._start_tool()
        self.edited()

    def _toggle_tool(self) -> None:
        if self.pick_button.isChecked():
            self._start_tool()
        else:
            self.viewer.stop_tool(self)

    def _start_tool(self) -> None:
        self.viewer.start_tool(
            self, "line" if self.along.value() == "line" else "point", self._picked, self._picked
        )

    def _show_tool(self) -> None:
        self.pick_button.setChecked(self.viewer.tool is not None and self.viewer.tool.owner is self)

    def _picked(self, points: list[Point]) -> None:
        inside = np.clip(np.rint(points), 0, np.subtract(self._grid, 1))
        if self.along.value() == "line":
            self.form.set_values(line=inside.ravel().tolist())
        else:
            self.row.set_value(inside[0, 0])
            self.column.set_value(inside[0, 1])
        self.edited()


PANEL = ReliefmpPanel
