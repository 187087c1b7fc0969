"""The SEGMENT panel."""

from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from .....formats.model.space import space_of
from .....formats.runtime.errors import TomochromeError
from .....processing.operations import find_operation, run
from .....processing.regions import Region
from .....processing.regions.segmentation import Segmentation
from .....processing.regions.segmenting import between
from .....processing.regions.sketch import Fill, region_colour, voxels_under
from ...file_dialogs import VALUE_TYPES
from ...viewer import Mark
from ...viewer.probing import Probe
from ...viewer.tools import Point, Surface
from ...widgets.controls import Choice, Fields, button, check_box, label
from ...widgets.form import ParameterForm
from ...widgets.numbers import NumberBox
from ...widgets.text_box import TextBox
from ...workbench import Workbench
from ..panel import Panel
from .brush import Brush
from .editing import Editing
from .limits import SliceRange, Threshold
from .summary import describe
from .target import Target

_PREVIEW_COLOUR = "#ff3b4e"
_METHODS = {
    "threshold": ("Threshold", "Red shows what the limits take, on any plane."),
    "seed": (
        "Region growing (click)",
        "Click the image. All that is like that voxel, and joined to it in 3-D, is taken.",
    ),
    "brush": ("Brush", "Paint on any plane. To erase, choose the effect “Take from it”."),
    "sphere": ("Sphere", "Click its centre, on any plane."),
    "edit": ("Union, difference, grow, shrink", "These change the chosen region. Undo takes them back."),
    "cluster": (
        "Classes (clustering)",
        "Sorts the principal components into classes, with no training. Applying again replaces them.",
    ),
}
_BY_MOUSE = ("seed", "brush", "sphere")


