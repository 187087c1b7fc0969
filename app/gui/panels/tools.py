"""TOOLS: the everyday operations. Filter, crop, flip, rotate and a weighted sum."""

import math
from dataclasses import replace
from typing import Any

from ....formats.model.scan import Scan
from ....formats.runtime.parameters import Parameters
from ....processing.operation import Operation, Result
from ....processing.operations import find_operation
from ....processing.operations.crop import CropParameters
from ....processing.operations.filter import FilterParameters, filtered_slice
from ....processing.regions import Region
from ..viewer import Mark, View
from ..viewer.tools import Point
from ..widgets.controls import Choice, Fields, button, row
from ..widgets.form import ParameterForm
from ..widgets.numbers import NumberBox
from ..workbench import Workbench
from .operation_panel import OperationPanel

_JOBS = (
    ("Gaussian filter", "filter", ("gaussian", "three_d")),
    ("Median filter", "filter", ("median", "three_d")),
    ("Crop", "crop", ()),
    ("Flip", "flip", ("direction",)),
    ("Rotate", "rotate", ("degrees", "sampling", "same_size")),
    ("Weighted sum of bands", "weighted-sum", ("weights",)),
)
"""Each job's title, its operation, and the fields of its form."""
_MOST_WEIGHT_BOXES = 12


class CropFields(Fields):
    """The first and last row, column and slice."""

    def __init__(self, panel: OperationPanel) -> None:
        super().__init__()
        self._panel, self._shape = panel, (0, 0, 0)
        self.ends = {
            name: [
                NumberBox(f"The {end} of the {name} to keep.", 0, panel.edited, whole=True)
                for end in ("first", "last")
            ]
            for name in ("slices", "rows", "columns")
        }
        for name, boxes in self.ends.items():
            self.add(name.capitalize(), row(*boxes))
        self.drag_button = button("Drag a box on the image", "It sets the rows and columns.", self._pick)
        self.add("", self.drag_button)

    def set_scan(self, scan: Scan) -> None:
        """Take in all of a scan of another size."""
        if self._shape != scan.shape[1:]:
            self._shape = scan.shape[1:]
            for (name, boxes), count in zip(self.ends.items(), self._shape, strict=True):
                first = int(name == "slices")
                for box, number in zip(boxes, (first, first + count - 1), strict=True):
                    box.blockSignals(True)
                    box.setRange(first, first + count - 1)
                    box.setValue(number)
                    box.blockSignals(False)

    def values(self) -> dict[str, Any]:
        """As the parameters of ``crop``."""
        return {name: sorted(round(box.value()) for box in boxes) for name, boxes in self.ends.items()}

    def _pick(self) -> None:
        panel = self._panel
        if entry := panel.choosers[0].entry:
            # The drag must land on the input, not on its cropped copy.
            panel.viewer.show_entry(entry, min(panel.bench.band, entry.scan.shape[0] - 1))
            panel.viewer.start_tool(panel, "rectangle", self._picked)

    def _picked(self, corners: list[Point]) -> None:
        self._panel.viewer.stop_tool(self._panel)
        for name, ends in zip(("rows", "columns"), zip(*corners, strict=True), strict=True):
            self.ends[name][0].set_value(math.ceil(min(ends)))
            self.ends[name][1].set_value(math.floor(max(ends)))
        self._panel.edited()


class ToolsPanel(OperationPanel):
    """One job at a time, each with its own controls and a preview of the slice shown."""

    operation_name = "filter"
    omitted = ("gaussian", "median", "three_d")

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.job = Choice("What to do.", [(job[0], n) for n, job in enumerate(_JOBS)], self.edited)
        self.forms = [
            ParameterForm(bench, find_operation(name).parameters, self.edited, only=only)
            for _, name, only in _JOBS
        ]
        self.forms[0].set_values(gaussian=1)
        self.forms[1].set_values(median=3)
        self.crop, self._weighing, self._labels = CropFields(self), Fields(), []
        self.weights = [
            NumberBox("This band's weight.", 0, self.edited, step=0.05) for _ in range(_MOST_WEIGHT_BOXES)
        ]
        for box in self.weights:
            self._weighing.add("Band", box)
        self.form.add("Operation", self.job)
        for page in (*self.forms, self.crop, self._weighing):
            self.form.add("", page)
        self.fit_form()

    def parameters(self) -> Parameters:
        form, count = self.forms[self.job.value()], len(self._labels)
        if self.operation.name == "crop":
            return form.parameters(**self.crop.values())
        if self.operation.name == "weighted-sum" and count <= _MOST_WEIGHT_BOXES:
            return form.parameters(weights=[box.value() for box in self.weights[:count]])
        return form.parameters()

    def fit_form(self) -> None:
        self.operation = find_operation(name := _JOBS[self.job.value()][1])
        if entry := self.choosers[0].entry:
            self.crop.set_scan(entry.scan)
            self._name_weights([band.label for band in entry.scan.bands])
            for form in self.forms[:2]:
                form.show_fields(three_d=entry.scan.shape[1] > 1)
        boxes = name == "weighted-sum" and len(self._labels) <= _MOST_WEIGHT_BOXES
        for number, form in enumerate(self.forms):
            self.form.show_field(form, number == self.job.value() and not boxes)
        self.form.show_field(self.crop, name == "crop")
        self.form.show_field(self._weighing, boxes)

    def opened(self) -> None:
        """No preview until it is asked for, since the next panel would keep it and measure a blurred copy."""

    def found(self, words: str) -> None:
        self.job.choose_by_words(words)

    def slice_result(
        self, operation: Operation[Any], scans: list[Scan], slices: list[int], parameters: Parameters
    ) -> Result:
        (scan,), (z,) = scans, slices
        if isinstance(parameters, FilterParameters):
            # In 3-D it needs the slices near by.
            return Result(scan.only_slice(z).derive(filtered_slice(scan, z, parameters)[:, None]))
        if isinstance(parameters, CropParameters):
            parameters = replace(parameters, slices=None)
        return super().slice_result(operation, scans, slices, parameters)

    def preview_views(self, result: Result) -> list[View]:
        before, after = super().preview_views(result)
        if self.operation.name == "crop":
            (top, bottom), (left, right) = (self.crop.values()[name] for name in ("rows", "columns"))
            box = Region.rectangle((top - 0.5, left - 0.5), (bottom + 0.5, right + 0.5))
            before = replace(before, marks=(Mark(box.path()),))
        return [before, replace(after, bare=self.operation.name in ("crop", "flip", "rotate"))]

    def _name_weights(self, labels: list[str]) -> None:
        if labels != self._labels:
            self._labels = labels
            for number, box in enumerate(self.weights):
                self._weighing.show_field(box, number < len(labels))
                self._weighing.set_label(box, labels[number] if number < len(labels) else "Band")
                box.set_value(1 / len(labels))


PANEL = ToolsPanel
