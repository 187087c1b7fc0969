"""Every DICOM element of the slice shown, in a list that can be searched."""

from pathlib import PurePath

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout

from ....formats.model.origin import Element, PlaneHeader
from ....formats.runtime.errors import explain
from ..workbench import Workbench
from .controls import label, plain_tip, with_tip

_COLUMNS = {"Tag": 130, "Name": 250, "VR": 36, "Value": 0}
_INDENT = "› "


class TagBrowser(QDialog):
    """Stays open beside the window, and follows its scan, band and slice."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self.setWindowTitle("DICOM tags")
        self.resize(720, 520)
        self._bench = bench
        self._header: PlaneHeader | None = None
        self.search = with_tip(
            QLineEdit(), "Show only the elements whose tag, name or value has these words."
        )
        self.search.setPlaceholderText("Search, such as kvp or 0018,1151")
        self.search.setAccessibleName("Search")
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(lambda: self._filter())
        self.table = with_tip(QTreeWidget(), "The elements of the slice shown. Ctrl+C copies those selected.")
        self.table.setAccessibleName("DICOM elements")
        self.table.setHeaderLabels(list(_COLUMNS))
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        for column, width in enumerate(filter(None, _COLUMNS.values())):
            self.table.setColumnWidth(column, width)
        QShortcut(
            QKeySequence.StandardKey.Copy, self.table, self._copy, context=Qt.ShortcutContext.WidgetShortcut
        )
        self.place, self.count = label(), label(role="note")
        layout = QVBoxLayout(self)
        for widget in (self.place, self.search, self.table, self.count):
            layout.addWidget(widget)
        bench.selection_changed.connect(self._follow)
        bench.viewer.slice_changed.connect(self._follow)

    def rows(self) -> list[QTreeWidgetItem]:
        """Every row, hidden by the search or not."""
        return [item for n in range(self.table.topLevelItemCount()) if (item := self.table.topLevelItem(n))]

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()
        self.search.setFocus()

    def _follow(self, _closed: bool = False) -> None:
        if not self.isVisible():
            return
        entry, band = self._bench.entry, self._bench.band
        z = self._bench.viewer.slice_of(entry.scan) if entry else 0
        self._header = header = entry.scan.origin.header(entry.scan.shape, band, z) if entry else None
        if entry is None or header is None:
            self._show("The slice shown was not read from a DICOM file.", [])
            return
        place = f"{entry.scan.bands[band].label}, slice {z + 1}: {PurePath(header.file).name}"
        self._bench.jobs.submit(
            "DICOM tags",
            header.elements,
            lambda elements: self._header is header and self._show(place, elements),
            channel=self,
            failed=lambda error: self._show(explain(error), []),
            live=True,
        )

    def _show(self, place: str, elements: list[Element]) -> None:
        self.place.setText(place)
        scrolled = self.table.verticalScrollBar().value()
        self.table.clear()
        for element in elements:
            item = QTreeWidgetItem(
                [_INDENT * element.depth + element.tag, element.name, element.vr, element.value]
            )
            item.setToolTip(len(_COLUMNS) - 1, plain_tip(element.value))
            self.table.addTopLevelItem(item)
        self._filter()
        self.table.doItemsLayout()
        self.table.verticalScrollBar().setValue(scrolled)

    def _filter(self) -> None:
        words, rows = self.search.text().casefold().split(), self.rows()
        for item in rows:
            tag, name, _, value = _cells(item)
            # A tag is found without its comma too, and a name as its keyword.
            text = (
                f"{tag} {tag.replace(',', '')} {name} {''.join(filter(str.isalnum, name))} {value}".casefold()
            )
            item.setHidden(not all(word in text for word in words))
        shown = sum(not item.isHidden() for item in rows)
        self.count.setText(f"{shown} of {len(rows)} elements" if words else f"{len(rows)} elements")

    def _copy(self) -> None:
        chosen = [item for item in self.rows() if item.isSelected() and not item.isHidden()]
        QApplication.clipboard().setText("\n".join("\t".join(_cells(item)) for item in chosen))


def _cells(item: QTreeWidgetItem) -> list[str]:
    return [item.text(column) for column in range(len(_COLUMNS))]
