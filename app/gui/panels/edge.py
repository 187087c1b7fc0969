"""EDGE: the filters, and contours laid over the images."""

from dataclasses import replace

from ....formats.model.levels import first_look
from ....formats.model.scan import GREY
from ....formats.runtime.errors import TomochromeError
from ....processing.operation import Result
from ....processing.operations import find_operation
from ....processing.operations.contours import CONTOUR_COLOUR, ContoursParameters
from ....processing.rendering.scales import round_step
from ....processing.routines.edges import contour_pixels
from ..file_dialogs import PICTURE_TYPES
from ..viewer import Overlay, View
from ..widgets.choosers import BandChooser, ScanChooser
from ..widgets.controls import Fields, button, check_box, label
from ..widgets.form import ParameterForm
from ..workbench import Workbench
from .operation_panel import OperationPanel

_FIRST_CONTOURS = 10


class EdgePanel(OperationPanel):
    """The contours keep to their own scan, so they stay while the user looks at others."""

    operation_name = "edge"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._stepped: object = None
        self.contours = check_box(
            "Lay contours over the images",
            "Draw one scan's contours on any scan of its size.",
            self._contours_switched,
        )
        self.source = ScanChooser(bench, "The scan that gives the contours.", self._draw, follows=False)
        self.source_band = BandChooser("The band that gives the contours.", self._draw)
        self.levels = ParameterForm(bench, ContoursParameters, self._draw, only=("step", "smooth"))
        self.levels.control("step").line.setPlaceholderText("every level")
        self.form.control("step").line.setPlaceholderText("every level")
        self.form.control("range").line.setPlaceholderText("no limit")
        self.export_button = button(
            "Export with contours…", "Write the current scan as seen, with the contours.", self._export
        )
        self.contour_note = label(role="warning")
        self._contour_fields = Fields(
            ("Contours of", self.source),
            ("Band", self.source_band),
            ("", self.levels),
            ("", self.export_button),
        )
        self._contour_fields.setEnabled(False)
        self.add(label("Contours", "heading"), self.contours, self._contour_fields, self.contour_note)

    def preview_views(self, result: Result) -> list[View]:
        return super().preview_views(result)[-1:]

    def fit_form(self) -> None:
        super().fit_form()
        mode = self.form.values()["mode"]
        self.form.show_fields(
            step=mode == "outline",
            reverse=mode == "outline",
            sigma=mode == "unsharp",
            amount=mode == "unsharp",
        )

    def slice_changed(self) -> None:
        super().slice_changed()
        self._draw()

    def forget(self) -> None:
        self.left()

    def left(self) -> None:
        self.bench.jobs.cancel(self.contours)
        self.viewer.set_overlay(self.contours, None)

    def _contours_switched(self) -> None:
        self._contour_fields.setEnabled(self.contours.isChecked())
        if self.contours.isChecked() and (entry := self.bench.entry):
            self.stop_preview()
            self.source.set_value(entry.id)
            self.source_band.set_scan(entry.scan)
            self.source_band.set_value(self.bench.band)
        self._draw()

    def _draw(self) -> None:
        self.contour_note.clear()
        if (entry := self.source.entry) is None:
            return
        scan = entry.scan
        self.source_band.set_scan(scan)
        band, z = self.source_band.value(), self.viewer.slice_of(scan)
        self.levels.set_scan(scan, band)
        if self._stepped != (entry.id, scan.unit_of(band), window := first_look(scan).windows[band]):
            self._stepped = (entry.id, scan.unit_of(band), window)
            low, high = first_look(scan).ranges[band]
            span = high - low if scan.air is not None and high > low else 2 * window[1]
            self.levels.set_values(step=None if scan.unit == GREY else round_step(span / _FIRST_CONTOURS))
        if not (self.is_active and self.contours.isChecked()):
            self.left()
            return
        try:
            levels = self.levels.parameters()
        except TomochromeError as error:
            self.left()
            self.contour_note.setText(str(error))
            return
        self.bench.jobs.submit(
            "Drawing contours",
            lambda: Overlay(
                contour_pixels(scan.plane(band, z), levels.step, levels.smooth), CONTOUR_COLOUR, 0.9
            ),
            lambda lines: self.viewer.set_overlay(self.contours, lines),
            channel=self.contours,
            live=True,
        )

    def _export(self) -> None:
        source, under, band = self.source.entry, self.bench.entry, self.bench.band
        if source is None or under is None:
            return
        parameters = self.levels.parameters(
            bands=(self.source_band.value() + 1, band + 1),
            slice=self.viewer.slice_of(under.scan) + 1,
            contrast=under.contrasts[band],
        )
        scans = [replace(entry.scan, name=entry.name) for entry in (source, under)]
        self.bench.export(
            "Export with contours",
            f"{under.name} contours",
            PICTURE_TYPES,
            lambda: find_operation("contours").run(scans, parameters).main,
        )


PANEL = EdgePanel
