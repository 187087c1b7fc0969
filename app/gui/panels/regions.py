"""REGIONS: name, measure, save and load regions."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QKeySequence, QShortcut
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ....formats.model.scan import Scan
from ....formats.products import Table
from ....formats.products.plot import Plot
from ....processing.operations import find_operation
from ....processing.regions import Region, RegionSet, RegionStatistics, measure_region, spectrum_plot
from ....processing.regions.sketch import region_colour
from ..file_dialogs import JSON_TYPES, PLOT_TYPES
from ..widgets.controls import button, check_box, label, row, with_tip
from ..widgets.plot_view import PlotView
from ..widgets.table_view import TableView
from ..workbench import Workbench
from .panel import Panel

_HOW = (
    "Draw a region with the tools above the image, or lasso one in JOINT. Drag it, or a corner, to change it."
)
_COLUMNS = ("Band", "Mean", "Deviation", "Min", "Max")


class RegionsPanel(Panel):
    """Every region's spectrum on the current scan, and the chosen region's figures."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._measured: dict[str, RegionStatistics] = {}
        self.list = with_tip(QListWidget(), "The regions. Double-click a name to change it.")
        self.list.setAccessibleName("Regions")
        self.list.setFixedHeight(86)
        self.list.setIconSize(QSize(10, 10))
        self.list.currentRowChanged.connect(lambda: self._show_chosen())
        self.list.itemClicked.connect(self._go_to_chosen)
        self.list.itemChanged.connect(self._renamed)
        QShortcut(
            QKeySequence.StandardKey.Delete,
            self.list,
            self._remove,
            context=Qt.ShortcutContext.WidgetShortcut,
        )
        self.remove_button = button("Remove", "Remove the chosen region (Delete).", self._remove)
        self.through = check_box(
            "On every slice", "Otherwise the region lies on the slice where it was drawn."
        )
        self.through.clicked.connect(self._extend)
        self.extent = label(_HOW, "note")
        self.table = TableView(
            "The chosen region's figures in each band.", most_rows=8, digits=4, spread="Deviation"
        )
        self.plot = PlotView("Each region's mean and deviation across the bands.", empty="No region yet.")
        self.add(self.list, row(self.through, self.remove_button), self.extent, self.table, self.plot)
        self.load_button = button("Load…", "Add the regions of a file, or a mask image.", self._load)
        self.save_button = button("Save…", "Write the regions to a file.", self._save)
        self.export_button = button("Export figures…", "Write the table or the spectra.", self._export, True)
        self.add_actions(self.load_button, self.save_button, self.export_button)

    @property
    def chosen(self) -> Region | None:
        """The region that is marked in the list."""
        regions, index = self.bench.regions, self.list.currentRow()
        return regions[index] if 0 <= index < len(regions) else None

    def refresh(self) -> None:
        self._clear()
        self.regions_changed()

    def forget(self) -> None:
        self._clear()

    def regions_changed(self) -> None:
        assert self.bench.entry is not None
        scan, regions = self.bench.entry.scan, self.bench.regions
        self._fill(regions)
        for widget in (self.save_button, self.export_button):
            widget.setEnabled(bool(regions))
        self.preview(lambda: _measure(scan, regions), self._show)

    def preview_failed(self, error: Exception) -> None:
        self._clear()
        super().preview_failed(error)

    def _clear(self) -> None:
        self._measured = {}
        self.plot.set_plot(None)
        self.table.set_table(Table(_COLUMNS, ()))

    def _fill(self, regions: tuple[Region, ...]) -> None:
        names, index = [region.name for region in regions], self.list.currentRow()
        if names != [self.list.item(n).text() for n in range(self.list.count())]:
            index = len(names) - 1 if len(names) > self.list.count() else min(index, len(names) - 1)
            self.list.blockSignals(True)
            self.list.clear()
            for number, name in enumerate(names):
                item = QListWidgetItem(name, self.list)
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                item.setData(Qt.ItemDataRole.DecorationRole, QColor(region_colour(number)))
            self.list.setCurrentRow(index)
            self.list.blockSignals(False)
        self._show_chosen()

    def _show(self, answer: tuple[list[RegionStatistics], Plot | None]) -> None:
        self._measured = {one.name: one for one in answer[0]}
        self.plot.set_plot(answer[1])
        self._show_chosen()

    def _show_chosen(self) -> None:
        region, entry = self.chosen, self.bench.entry
        self.remove_button.setEnabled(region is not None)
        self.through.setEnabled(bool(region and entry and region.pixels is None and entry.scan.shape[1] > 1))
        self.through.setChecked(region is not None and region.slice is None)
        one = self._measured.get(region.name) if region else None
        self.table.setVisible(region is not None)
        if region is None or entry is None or one is None:
            self.extent.setText(region.misfit(entry.scan) if region and entry else _HOW)
            self.table.set_table(Table(_COLUMNS, ()))
            return
        place = f"Slice {region.slice}" if region.slice else f"{one.slices} slices" * (one.slices > 1)
        sizes = (place, f"{one.pixels:,} pixels", one.area and f"{one.area:.4g} mm²")
        volume = one.slices > 1 and one.volume and f"{one.volume:.4g} mm³"
        unit = f". Values in {entry.scan.unit}." * bool(entry.scan.unit)
        self.extent.setText(", ".join(str(size) for size in (*sizes, volume) if size) + unit)
        figures = zip(entry.scan.bands, one.mean, one.deviation, one.minimum, one.maximum, strict=True)
        self.table.set_table(Table(_COLUMNS, [(band.label, *values) for band, *values in figures]))

    def _go_to_chosen(self) -> None:
        scrolled = self.viewer.scrolled()
        if self.chosen and self.chosen.slice and scrolled and scrolled[1] == 0:
            self.viewer.set_slice(self.chosen.slice - 1)

    def _renamed(self, item: QListWidgetItem) -> None:
        region, name = self.bench.regions[self.list.row(item)], " ".join(item.text().split())

        def rename() -> None:
            self.bench.session.change_region(region.name, replace(region, name=name or region.name))
            self._fill(self.bench.regions)

        # The item cannot be deleted from within its own signal.
        self.bench.later(rename)

    def _remove(self) -> None:
        if region := self.chosen:
            self.bench.session.change_region(region.name, None)

    def _extend(self) -> None:
        if (region := self.chosen) and (entry := self.bench.entry):
            number = None if self.through.isChecked() else self.viewer.slice_of(entry.scan) + 1
            self.bench.session.change_region(region.name, replace(region, slice=number))

    def _load(self) -> None:
        entry = self.bench.entry
        assert entry is not None

        def load(path: Path) -> tuple[RegionSet, list[str]]:
            doubts: list[str] = []
            return RegionSet.parse(str(path)).placed_on(entry.scan, doubts.append), doubts

        def add(answer: tuple[RegionSet, list[str]]) -> None:
            self.bench.session.add_regions(*answer[0])
            self.bench.warn(answer[1][:3])

        for path in self.bench.ask_files("Load regions, a mask image or a label map"):
            self.bench.jobs.submit("Reading regions", lambda path=path: load(path), add)

    def _save(self) -> None:
        regions = RegionSet(self.bench.regions)
        self.bench.export("Save the regions", "regions", JSON_TYPES, lambda: regions)

    def _export(self) -> None:
        entry, operation = self.bench.entry, find_operation("measure")
        assert entry is not None
        fitting = RegionSet(tuple(r for r in self.bench.regions if not r.misfit(entry.scan)))
        types = {".csv": PLOT_TYPES[".csv"], **PLOT_TYPES}
        self.bench.export(
            "Export the figures",
            f"{entry.name} regions",
            types,
            lambda: operation(entry.scan, regions=[fitting]).main,
        )


def _measure(scan: Scan, regions: tuple[Region, ...]) -> tuple[list[RegionStatistics], Plot | None]:
    fitting = {index: region for index, region in enumerate(regions) if not region.misfit(scan)}
    measured = [measure_region(scan, region) for region in fitting.values()]
    if not measured:
        return [], None
    plot = spectrum_plot(scan, measured)
    coloured = (replace(one, colour=region_colour(n)) for one, n in zip(plot.series, fitting, strict=True))
    return measured, replace(plot, series=tuple(coloured))


PANEL = RegionsPanel
