"""The controls that say how projections become an image."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from PySide6.QtWidgets import QCheckBox

from .....formats.model.scan import Scan
from .....formats.projections import Acquisition, holds_projections
from .....formats.projections.views import even_angles
from .....formats.runtime.parameters import describe
from .....processing.tomography.center import shows_center
from .....processing.tomography.hardening_settings import HardeningSettings
from .....processing.tomography.methods import APPLIES_TO, TITLES, MethodSettings
from .....processing.tomography.settings import ConeSettings, ImageSettings, InputSettings, PartSettings
from ...widgets.controls import Choice, Fields, check_box, label, row
from ...widgets.fold import Fold
from ...widgets.form import ParameterForm
from ...widgets.numbers import SliderBox
from ...widgets.table_view import TableView
from ...workbench import Workbench
from .axis_box import AxisBox
from .page import Page
from .previews import Preview, short_title

_GEOMETRY = ("angles", "source_distance", "detector_distance", "pitch", "axis_along", "tilt", "reverse")

_CORRECTIONS = ("water_correction", "basis", "kev")


class ImagePage(Page):
    """Axis, method, corrections and comparison. `changed` is called after every edit."""

    def __init__(self, bench: Workbench, changed: Callable[[], object]) -> None:
        self._changed = changed
        self._moved = self._slice_chosen = False
        self._known = Acquisition()
        self._found: Mapping[str, Any] = {}
        self.slice = SliderBox("The detector row to preview.", 1, 1, 1, self._slice_moved)
        self.center = AxisBox(self._center_moved)
        self.find_center = check_box(
            "Find the axis", "Find each band's axis from its views.", self._find_toggled
        )
        self.method = Choice(
            "How the image is computed.", [(text, name) for name, text in TITLES.items()], self._edited
        )
        self.cutoff = SliderBox(
            "The filter's highest frequency, against the detector's.", 100, 5, 100, changed, unit="%"
        )
        self._top = Fields(
            ("Slice", self.slice), ("Axis", self.center), ("", self.find_center), ("Method", self.method)
        )
        self.options = ParameterForm(bench, MethodSettings, self._edited, omit=("method", "cutoff", "extend"))
        self.options.add("Cut-off", self.cutoff)
        self.output = ParameterForm(bench, ImageSettings, changed, only=("water", "size"))
        others = [one.name for one in describe(InputSettings) if one.name not in _GEOMETRY]
        self.input = ParameterForm(bench, InputSettings, changed, only=(*_GEOMETRY, *others))
        self.cone = ParameterForm(bench, ConeSettings, self._edited)
        self.part = ParameterForm(bench, PartSettings, changed)
        self.edges = ParameterForm(bench, MethodSettings, changed, only=("extend",))
        self.hardening = ParameterForm(bench, HardeningSettings, self._edited, only=_CORRECTIONS)
        self.beams = ParameterForm(bench, HardeningSettings, changed, omit=(*_CORRECTIONS, "energies"))
        self.shown = Choice("The image to preview.", changed=changed)
        self._top.add("Show", self.shown)
        self.others = {
            name: check_box(short_title(name), "Show this method's image beside the chosen one's.", changed)
            for name in TITLES
        }
        self.errors = check_box("Show the errors", "Show each image less the truth.", changed)
        self.table = TableView(
            "Each method's error against the truth, in the image's unit, and its time.", digits=3
        )
        self.summary = label(role="note")
        boxes = [*self.others.values(), self.errors]
        pairs = (row(*pair) for pair in zip(boxes[::2], boxes[1::2], strict=True))
        self.compare_fold = Fold("Compare methods", *pairs, self.table)
        self.input_fold = Fold("Angles, corrections and geometry", self.cone, self.input, self.edges)
        self.hardening_fold = Fold("Beam hardening and materials", self.hardening, self.beams)
        self.part_fold = Fold("Part of the volume", self.part)
        super().__init__(
            self._top,
            self.options,
            self.output,
            self.input_fold,
            self.hardening_fold,
            self.part_fold,
            self.compare_fold,
            self.summary,
        )
        self._show_options()
        self.clear()

    def start(self, scan: Scan) -> None:
        """Drop the settings that belonged to other projections. Bare files keep them, as a series would."""
        self._moved = self._slice_chosen = False
        self.output.set_values(water=None, size=None)
        self.part.set_values(**vars(PartSettings()))
        self.hardening.set_values(water_correction=False, basis=(), kev=())
        self._found = {}
        for box in (*self.others.values(), self.errors):
            _tick(box, False)
        if holds_projections(scan):
            self.input.set_values(**vars(InputSettings()))
            self.cone.set_values(**vars(ConeSettings()))
        self._known = known = Acquisition.of(scan.bands[0]) or Acquisition()
        for name in ("source_distance", "detector_distance", "pitch"):
            stated = getattr(known, name)
            self.input.control(name).line.setPlaceholderText(f"{stated:.6g}" if stated else "unknown")
        angles = np.array(known.angles or even_angles(scan.shape[1 if scan.shape[1] > 1 else 2]))
        _tick(self.find_center, known.center is None and shows_center(angles))
        self.center.set_value((scan.shape[3] - 1) / 2)
        self._show_options()

    def given(self) -> dict[str, Any]:
        """The fields of `InputSettings` and `ConeSettings`."""
        return self.input.values() | self.cone.values()

    def settings(self) -> dict[str, Any]:
        """The fields of `ImageSettings`."""
        # With no centre given, a scanner's files would have it found.
        fixed = self._moved or self._known.cone
        center = "auto" if self.find_center.isChecked() else self.center.value() if fixed else None
        return self.output.values() | {"center": center}

    def method_settings(self) -> dict[str, Any]:
        """The fields of `MethodSettings` that the chosen method heeds, the hardening and the part."""
        plain = MethodSettings(method=self.method.value())
        given = self.options.values() | self.edges.values() | {"cutoff": self.cutoff.value() / 100}
        heeded = {name: value for name, value in given.items() if plain.heeds(name)}
        hardening = self.hardening.values() | (self.beams.values() if self._corrects else {})
        return heeded | hardening | self.part.values() | {"method": plain.method}

    @property
    def _corrects(self) -> bool:
        return any(self.hardening.values().values())

    @property
    def compared(self) -> list[str]:
        """The methods that are ticked."""
        return [name for name, box in self.others.items() if box.isChecked()]

    @property
    def wanted_slice(self) -> float:
        """Counted from 0; NaN until the user has chosen."""
        return self.slice.value() - 1 if self._slice_chosen else np.nan

    def show_preview(self, preview: Preview) -> None:
        """Bring the controls and figures into line with what is shown."""
        self.slice.set_range(1, preview.slices)
        self._found = preview.geometry if self.find_center.isChecked() else {}
        if self.find_center.isChecked() or not self._moved:
            self.center.set_value(preview.center)
        if not self._slice_chosen:
            self.slice.set_value(preview.slices // 2 + 1)
        self._top.show_field(self.slice, preview.slices > 1)
        self.shown.set_items([(name, number) for number, name in enumerate(preview.outputs)])
        self._top.show_field(self.shown, len(preview.outputs) > 1)
        self.errors.setEnabled(preview.truth is not None)
        self.table.set_table(table := preview.table())
        self.table.show()
        error = f" RMS error {table.rows[0][1]:.3g} {preview.truth.unit}." if preview.truth else ""
        self.summary.setText(preview.summary + error)

    def clear(self) -> None:
        """Take down what belonged to projections that are gone."""
        self._top.show_field(self.slice, False)
        self._top.show_field(self.shown, False)
        self.clear_figures()

    def clear_figures(self) -> None:
        """Take down a failed preview's figures. The controls stay, or they would move under the pointer."""
        self.table.hide()
        self.summary.clear()

    def _show_options(self) -> None:
        plain = MethodSettings(method=self.method.value())
        shown = {name: plain.heeds(name) for name in APPLIES_TO if name in self.options.editors}
        shown["exposure"] &= self.options.control("film").value() != "none"
        self.options.show_fields(**shown)
        self.options.show_field(self.cutoff, plain.heeds("cutoff"))
        self.edges.setEnabled(plain.heeds("extend"))
        self.beams.setVisible(self._corrects)
        cone = self._known.cone or self.cone.control("cone").isChecked()
        self.cone.show_fields(cone=not self._known.cone, central_row=cone)
        usual = "from the file" if self._known.angles else "0:360" if cone else "0:180"
        self.input.control("angles").line.setPlaceholderText(usual)

    def _edited(self) -> None:
        self._show_options()
        self._changed()

    def _find_toggled(self) -> None:
        self._moved = False
        self._changed()

    def _center_moved(self) -> None:
        self._moved = True
        # The rest of what was found stays, and can now be changed too.
        self.input.set_values(**self._found)
        self._found = {}
        _tick(self.find_center, False)
        self._changed()

    def _slice_moved(self) -> None:
        self._slice_chosen = True
        self._changed()


def _tick(box: QCheckBox, ticked: bool) -> None:
    """Set it without a signal."""
    box.blockSignals(True)
    box.setChecked(ticked)
    box.blockSignals(False)
