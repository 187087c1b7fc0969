"""The REGIONS panel."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QPushButton, QTabWidget

from .....formats.products import Table
from .....processing.operations import run
from .....processing.regions import Markup, Region, RegionSet, statistics_table
from .....processing.regions.statistics import extent_words
from ...file_dialogs import PLOT_TYPES
from ...region_files import REGION_TYPES, load_regions
from ...widgets.controls import button, label, row, with_tip
from ...widgets.plot_view import PlotView
from ...widgets.table_view import TableView, copy_table
from ...workbench import Workbench
from ..panel import Panel
from ..remembered_basis import settings_of
from .copying import duplicate, fill_copy_menu
from .figures import COLUMNS, Figures, figures_of
from .listing import DrawnList
from .sizes import ShapeFields

_HOW = (
    "Draw an ROI, a ruler or an angle with the tools above the image, on any plane. "
    "Drag it, or a corner, to change it. SEGMENT makes regions in 3-D."
)


class RegionsPanel(Panel):
    """What is drawn on the current scan: one list, one table, and the spectra."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._figures: Figures | None = None
        self.list = DrawnList(bench)
        self.list.itemSelectionChanged.connect(self._show_chosen)
        self.list.itemClicked.connect(self._go_to_chosen)
        QShortcut(
            QKeySequence.StandardKey.Delete,
            self.list,
            self._remove,
            context=Qt.ShortcutContext.WidgetShortcut,
        )
        self.duplicate_button = button(
            "Duplicate",
            "Copy the marked ROIs onto the slice shown.",
            lambda: duplicate(bench, self.list.chosen),
        )
        self.copy_to_button = with_tip(QPushButton("Copy to"), "Copy the marked ROIs to another scan.")
        self.copy_menu = QMenu(self)
        self.copy_menu.aboutToShow.connect(lambda: fill_copy_menu(self.copy_menu, bench, self.list.chosen))
        self.copy_to_button.setMenu(self.copy_menu)
        self.remove_button = button("Remove", "Remove the marked ROIs (Delete).", self._remove)
        self.shape = ShapeFields(bench)
        self.extent = label(_HOW, "note")
        self.table = TableView("Every ROI's figures in each band.", most_rows=None, digits=4, spread="SD")
        self.table.setStyleSheet("font-size: 11px")
        self.plot = PlotView("Each ROI's mean and SD across the bands.", 150, "No ROI yet.")
        self.curves = PlotView("Each ROI's mean in the virtual monoenergetic images.", 150, "No ROI yet.")
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.tabBar().setDrawBase(False)
        for page, title in ((self.table, "Table"), (self.plot, "By band"), (self.curves, "40–140 keV")):
            self.tabs.addTab(page, title)
        self.tabs.currentChanged.connect(lambda: self._call(self.regions_changed))
        self.assumed = label(role="note")
        self.add(
            self.list,
            row(self.duplicate_button, self.copy_to_button, self.remove_button),
            self.shape,
            self.extent,
        )
        self.add(self.tabs, stretch=1)
        self.add(self.assumed)
        self.load_button = button("Load…", "Add regions, ImageJ ROIs or a label map.", self._load)
        self.save_button = button("Save…", "Write this scan's ROIs, rulers and texts to a file.", self._save)
        self.copy_button = button("Copy", "Copy all the figures, to paste into a spreadsheet.", self._copy)
        self.export_button = button("Export…", "Write all the figures, or the plot.", self._export, True)
        self.add_actions(self.load_button, self.save_button, self.copy_button, self.export_button)

    @property
    def chosen(self) -> Region | Markup | None:
        """What is marked in the list, if that is one thing."""
        return marked[0] if len(marked := self.list.chosen) == 1 else None

    def refresh(self) -> None:
        if self._figures is not None and (entry := self.bench.entry) and self._figures.scan is not entry.scan:
            self._show(None)
        self.regions_changed()

    def forget(self) -> None:
        self.list.fill()
        self._show(None)

    def regions_changed(self) -> None:
        assert self.bench.entry is not None
        scan, drawn, before, basis = self.bench.entry.scan, self.bench.drawn, self._figures, self._basis()
        self.list.fill()
        self._show_chosen()
        self.save_button.setEnabled(bool(drawn.items))
        self.preview(lambda: figures_of(scan, drawn, before, basis), self._show)

    def preview_failed(self, error: Exception) -> None:
        self._show(None)
        super().preview_failed(error)

    def _basis(self) -> dict[str, Any] | None:
        """The settings for the curves against keV, while those are on show."""
        entry = self.bench.entry
        return settings_of(entry) if entry and self.tabs.currentWidget() is self.curves else None

    def _show(self, figures: Figures | None) -> None:
        self._figures, by_kev = figures, self.tabs.currentWidget() is self.curves
        plot, sizes = figures and figures.plot, figures.sizes(self.bench.drawn) if figures else {}
        self.table.set_table(figures.table() if figures else Table(COLUMNS, ()))
        self.plot.set_plot(None if by_kev else plot)
        self.curves.set_plot(plot if by_kev else None, "No curves." * bool(figures and figures.measured))
        self.assumed.setText(figures.note if figures else "")
        self.assumed.setVisible(bool(self.assumed.text()))
        self.show_problem("\n".join(figures.warnings if figures else ()))
        self.list.show_sizes(sizes)
        for widget in (self.copy_button, self.export_button):
            widget.setEnabled(bool(sizes))
        self._show_chosen()

    def _show_chosen(self) -> None:
        one, entry = self.chosen, self.bench.entry
        for widget in (self.duplicate_button, self.remove_button):
            widget.setEnabled(bool(self.list.chosen))
        self.shape.set_region(one if isinstance(one, Region) else None)
        if one is None or entry is None:
            text = "" if self.list.rows else _HOW
        elif isinstance(one, Markup):
            slices = sorted({round(point[0]) + 1 for point in one.points})
            text = f"Slice {slices[0]}." if len(slices) == 1 else f"From slice {slices[0]} to {slices[-1]}."
        elif measured := self._figures and self._figures.measured.get(one):
            text = f"Slice {one.slice}: " * bool(one.slice) + extent_words(measured) + "."
        else:
            # While a drag is being measured, the last figures keep the panel from jumping.
            text = one.misfit(entry.scan) or self.extent.text()
        self.extent.setText(text)

    def _go_to_chosen(self) -> None:
        one, entry = self.chosen, self.bench.entry
        if one is None or entry is None or one.misfit(entry.scan):
            return
        if isinstance(one, Region):
            self.table.show_rows_of(one.name)
        if (scrolled := self.viewer.scrolled()) and (index := _plane_through(one, scrolled[1])) is not None:
            self.viewer.set_slice(index)

    def _remove(self) -> None:
        self.bench.session.remove_regions([one.name for one in self.list.chosen])

    def _load(self) -> None:
        if paths := self.bench.ask_files("Load regions, ImageJ ROIs, a mask image or a label map"):
            load_regions(self.bench, paths)

    def _save(self) -> None:
        regions = RegionSet.of(self.bench.drawn.items)
        self.bench.export("Save the regions", "regions", REGION_TYPES, lambda: regions)

    def _copy(self) -> None:
        if figures := self._figures:
            markups = [one for one in self.bench.drawn.markups if not one.misfit(figures.scan)]
            whole = statistics_table(figures.scan, list(figures.measured.values()), markups)
            copy_table(self.curves.plot.to_table() if self.curves.plot else whole)
            self.bench.notify("Copied the figures")

    def _export(self) -> None:
        entry, basis = self.bench.entry, self._basis()
        assert entry is not None
        scan = replace(entry.scan, name=entry.name)
        fitting = [RegionSet.of(one for one in self.bench.drawn.items if not one.misfit(scan))]

        def make() -> Any:
            result = (
                run("measure", scan, regions=fitting)
                if basis is None
                else run("curves", scan, **basis, rois=fitting)
            )
            return result.main

        self.bench.export(
            "Export the figures", f"{entry.name} regions", {".csv": PLOT_TYPES[".csv"], **PLOT_TYPES}, make
        )


def _plane_through(one: Region | Markup, axis: int) -> int | None:
    """The slice (axis 0), row or column on which it lies, if it lies on one."""
    if isinstance(one, Region) and one.plane is None:
        return one.slice - 1 if one.slice and axis == 0 else None
    voxels = one.points if isinstance(one, Markup) else one.voxels()
    places = {round(float(voxel[axis])) for voxel in voxels}
    return places.pop() if len(places) == 1 else None
