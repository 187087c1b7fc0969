"""The list of open scans."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from ...session.entries import Entry
from .. import theme
from ..workbench import Workbench
from .controls import plain_tip, with_tip

_PLACE = Qt.ItemDataRole.UserRole


class ScanTree(QTreeWidget):
    """Each scan followed by its results. The current one is unfolded to its bands."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._listed: list[tuple[int, str, int]] = []
        self.rows: dict[int, QTreeWidgetItem] = {}
        with_tip(self, "The open scans and their results. Double-click a name to change it.")
        self.setAccessibleName("Open scans")
        self.setHeaderHidden(True)
        self.setIndentation(14)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setExpandsOnDoubleClick(False)
        self.currentItemChanged.connect(self._chosen)
        self.itemClicked.connect(self._chosen)
        self.itemChanged.connect(self._renamed)

    def show_session(self) -> None:
        """List the session's scans, and mark the current band."""
        bench = self._bench
        self.blockSignals(True)
        family = _in_families(bench.session.entries)
        if (listed := [(entry.id, entry.name, depth) for entry, depth in family]) != self._listed:
            self._listed = listed
            self.clear()
            self.rows = {entry.id: self._row(entry, depth) for entry, depth in family}
        for entry_id, item in self.rows.items():
            item.setExpanded(bench.entry is not None and bench.entry.id == entry_id)
        item = self.rows.get(bench.entry.id) if bench.entry else None
        # The keyboard must be able to pass through a scan's own row.
        if item is not None and not (self.currentItem() is item and bench.band == 0):
            self.setCurrentItem(item.child(bench.band) or item)
        self.blockSignals(False)

    def rename(self, entry: Entry) -> None:
        """Start editing a scan's name."""
        self.editItem(self.rows[entry.id])

    def _row(self, entry: Entry, depth: int) -> QTreeWidgetItem:
        item = QTreeWidgetItem(self, [entry.name])
        item.setData(0, _PLACE, f"{entry.id} 0")
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        if depth:
            item.setIcon(0, theme.icon("result"))
        item.setToolTip(0, plain_tip(f"{entry.name}\n{entry.source.label if entry.source else 'A result'}"))
        for index, band in enumerate(entry.scan.bands if entry.scan.shape[0] > 1 else ()):
            child = QTreeWidgetItem(item, [band.label])
            child.setData(0, _PLACE, f"{entry.id} {index}")
            child.setForeground(0, QColor(theme.MUTED))
            child.setToolTip(0, plain_tip(band.label))
        return item

    def _chosen(self, item: QTreeWidgetItem | None) -> None:
        if item is not None:
            entry_id, band = map(int, item.data(0, _PLACE).split())
            if entry := self._bench.session.entry(entry_id):
                self._bench.viewer.show_entry(entry, band)

    def _renamed(self, item: QTreeWidgetItem) -> None:
        entry_id, name = int(item.data(0, _PLACE).split()[0]), item.text(0)
        self._listed = []
        # The item cannot be deleted from within its own signal.
        self._bench.later(lambda: (self._bench.session.rename(entry_id, name), self.show_session()))


def _in_families(entries: tuple[Entry, ...]) -> list[tuple[Entry, int]]:
    """Each entry after the one it came from, with its depth."""
    open_ids = {entry.id for entry in entries}
    ordered: list[tuple[Entry, int]] = []
    waiting = [(entry, 0) for entry in reversed(entries) if entry.parent not in open_ids]
    while waiting:
        entry, depth = waiting.pop()
        ordered.append((entry, depth))
        waiting += [(child, depth + 1) for child in reversed(entries) if child.parent == entry.id]
    return ordered
