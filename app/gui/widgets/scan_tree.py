"""The list of open scans."""

from PySide6.QtCore import QEvent, QItemSelectionModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from ...session.entries import Entry
from .. import theme
from ..workbench import Workbench
from .controls import plain_tip, with_tip

_PLACE = Qt.ItemDataRole.UserRole


class ScanTree(QTreeWidget):
    """Each scan followed by its results. The current one is highlighted, and unfolded to its bands.

    While the user chooses in the list, nothing folds, since the rows would move from under the pointer.
    """

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._listed: list[tuple[int, str, int]] = []
        self._choosing = False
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
        own = self.rows.get(bench.entry.id) if bench.entry else None
        for item in self.rows.values():
            item.setExpanded(item is own or (self._choosing and item.isExpanded()))
        # The keyboard must be able to pass through a scan's own row.
        if own is not None and not (self.currentItem() is own and bench.band == 0):
            self.setCurrentItem(
                own.child(bench.band) or own, 0, QItemSelectionModel.SelectionFlag.ClearAndSelect
            )
        self.blockSignals(False)

    def rename(self, entry: Entry) -> None:
        """Start editing a scan's name."""
        self.editItem(self.rows[entry.id])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """A click that slips a little must not choose another row."""
        if not event.buttons():
            super().mouseMoveEvent(event)

    def selectionCommand(
        self, index: QModelIndex | QPersistentModelIndex, event: QEvent | None = None
    ) -> QItemSelectionModel.SelectionFlag:
        """Ctrl must not leave the current scan without its highlight, nor move on without it."""
        flags = QItemSelectionModel.SelectionFlag
        # After a press on no row, Qt would highlight the row under the release without making it current.
        released = event is not None and event.type() == QEvent.Type.MouseButtonRelease
        return flags.ClearAndSelect if index.isValid() and not released else flags.NoUpdate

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
                self._choosing = True
                try:
                    self._bench.viewer.show_entry(entry, band)
                finally:
                    self._choosing = False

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
