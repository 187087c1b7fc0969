"""The controls that say which voxels may be taken: a threshold, and a range of slices."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .....formats.model.levels import first_look
from .....formats.model.scan import Scan
from .....processing.rendering.scales import round_step
from ...widgets.controls import Fields, check_box, row
from ...widgets.numbers import NumberBox, SliderBox

_BONE = {"HU": 300.0, "EMI": 150.0}


class Threshold(Fields):
    """A lower and an upper limit, each with a switch."""

    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self._scale: object = None
        self.use_above = check_box("Above", "Take values greater than a limit.", self._switched, True)
        self.use_below = check_box("Below", "Take values less than a limit.", self._switched)
        self.above = SliderBox("Take values greater than this.", 0, 0, 1, changed)
        self.below = SliderBox("Take values less than this.", 1, 0, 1, changed)
        for switch, limit in ((self.use_above, self.above), (self.use_below, self.below)):
            switch.setFixedWidth(64)
            limit.box.setFixedWidth(104)
            limit.setAccessibleName(switch.text())
            self.add("", row(switch, limit))
        self._changed = changed
        self.below.setEnabled(False)

    def set_scan(self, scan: Scan, band: int) -> None:
        """Suit the sliders to a band. The limits stay for as long as they mean the same."""
        (low, high), unit = first_look(scan).ranges[band], scan.unit_of(band)
        low, high = (low, high) if math.isfinite(high - low) and high > low else (0.0, 1.0)
        step = 1.0 if scan.values.dtype == np.int16 or unit in _BONE else round_step((high - low) / 1000)
        scale = unit if unit in _BONE else (unit, low, high)
        starts = _BONE.get(unit, round((low + high) / 2 / step) * step), math.ceil(high / step) * step
        for limit, start in zip((self.above, self.below), starts, strict=True):
            value = limit.value() if scale == self._scale else start
            limit.set_range(math.floor(low / step - 1) * step, math.ceil(high / step + 1) * step, step)
            # The first look sees only a few slices, so any number may be typed.
            limit.box.setRange(-1e30, 1e30)
            limit.box.set_unit(unit)
            limit.set_value(value)
        self._scale = scale

    def values(self) -> dict[str, float | None]:
        """As the parameters of ``segment``."""
        return {
            "above": self.above.value() if self.use_above.isChecked() else None,
            "below": self.below.value() if self.use_below.isChecked() else None,
        }

    def _switched(self) -> None:
        self.above.setEnabled(self.use_above.isChecked())
        self.below.setEnabled(self.use_below.isChecked())
        self._changed()


class SliceRange(Fields):
    """The first and last slice, from 1. It is hidden for a scan of one slice."""

    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self.count = 0
        self.first, self.last = (
            NumberBox(f"The {end} slice to work on.", 1, changed, minimum=1, whole=True)
            for end in ("first", "last")
        )
        self.add("Slices", row(self.first, self.last))

    def set_scan(self, scan: Scan) -> None:
        """Take in all of a scan with another number of slices."""
        if self.count != scan.shape[1]:
            self.count = scan.shape[1]
            for box, number in ((self.first, 1), (self.last, self.count)):
                box.blockSignals(True)
                box.setMaximum(self.count)
                box.setValue(number)
                box.blockSignals(False)

    def values(self) -> dict[str, Any]:
        """As the parameters of ``segment``."""
        first, last = sorted(round(box.value()) for box in (self.first, self.last))
        return {"slices": (first, last)}
