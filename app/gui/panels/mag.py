"""MAG: magnify about a centre that is typed or clicked."""

from dataclasses import replace

from ....processing.operation import Result
from ....processing.operations.mag import MagParameters
from ....processing.regions import Region
from ....processing.routines.magnify import magnified_field
from ..viewer import Mark, View
from ..viewer.tools import Point
from ..widgets.controls import button
from ..workbench import Workbench
from .operation_panel import OperationPanel


class MagPanel(OperationPanel):
    """The preview outlines the magnified field on the input."""

    operation_name = "mag"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.pick_button = button(
            "Click the centre on the image", "The next click on the image sets the centre.", self._pick
        )
        self.form.add("", self.pick_button)

    def preview_views(self, result: Result) -> list[View]:
        whole, magnified = super().preview_views(result)
        parameters = self.parameters()
        assert isinstance(parameters, MagParameters)
        grid = self.entries[0].scan.shape[2:]
        rows, columns = magnified_field(grid, parameters.factor, parameters.center, parameters.whole)
        field = Region.rectangle((rows[0], columns[0]), (rows[-1], columns[-1])).outline()[0]
        marks = () if parameters.whole else (Mark(field),)
        return [View(whole.entry, band=whole.band, marks=marks), replace(magnified, bare=True)]

    def _pick(self) -> None:
        if entry := self.choosers[0].entry:
            # The click must land on the input, not on its magnified copy.
            self.viewer.show_entry(entry, min(self.bench.band, entry.scan.shape[0] - 1))
            self.viewer.start_tool(self, "point", self._picked)

    def _picked(self, points: list[Point]) -> None:
        self.viewer.stop_tool(self)
        self.form.set_values(center=[round(at) for at in points[0]], whole=False)
        self.edited()


PANEL = MagPanel
