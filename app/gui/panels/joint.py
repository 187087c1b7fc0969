"""JOINT: one band against another, with brushing both ways."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.model.scan import Scan
from ....formats.products.plot import Plot
from ....formats.runtime.errors import TomochromeError
from ....processing.histograms import Brush
from ....processing.histograms.bins import zoomed_bins
from ....processing.operation import Result
from ....processing.operations import run
from ....processing.operations.joint import LASSO_COLOUR, JointParameters
from ....processing.regions import Region, RegionSet
from ....processing.regions.sketch import region_colour
from ..viewer import Overlay
from ..viewer.tools import Tool
from ..widgets.controls import Choice, Fields, button, check_box, label, row
from ..widgets.fold import Fold
from ..widgets.form import ParameterForm
from ..widgets.lasso_canvas import LassoCanvas
from ..widgets.numbers import SliderBox
from ..widgets.plot_view import PlotView
from ..workbench import Workbench
from .plot_panel import PlotPanel, switches

_INVITATION = "Drag round a cluster to light up its pixels."
_DRAFT = "Being drawn"
_NO_LASSO = np.zeros((0, 2))


class JointPanel(PlotPanel):
    """A lasso on the plot lights up pixels in the image, and the image's regions show in the plot."""

    operation_name = "joint"

    def __init__(self, bench: Workbench) -> None:
        self.canvas = LassoCanvas(LASSO_COLOUR)
        tip = "Each pair of values, brighter where more pixels have it."
        super().__init__(bench, PlotView(tip, 260, canvas=self.canvas))
        self._axes: object = None
        self._merged: tuple[object, Callable[[], Scan]] | None = None
        self._brush: Brush | None = None
        self._whole = (False, False)
        self.x_band = Choice("The band along the x axis.", changed=self.edited)
        self.y_band = Choice(
            "The band along the y axis: of this scan, or another of its size.", changed=self.edited
        )
        self.x_band.setAccessibleName("X axis")
        self.y_band.setAccessibleName("Y axis")
        self.form = ParameterForm(bench, JointParameters, self.edited, only=("slice", "mask"))
        self.form.set_values(slice=1)
        self.brightness = SliderBox(
            "Raise it to see bins that hold few pixels.", 0, 0, 100, self._redraw, unit="%"
        )
        self.log = check_box(
            "Log counts", "Brightness follows the logarithm of the count.", self._redraw, True
        )
        self.axes = check_box(
            "Principal axes", "Draw them, two deviations each way from the mean.", self.edited
        )
        self.regions = check_box(
            "Show regions", "Show where each region's pixels lie in the plot.", self.edited, True
        )
        self.binning = ParameterForm(
            bench, JointParameters, self.view_changed, only=("bins", "x_range", "y_range")
        )
        self.corners = ParameterForm(bench, JointParameters, lambda: self._call(self._light), only=("lasso",))
        self.more = Fold("Bins and corners", self.binning, self.corners)
        self.lit = label(_INVITATION)
        self.add(self.lit, Fields(("Scan", self.chooser), ("X and Y", row(self.x_band, self.y_band))))
        self.form.add("Brightness", self.brightness)
        self.add(
            self.form,
            switches(self.log, self.axes, self.regions, self.windowed),
            self.more,
        )
        self.keep_button = button(
            "Keep as a region",
            "Make the pixels in the lasso a region, to measure or to mask with.",
            self.keep,
            True,
        )
        self.keep_button.setEnabled(False)
        self.add_actions(self.export_button, self.keep_button)
        self.canvas.drawing.connect(self._brush_over)
        self.canvas.drawn.connect(self._set_lasso)
        self.canvas.looked.connect(self.edited)
        self.viewer.probed.connect(lambda: self.viewer.tool and self.edited())
        self.viewer.tool_changed.connect(self.edited)

    def fit_controls(self) -> None:
        entry = self.entry
        own = [(band.label, (entry.id, n)) for n, band in enumerate(entry.scan.bands)]
        others = [
            (f"{other.name}: {band.label}" if other.scan.shape[0] > 1 else other.name, (other.id, n))
            for other in self.bench.session.entries
            if other is not entry and other.scan.shape[1:] == entry.scan.shape[1:]
            for n, band in enumerate(other.scan.bands)
        ]
        fresh = (self.x_band.value() or (None,))[0] != entry.id
        self.x_band.set_items(own)
        self.y_band.set_items(own + others)
        if fresh:
            # The two ends of a range of energies differ most; of components, the first two tell most.
            by_energy = all(band.kvp or band.kev for band in entry.scan.bands)
            self.y_band.set_value((own[-1] if by_energy and len(own) > 1 else (own + others)[:2][-1])[1])
        if self._axes != (axes := (self.x_band.value(), self.y_band.value())):
            self._axes = axes
            self._drop_brush()
            self.canvas.forget_zoom()
            self.binning.set_values(x_range=None, y_range=None)
            self._set_lasso(_NO_LASSO)
        typed = not self.windowed.isChecked()
        self.binning.show_fields(x_range=typed, y_range=typed)
        self.form.set_scan(entry.scan)
        self.form.show_fields(slice=entry.scan.shape[1] > 1)
        for name, (entry_id, band) in zip(("x_range", "y_range"), axes, strict=True):
            if owner := self.bench.session.entry(entry_id):
                self.binning.editors[name].fit(owner.scan, band)

    def source(self) -> tuple[object, Callable[[], Scan]]:
        key, scan = super().source()
        other = self.bench.session.entry(self.y_band.value()[0])
        if other is None or other is self.entry:
            self._merged = None
            return key, scan
        key = (key, other.id, other.name)
        if self._merged is None or self._merged[0] != key:
            self._merged = key, cache(lambda: run("merge", scan(), replace(other.scan, name=other.name)).scan)
        return self._merged

    def parameters(self) -> JointParameters:
        scan, (_, x), (owner, y) = self.entry.scan, self.x_band.value(), self.y_band.value()
        if self.y_band.count() == 1:
            raise TomochromeError(
                f"{self.entry.name} has one band. Open a second scan of its size to plot against."
            )
        bands = (x + 1, y + 1 + (0 if owner == self.entry.id else scan.shape[0]))
        chosen = self.form.parameters(
            bands=bands, principal_axes=self.axes.isChecked(), **self.binning.values()
        )
        if spans := self._spans():
            (across, up), bins = zoomed_bins(spans, chosen.bins, self._whole)
            chosen = replace(chosen, x_range=across, y_range=up, bins=bins)
        shown = [
            region
            for region in ((*self.bench.regions, *self._draft()) if self.regions.isChecked() else ())
            if region not in chosen.mask.regions and not region.misfit(scan)
            if chosen.slice is None or region.lies_on(chosen.slice - 1)
        ]
        return replace(chosen, regions=(RegionSet(tuple(shown)),) * bool(shown))

    def exported_parameters(self) -> JointParameters:
        lasso = self.corners.parameters().lasso
        return replace(self.parameters(), lasso=lasso, log=self.log.isChecked(), white=self._white())

    def plot_styler(self) -> Callable[[Any], Plot]:
        colours = {region.name: region_colour(n) for n, region in enumerate(self.bench.regions)}
        colours.setdefault(_DRAFT, region_colour(len(colours)))
        log, white = self.log.isChecked(), self._white()

        def styled(plot: Any) -> Plot:
            series = [replace(one, colour=one.colour or colours.get(one.name, "")) for one in plot.series]
            return replace(plot, series=tuple(series), density=replace(plot.density, log=log, white=white))

        return styled

    def show_result(self, result: Result | None) -> None:
        if result is None:
            self._drop_brush()
        else:
            self._whole = result.detail.histogram.whole
            self.edited()
            self._call(self._prepare_brush)

    def slice_changed(self) -> None:
        self._drop_brush()
        self.refresh()
        if not self.bench.jobs.is_busy(self):
            self._prepare_brush()

    def regions_changed(self) -> None:
        self.refresh()

    def forget(self) -> None:
        self._merged = None
        super().forget()

    def keep(self) -> None:
        """Add the pixels in the lasso to the regions: on the slice shown, or through the volume."""
        (_, scan), parameters = self.source(), replace(self.exported_parameters(), regions=())
        entry, operation = self.entry, self.operation

        def kept(result: Result) -> None:
            if not result.report["selected"]:
                self.show_problem("The lasso holds no pixel. Draw it round a bright part of the plot.")
            elif self.bench.session.entry(entry.id):
                self._set_lasso(_NO_LASSO)
                (region,) = self.bench.session.add_regions(result.detail.selection)
                self.bench.notify(f"Kept {result.report['selected']:,} pixels as the region {region.name}.")

        self.bench.jobs.submit(
            "Selecting", lambda: operation.run([scan()], parameters), kept, channel=self.keep_button
        )

    def _draft(self) -> list[Region]:
        """The region that is being drawn on the image, once it has a shape."""
        match self.viewer.tool:
            case Tool(kind="rectangle" | "ellipse" as kind, points=[_, _] as points):
                return [Region(kind, tuple(points), _DRAFT)]
            case Tool(kind="polygon" | "freehand" as kind, points=[_, _, _, *_] as points):
                return [Region(kind, tuple(points), _DRAFT)]
        return []

    def _spans(self) -> list[tuple[float, float]]:
        """The values in view along x and y, if a zoom or the display window decides them."""
        if self.canvas.part is not None:
            return self.canvas.part.tolist()
        axes = (self.x_band.value(), self.y_band.value()) if self.windowed.isChecked() else ()
        return [entry.contrasts[band].span for key, band in axes if (entry := self.bench.session.entry(key))]

    def _white(self) -> float | None:
        if self.result is None or not self.brightness.value():
            return None
        return max(int(self.result.detail.histogram.counts.max()), 1) ** (1 - self.brightness.value() / 100)

    def _redraw(self) -> None:
        if self.result is not None:
            self.view.set_plot(self.plot_styler()(self.result.main))

    def _prepare_brush(self) -> None:
        if self.result is None:
            return
        (_, make), parameters, z = self.source(), self.parameters(), self.z
        ranges = self.result.detail.histogram.ranges

        def work() -> Brush:
            scan = make()
            x, y = (scan.plane(band - 1, z) for band in parameters.bands)
            return Brush(x, y, parameters.mask.select(scan, z), ranges)

        self.bench.jobs.submit(
            "Preparing the lasso",
            work,
            self._take_brush,
            channel=self.canvas,
            failed=self.preview_failed,
            live=True,
        )

    def _drop_brush(self) -> None:
        self.bench.jobs.cancel(self.canvas)
        self._take_brush(None)

    def _take_brush(self, brush: Brush | None) -> None:
        self._brush = brush
        self._call(self._light)

    def _set_lasso(self, corners: NDArray[np.float64]) -> None:
        self.corners.set_values(lasso=corners.ravel().tolist())
        self._call(self._light)

    def _brush_over(self, corners: NDArray[np.float64]) -> None:
        if self._brush is not None:
            self.viewer.set_overlay(self, Overlay(self._brush.select(corners), LASSO_COLOUR, 0.6))

    def _light(self) -> None:
        """Show the finished lasso, and exactly its pixels."""
        corners, warning = _NO_LASSO, ""
        try:
            corners = np.reshape(self.corners.parameters().lasso, (-1, 2))
        except TomochromeError as error:
            warning = str(error)
        self.canvas.set_lasso(corners)
        pixels = self._brush.select_exactly(corners) if self._brush and len(corners) else None
        self.viewer.set_overlay(self, None if pixels is None else Overlay(pixels, LASSO_COLOUR, 0.6))
        self.lit.setText(
            warning or (_INVITATION if pixels is None else f"{pixels.sum():,} pixels are lit on this slice.")
        )
        self.keep_button.setEnabled(pixels is not None)


PANEL = JointPanel
