"""The list of what is drawn on the current scan."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from .....processing.regions import Markup, Region
from .....processing.regions.sketch import MARKUP_COLOUR, region_colour
from ...widgets.controls import with_tip
from ...workbench import Workbench

_NAME = Qt.ItemDataRole.UserRole


class DrawnList(QTreeWidget):
    """A row for each region and markup: a tick that shows it, its name, and its size."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        with_tip(self, "The ROIs of this scan. Untick one to hide it; double-click a name to change it.")
        self.setAccessibleName("Regions")
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setFixedHeight(106)
        self.setIconSize(QSize(10, 10))
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.itemDoubleClicked.connect(lambda item: self.editItem(item, 0))
        self.itemChanged.connect(self._edited)

    @property
    def rows(self) -> list[QTreeWidgetItem]:
        """From top to bottom."""
        return [row for n in range(self.topLevelItemCount()) if (row := self.topLevelItem(n))]

    @property
    def chosen(self) -> list[Region | Markup]:
        """What is marked."""
        names = {row.data(0, _NAME) for row in self.selectedItems()}
        return [one for one in self._bench.drawn.items if one.name in names]

    def fill(self) -> None:
        """Show what is drawn now. What is new becomes the marked row."""
        drawn, before = self._bench.drawn, [row.data(0, _NAME) for row in self.rows]
        names, index = [one.name for one in drawn.items], self.currentIndex().row()
        self.blockSignals(True)
        if names != before:
            self.clear()
            self.addTopLevelItems([QTreeWidgetItem() for _ in names])
            fresh = [n for n, name in enumerate(names) if name not in before]
            if names:
                self.setCurrentItem(self.rows[fresh[-1] if fresh else min(max(index, 0), len(names) - 1)])
        for number, (row, one) in enumerate(zip(self.rows, drawn.items, strict=True)):
            colour = region_colour(number) if isinstance(one, Region) else MARKUP_COLOUR
            row.setFlags(row.flags() | Qt.ItemFlag.ItemIsEditable)
            row.setText(0, _caption(one))
            row.setData(0, _NAME, one.name)
            row.setData(0, Qt.ItemDataRole.DecorationRole, QColor(colour))
            row.setCheckState(
                0, Qt.CheckState.Unchecked if one.name in drawn.hidden else Qt.CheckState.Checked
            )
            row.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.blockSignals(False)

    def show_sizes(self, sizes: Mapping[str, str]) -> None:
        """Write each row's size, by name."""
        self.blockSignals(True)
        for row in self.rows:
            row.setText(1, sizes.get(row.data(0, _NAME), ""))
        self.blockSignals(False)

    def _edited(self, row: QTreeWidgetItem) -> None:
        name, typed = row.data(0, _NAME), " ".join(row.text(0).split())
        hidden, session = row.checkState(0) != Qt.CheckState.Checked, self._bench.session

        def change() -> None:
            one = next((one for one in self._bench.drawn.items if one.name == name), None)
            session.hide_region(name, hidden)
            if one is not None and typed and typed != _caption(one):
                is_text = isinstance(one, Markup) and one.kind == "text"
                session.change_region(name, replace(one, **{"text" if is_text else "name": typed}))
            self.fill()

        # The row cannot be deleted from within its own signal.
        self._bench.later(change)


def _caption(one: Region | Markup) -> str:
    return one.text if isinstance(one, Markup) and one.kind == "text" else one.name