class SegmentPanel(Panel):
    """Each method makes a new region, or changes the chosen one."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        methods = [(title, key) for key, (title, _) in _METHODS.items()]
        self.method = Choice("How the voxels are chosen.", methods, self._method_chosen)
        self.target = Target(bench, lambda: self._call(self._show_target))
        self.how = label(role="note")
        self.threshold, self.slices = Threshold(self._edited), SliceRange(self._edited)
        rules = [("Values like that voxel's", False), ("Values within limits", True)]
        self.rule = Choice("What the region grows through.", rules, self._method_chosen)
        self.tolerance = TextBox("How far a value may be from those round the click.", "automatic (3 SD)")
        self._seeding = Fields(("Through", self.rule), ("Tolerance", self.tolerance))
        self.radius = NumberBox("The radius of the sphere or brush.", 5, minimum=1e-4, maximum=1e4)
        self._sizing = Fields(("Radius", self.radius))
        self.deep = check_box("Paint in 3-D", "Make the brush a sphere. Otherwise it keeps to the plane.")
        self.editing = Editing(bench, self.target)
        self.range_button = button(
            "Keep to these slices",
            "Cut the region to these slices, or run a shape on one slice through them.",
            lambda: self.target.edit(self.target.choice.value(), **self.slices.values()),
        )
        self.form = ParameterForm(bench, find_operation("cluster").parameters)
        self.summary = label()
        self.summary.setTextFormat(Qt.TextFormat.RichText)
        self.add(Fields(("Method", self.method)), self.target, self.how, self._seeding, self.threshold)
        self.add(
            self._sizing, self.deep, self.editing, self.slices, self.range_button, self.form, self.summary
        )
        self.export_button = button(
            "Export mask…", "Write the region as a mask image, or the classes as a label map.", self._export
        )
        self.apply_button = button("Apply", "Work through the volume.", lambda: self._call(self._apply), True)
        self.tool_button = button("Use on the image", "Turn the tool on, or off (Esc).", self._toggle_tool)
        self.tool_button.setCheckable(True)
        self.add_actions(self.export_button, self.tool_button, self.apply_button)
        self._brush = Brush(bench, self.target, lambda: (self.radius.value(), self.deep.isChecked()))
        self._pixel = 0.0
        self._ringed = False
        self.viewer.tool_changed.connect(self._tool_changed)
        self.viewer.probed.connect(self._show_radius)
        self._show_method()

    @property
    def _has_tool(self) -> bool:
        return self.viewer.tool is not None and self.viewer.tool.owner is self

    @property
    def _uses_limits(self) -> bool:
        return self.method.value() == "threshold" or (self.method.value() == "seed" and self.rule.value())

    def opened(self) -> None:
        self._method_chosen()

    def found(self, words: str) -> None:
        self.method.choose_by_words(words)

    def refresh(self) -> None:
        assert self.bench.entry is not None
        scan, band = self.bench.entry.scan, self.bench.band
        self.threshold.set_scan(scan, band)
        self.slices.set_scan(scan)
        self.form.set_scan(scan, band)
        self.tolerance.set_unit(scan.unit_of(band))
        pixel = min(scan.geometry.pixel_size or (1.0,))
        for box, pixels in ((self.radius, 10), (self.editing.margin, 2)):
            box.set_unit("mm" if scan.geometry.pixel_size else "px")
            if pixel != self._pixel:
                box.set_value(float(f"{pixels * pixel:.1g}"))
        self._pixel = pixel
        self.regions_changed()
        self._edited()

    def regions_changed(self) -> None:
        self.target.fill()
        self._show_target()

    def _method_chosen(self) -> None:
        method, regions = self.method.value(), self.bench.regions
        if method == "edit" and regions:
            self.target.choice.set_value((self.target.latest or regions[-1]).name)
        self.viewer.stop_tool(self)
        if method in _BY_MOUSE and self.is_active:
            self._toggle_tool()
        self._edited()
        self._call(self._show_target)

    def _show_method(self) -> None:
        method, deep, chosen = self.method.value(), self.slices.count > 1, self.target.region is not None
        shown: dict[QWidget, Any] = {
            self.target: method != "cluster",
            self._seeding: method == "seed",
            self.threshold: self._uses_limits,
            self._sizing: method in ("brush", "sphere"),
            self.deep: method == "brush" and deep,
            self.editing: method == "edit",
            self.slices: method in ("threshold", "seed", "edit") and deep,
            self.range_button: method == "edit" and deep,
            self.form: method == "cluster",
            self.apply_button: method in ("threshold", "cluster"),
            self.tool_button: method in _BY_MOUSE,
        }
        for widget, visible in shown.items():
            widget.setVisible(bool(visible))
        self.how.setText(_METHODS[method][1])
        self._seeding.show_field(self.tolerance, not self.rule.value())
        self.target.fit_effects(chosen and method != "edit", method != "brush")
        self.range_button.setEnabled(chosen)
        self.editing.fill()

    def _show_target(self) -> None:
        assert self.bench.entry is not None
        self._show_method()
        scan, band, made = self.bench.entry.scan, self.bench.band, self._made()
        self.export_button.setEnabled(bool(made))
        colours = {one.name: region_colour(n) for n, one in enumerate(self.bench.regions)}
        if made:
            self.preview(lambda: describe(scan, band, made, colours), self.summary.setText)
        else:
            self.cancel_preview()
            self.summary.clear()

    def _made(self) -> list[Region]:
        """What the panel describes and exports."""
        if self.method.value() == "cluster":
            return self.target.classes
        return [region] if (region := self.target.latest) else []

    def _edited(self) -> None:
        self._show_limits(self._uses_limits and self.is_active)

    def _show_limits(self, shown: bool) -> None:
        if shown:
            self.viewer.layers.tints[self] = self._tint
        else:
            self.viewer.layers.tints.pop(self, None)
        self.viewer.redraw_layers()

    def _tint(self, surface: Surface) -> Fill | None:
        entry, limits, values = self.bench.entry, self.threshold.values(), surface.section.values
        if entry is None or surface.scan is not entry.scan or surface.band != self.bench.band:
            return None
        (first, last), z = self.slices.values()["slices"], surface.plane.slice_index
        if z is not None and not first <= z + 1 <= last:
            return None
        taken = between(values, limits["above"], limits["below"])
        if z is None and (first, last) != (1, entry.scan.shape[1]):
            inside, voxels = voxels_under(surface.plane, values.shape, entry.scan.shape[1:])
            taken[inside] &= (first <= voxels[:, 0] + 1) & (voxels[:, 0] + 1 <= last)
        return Fill(taken, _PREVIEW_COLOUR, 0.45)

    def _tool_changed(self) -> None:
        self.tool_button.setChecked(self._has_tool)
        self._show_radius(None)

    def _show_radius(self, probe: Probe | None) -> None:
        """A ring under the pointer, as large as the brush or sphere."""
        rings = []
        if probe is not None and self._has_tool and self._sizing.isVisible():
            down, across = self.radius.value() / space_of(probe.scan).pixel
            rings = [Mark(Region.ellipse(probe.voxel[1:], (down, across)).path(), "#ffffff")]
        if rings or self._ringed:
            self._ringed = bool(rings)
            self.viewer.set_marks(self, rings)

    def _toggle_tool(self) -> None:
        if self._has_tool:
            self.viewer.stop_tool(self)
        elif self.method.value() == "brush":
            self._brush.start(self)
        else:
            self.viewer.start_tool(
                self, "point", lambda at: self._call(lambda: self._clicked(at[0])), any_plane=True
            )

    def _clicked(self, point: Point) -> None:
        if self.viewer.tool is None or (surface := self.viewer.tool.surface) is None:
            return
        voxel = np.rint(surface.plane.voxels([point])[0]).astype(int)
        if not ((voxel >= 0) & (voxel < surface.entry.scan.shape[1:])).all():
            return
        at = (voxel + np.array([1, 0, 0])).tolist()
        if self.method.value() == "sphere":
            self.target.take(sphere=at, radius=self.radius.value())
        elif self.rule.value():
            self.target.take(seed=at, **self.threshold.values(), **self.slices.values())
        else:
            self.target.take(
                seed=at, tolerance=self.tolerance.text().replace(",", ".") or None, **self.slices.values()
            )

    def _apply(self) -> None:
        if self.method.value() == "cluster":
            self.target.classify(**self.form.values())
        elif set(self.threshold.values().values()) == {None}:
            raise TomochromeError("There is no limit. Tick “Above” or “Below”.")
        else:
            self.target.take(**self.threshold.values(), **self.slices.values())
            self._show_limits(False)

    def _export(self) -> None:
        if not (entry := self.bench.entry) or not (made := self._made()):
            return

        def image() -> Any:
            if len(made) > 1:
                return Segmentation(tuple(made), source=entry.scan).label_map()
            return run("segment", entry.scan, within=made, name=made[0].name).product("mask")

        name = f"{entry.name} classes" if len(made) > 1 else f"{made[0].name} mask"
        self.bench.export("Export the mask", name, {".nii.gz": VALUE_TYPES[".nii.gz"], **VALUE_TYPES}, image)
