"""LOOK: the open scans, their bands and results, and the facts about the current one."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QListWidgetItem, QMenu, QSizePolicy, QSplitter, QVBoxLayout, QWidget

from ....formats.model.origin import Offer
from ....formats.model.scan import Scan
from ....processing.contrast.statistics import out_of_range
from ....processing.operations import find_operation
from ...session.entries import Entry
from ..opening import Opener
from ..widgets.controls import Fields, button, label
from ..widgets.fact_sheet import FactSheet
from ..widgets.scan_tree import ScanTree
from ..widgets.series_list import SeriesList
from ..widgets.tag_browser import TagBrowser
from ..widgets.text_box import TextBox
from ..workbench import Workbench
from .panel import Panel

# More slices than this are a volume, not one slice at several energies.
_MOST_ENERGIES = 16


class LookPanel(Panel):
    """Always on the screen."""

    needs_scan = False

    def __init__(self, bench: Workbench, opener: Opener) -> None:
        super().__init__(bench)
        self.tree = ScanTree(bench)
        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.tree.customContextMenuRequested.connect(self._show_menu)
        self.facts = FactSheet("The current scan's size, header and steps.")
        self.others = SeriesList("The other series of this export. Click one to open it.", bench.jobs, 40)
        self.others.setAccessibleName("Other series")
        self.others.itemClicked.connect(self._open_other)
        self.others.itemActivated.connect(self._open_other)
        self._others = _headed("Also in this export", self.others)
        self._opener = opener
        self.tags_button = button("DICOM tags…", "Search every element of the slice shown.", self.show_tags)
        self.tags: TagBrowser | None = None
        self.clipping = label(role="note")
        tip = "Each slice's tube voltage in kVp, if the file does not say."
        self.kvp = TextBox(tip, "80, 90, 110, 120")
        self.kvp.set_unit("kVp")
        self.kvp.line.returnPressed.connect(self._slices_as_bands)
        self.as_bands_button = button(
            "Slices as bands", "The slices are one slice scanned at several energies.", self._slices_as_bands
        )
        self._as_bands = Fields(("", self.kvp), ("", self.as_bands_button))
        self._shown: int | None = None
        self.bands_button = button(
            "Bands…", "Rename, reorder, drop or merge bands.", lambda: bench.panel_wanted.emit("BANDS")
        )
        self.close_button = button(
            "Close", "Close the current scan (Ctrl+W). Undo brings it back.", self.close_scan
        )
        self.open_button = button("Open…", "Open scans (Ctrl+O).", opener.ask_files)
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.setHandleWidth(6)
        halves.setObjectName("halves")
        halves.addWidget(self.tree)
        halves.addWidget(self._others)
        halves.addWidget(self.facts)
        halves.setSizes([130, 240, 270])
        # Its parts' own wishes would push the rest of the column out of sight.
        halves.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        halves.setMinimumHeight(240)
        self.add(halves, stretch=1)
        self.add(self.tags_button, self.clipping, self._as_bands)
        self.add_actions(self.open_button, self.bands_button, self.close_button)
        bench.viewer.restyled.connect(self._count_soon)
        self._counting = self.make_timer(120, self._count_clipped)

    def refresh(self) -> None:
        entry = self.bench.entry
        if self._shown != (entry and entry.id):
            self._shown = entry and entry.id
            self.kvp.set_text("")
        self.tree.show_session()
        self.slice_changed()
        self.others.show_offers(self._offers_beside(entry))
        self._others.setVisible(bool(self.others.offers))
        self.tags_button.setVisible(entry is not None and bool(entry.scan.origin.headers))
        self.bands_button.setEnabled(entry is not None)
        self.close_button.setEnabled(entry is not None)
        self._as_bands.setVisible(entry is not None and _may_be_energies(entry.scan))
        self._count_soon()

    def slice_changed(self) -> None:
        entry = self.bench.entry
        self.facts.show_entry(entry, self.bench.band, self.viewer.slice_of(entry.scan) if entry else 0)

    def show_tags(self) -> None:
        """List every DICOM element of the slice shown."""
        self.tags = self.tags or TagBrowser(self.bench)
        self.tags.show()
        self.tags.raise_()

    def close_scan(self) -> None:
        """Close the current scan."""
        if entry := self.bench.entry:
            self.bench.session.close(entry.id)

    def rename_scan(self) -> None:
        """Let the user type another name for the current scan."""
        if entry := self.bench.entry:
            self.tree.rename(entry)

    def _offers_beside(self, entry: Entry | None) -> tuple[Offer, ...]:
        """Those of the first scan opened from the same export, so that the list stays still in use."""
        if entry is None or entry.source is None:
            return ()
        paths = entry.source.paths
        alike = (one for one in self.bench.session.entries if one.source and one.source.paths == paths)
        return next(alike, entry).scan.origin.left_out

    def _open_other(self, item: QListWidgetItem) -> None:
        self._opener.open_offer(self.others.offers[self.others.row(item)])

    def _slices_as_bands(self) -> None:
        entry, operation = self.bench.entry, find_operation("bands")
        assert isinstance(entry, Entry)
        voltages = self.kvp.text().replace(",", " ").replace(";", " ").split()
        self.bench.run(operation, [entry], operation.parameters(from_slices=True, kvp=voltages))

    def _count_soon(self) -> None:
        # Not during a drag, which must cost no more than its repaint.
        self._counting.start()

    def _count_clipped(self) -> None:
        panes, text = self.viewer.panes, ""
        pane = panes[self.viewer.arrangement.active] if panes else None
        if pane and pane.content and pane.content.section and pane.contrast:
            under, over = out_of_range(pane.content.section.values, pane.contrast.window)
            text = f"Pixels under the window: {under:,}\nPixels over the window: {over:,}"
            values = pane.content.section.values
            if invalid := np.count_nonzero(np.isnan(values)):
                some = f"{text}\nInvalid pixels (black): {invalid:,}"
                text = some if invalid < values.size else "No pixel of this plane is valid."
        self.clipping.setText(text)

    def _show_menu(self, at: QPoint) -> None:
        if self.bench.entry is None:
            return
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Rename", self.rename_scan)
        for text, name in (("Bands…", "BANDS"), ("Size and unit…", "CONVERT"), ("Export…", "SAVE")):
            menu.addAction(text, lambda name=name: self.bench.panel_wanted.emit(name))
        menu.addAction("Close", self.close_scan)
        menu.popup(self.tree.viewport().mapToGlobal(at))


def _headed(heading: str, widget: QWidget) -> QWidget:
    box = QWidget()
    column = QVBoxLayout(box)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(3)
    column.addWidget(label(heading, "note"))
    column.addWidget(widget)
    return box


def _may_be_energies(scan: Scan) -> bool:
    # DICOM says for itself which slices share a place.
    return scan.shape[0] == 1 and 1 < scan.shape[1] <= _MOST_ENERGIES and scan.format != "dicom"
