"""BANDS: rename, reorder and drop bands, give their energies, or merge another scan's."""

from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ....formats.runtime.errors import TomochromeError
from ....processing.operations import find_operation
from ..widgets.choosers import ScanChooser
from ..widgets.controls import Choice, Fields, button, label, row, with_tip
from ..workbench import Workbench
from .panel import Panel


@dataclass
class _Row:
    number: int
    kept: bool
    label: str
    energy: str


class BandsPanel(Panel):
    """The table is a draft. Keeping it makes a new scan, so the one that was opened never changes."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._drafted: int | None = None
        self._numbers: list[int] = []
        self.table = with_tip(
            QTableWidget(0, 2), "Untick a band to drop it. Double-click a cell to type in it."
        )
        self.table.setHorizontalHeaderLabels(["Band", "Energy"])
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(24)
        self.table.setTabKeyNavigation(False)
        self.table.setMinimumHeight(150)
        self.up_button = button("Move up", "Move the chosen band up.", lambda: self._move(-1))
        self.down_button = button("Move down", "Move the chosen band down.", lambda: self._move(1))
        kinds = [("Tube voltage (kVp)", "kvp"), ("Photon energy (keV)", "kev")]
        self.energy_kind = Choice("What the numbers under Energy are.", kinds)
        self.add(self.table, stretch=1)
        self.add(row(self.up_button, self.down_button), Fields(("Energies are", self.energy_kind)))
        self.other = ScanChooser(bench, "The scan whose bands come after these.", follows=False)
        self.merge_button = button("Merge", "Make a scan with the bands of both.", self._merge)
        self.add(label("Add the bands of another scan", "heading"), row(self.other, self.merge_button))
        self.apply_button = button("Keep as a new scan", "Make a scan with these bands.", self._apply, True)
        self.add_actions(self.apply_button)

    def refresh(self) -> None:
        entry = self.bench.entry
        assert entry is not None
        if entry.id != self._drafted:
            self._drafted, bands = entry.id, entry.scan.bands
            self.energy_kind.set_value("kev" if any(band.kev for band in bands) else "kvp")
            energies = [f"{energy:g}" if (energy := band.kev or band.kvp) else "" for band in bands]
            self._fill([_Row(n + 1, True, band.label, energies[n]) for n, band in enumerate(bands)])
        others = [other.id for other in self.bench.session.entries if other is not entry]
        if self.other.value() == entry.id and others:
            self.other.set_value(others[-1])

    def _fill(self, rows: list[_Row]) -> None:
        self._numbers = [one.number for one in rows]
        self.table.setRowCount(len(rows))
        for index, one in enumerate(rows):
            name = QTableWidgetItem(one.label)
            name.setCheckState(Qt.CheckState.Checked if one.kept else Qt.CheckState.Unchecked)
            self.table.setItem(index, 0, name)
            self.table.setItem(index, 1, QTableWidgetItem(one.energy))

    def _rows(self) -> list[_Row]:
        rows = []
        for index, number in enumerate(self._numbers):
            name, energy = self.table.item(index, 0), self.table.item(index, 1)
            assert name is not None and energy is not None
            rows.append(_Row(number, name.checkState() == Qt.CheckState.Checked, name.text(), energy.text()))
        return rows

    def _move(self, by: int) -> None:
        rows, index = self._rows(), self.table.currentRow()
        if index >= 0 and 0 <= index + by < len(rows):
            rows.insert(index + by, rows.pop(index))
            self._fill(rows)
            self.table.setCurrentCell(index + by, 0)

    def _apply(self) -> None:
        entry, operation, kind = self.bench.entry, find_operation("bands"), self.energy_kind.value()
        assert entry is not None
        if not (rows := [one for one in self._rows() if one.kept]):
            raise TomochromeError(f"{entry.name}: no band is ticked. Tick at least one.")
        old = [entry.scan.bands[one.number - 1] for one in rows]
        energies = [one.energy.strip().replace(",", ".") for one in rows]
        # Only what was changed is recorded, so that the recipe suits other studies.
        settings: dict[str, Any] = {}
        if (order := [one.number for one in rows]) != list(range(1, entry.scan.shape[0] + 1)):
            settings["keep"] = order
        if energies != [f"{getattr(band, kind):g}" if getattr(band, kind) else "" for band in old]:
            if not all(energies):
                raise TomochromeError(f"{entry.name}: give an energy for every band that is kept.")
            settings[kind] = energies
        labels = ["" if one.label == band.label else one.label for one, band in zip(rows, old, strict=True)]
        if any(labels):
            settings["labels"] = labels
        self.bench.run(operation, [entry], operation.parameters(**settings))

    def _merge(self) -> None:
        operation = find_operation("merge")
        self.bench.run(operation, [self.bench.entry, self.other.entry], operation.parameters())


PANEL = BandsPanel
