"""Typing a shape's size and place."""

from dataclasses import replace

import numpy as np

from .....formats.runtime.errors import TomochromeError
from .....processing.regions import Region
from .....processing.regions.carrying import fitted_to, pixel_sides
from ...widgets.controls import Fields, check_box, row
from ...widgets.numbers import NumberBox
from ...workbench import Workbench

_LARGEST = 1e5


class ShapeFields(Fields):
    """The width, height and centre of the box round one shape."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._region: Region | None = None
        self.height_box, self.width_box = (
            NumberBox(f"The shape's {side}.", 1, self._typed, minimum=1e-6, maximum=_LARGEST)
            for side in ("height", "width")
        )
        self.row_box, self.column_box = (
            NumberBox(
                f"The {line} of its centre, from 0.",
                0,
                self._typed,
                minimum=-_LARGEST,
                maximum=_LARGEST,
                step=1,
            )
            for line in ("row", "column")
        )
        self.through = check_box("On every slice", "Otherwise it lies on the slice where it was drawn.")
        self.through.clicked.connect(self._extend)
        self.add("Width, height", row(self.width_box, self.height_box))
        self.add("Row, column", row(self.row_box, self.column_box))
        self.add("", self.through)

    def set_region(self, region: Region | None) -> None:
        """Show a shape's numbers, or for anything else nothing."""
        entry = self._bench.entry
        self._region = region if region is not None and region.pixels is None and entry else None
        self.setVisible(self._region is not None)
        if self._region is None or entry is None:
            return
        points, (sides, unit) = np.array(self._region.points), pixel_sides(self._region, entry.scan)
        numbers = (*np.ptp(points, axis=0) * sides, *(points.min(axis=0) + points.max(axis=0)) / 2)
        for box, number in zip(self._boxes, numbers, strict=True):
            box.set_value(float(number))
        self.height_box.set_unit(unit)
        self.width_box.set_unit(unit)
        self.show_field(self.through, entry.scan.shape[1] > 1 and self._region.plane is None)
        self.through.setChecked(self._region.slice is None)

    @property
    def _boxes(self) -> tuple[NumberBox, ...]:
        return self.height_box, self.width_box, self.row_box, self.column_box

    def _typed(self) -> None:
        if (region := self._region) and (entry := self._bench.entry):
            numbers = np.array([box.value() for box in self._boxes])
            try:
                changed = fitted_to(region, numbers[2:], numbers[:2] / pixel_sides(region, entry.scan)[0])
            except TomochromeError as error:
                self._bench.fail(error)
                self.set_region(region)
            else:
                self._bench.session.change_region(region.name, changed)

    def _extend(self) -> None:
        if (region := self._region) and (entry := self._bench.entry):
            number = None if self.through.isChecked() else self._bench.viewer.slice_of(entry.scan) + 1
            self._bench.session.change_region(region.name, replace(region, slice=number))
