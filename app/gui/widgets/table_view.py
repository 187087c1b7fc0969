"""A read-only view of a Table."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from ....formats.products import Table, spreadsheet_cell
from .band_labels import own_words
from .controls import plain_tip, with_tip

Index = QModelIndex | QPersistentModelIndex
_ROW_HEIGHT = 20
_PLAIN_BELOW = 1e7


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView, digits: int, spread: str | None) -> None:
        super().__init__(parent)
        self.table = Table((), ())
        self.bands: dict[str, str] = {}
        self._digits, self._spread = digits, spread

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.table.columns)

    def text(self, row: int, column: int) -> str:
        value = self.table.rows[row][column]
        if self.table.columns[column] == "Band":
            value = self.bands.get(str(value), value)
        if isinstance(value, float | np.floating):
            return self._number(float(value), row) if math.isfinite(value) else "–"
        return "–" if value is None else str(value)

    def _number(self, value: float, row: int) -> str:
        spread = self._spread_of(row)
        if spread and 1e-4 <= spread < math.inf and abs(value) < _PLAIN_BELOW:
            # Digits far below the deviation say nothing, and would push the last column out of sight.
            decimals = (3 if spread >= 1 else 2) - math.floor(math.log10(spread))
            value = round(value, min(max(decimals, 0), 5))
            return np.format_float_positional(value + 0.0, trim="-")
        text = f"{value + 0.0:.{self._digits}g}"
        return f"{float(text):.0f}" if "e+" in text and abs(value) < _PLAIN_BELOW else text

    def _spread_of(self, row: int) -> float | None:
        columns = list(self.table.columns)
        return self.table.rows[row][columns.index(self._spread)] if self._spread in columns else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.text(index.row(), index.column())
        value = self.table.rows[index.row()][index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(str(value))
        if role == Qt.ItemDataRole.TextAlignmentRole:
            side = Qt.AlignmentFlag.AlignLeft if isinstance(value, str) else Qt.AlignmentFlag.AlignRight
            return side | Qt.AlignmentFlag.AlignVCenter
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        titled = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.table.columns[section] if titled and section < len(self.table.columns) else None


class TableView(QTableView):
    """As tall as its rows, up to `most_rows`; with None it takes the room there is. Ctrl+C copies it.

    `spread` names a column of deviations. Each row is then rounded to a few digits of its own.
    """

    def __init__(
        self, tip: str, most_rows: int | None = 9, digits: int = 5, spread: str | None = None
    ) -> None:
        super().__init__()
        self._model = _Model(self, digits, spread)
        self._most_rows = most_rows
        with_tip(self, tip + " Ctrl+C copies the table.")
        self.setModel(self._model)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(_ROW_HEIGHT)
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.horizontalHeader().setResizeContentsPrecision(40)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.set_table(Table((), ()))

    @property
    def table(self) -> Table:
        """What is shown."""
        return self._model.table

    def set_table(self, table: Table) -> None:
        """Show `table`."""
        self._model.beginResetModel()
        self._model.table = table
        self._model.bands = {}
        if "Band" in table.columns[:2]:
            labels = list(dict.fromkeys(str(row[list(table.columns).index("Band")]) for row in table.rows))
            self._model.bands = dict(zip(labels, own_words(labels), strict=True))
        self._model.endResetModel()
        self._share_width()
        if self._most_rows is not None:
            rows = min(max(len(table.rows), 1), self._most_rows)
            self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows * _ROW_HEIGHT + 12)

    def show_rows_of(self, name: str) -> None:
        """Scroll to the first row that starts with `name`."""
        if rows := [n for n, row in enumerate(self.table.rows) if row[0] == name]:
            self.scrollTo(self._model.index(rows[0], 0), QTableView.ScrollHint.PositionAtTop)

    def texts(self) -> list[list[str]]:
        """The cells as they are shown."""
        return [
            [self._model.text(r, c) for c in range(len(self.table.columns))]
            for r in range(len(self.table.rows))
        ]

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._share_width()

    def _share_width(self) -> None:
        header, columns = self.horizontalHeader(), range(len(self.table.columns))
        needed = [min(max(self.sizeHintForColumn(n), header.sectionSizeHint(n)), 130) for n in columns]
        spare = max(0, self.viewport().width() - sum(needed))
        for column, width in enumerate(needed):
            self.setColumnWidth(column, width + (spare + column) // len(needed))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            copy_table(self.table)
        else:
            super().keyPressEvent(event)


def copy_table(table: Table) -> None:
    """Put `table` on the clipboard, as a spreadsheet pastes it."""
    rows = (
        ["" if value is None else spreadsheet_cell(value) for value in row]
        for row in (table.columns, *table.rows)
    )
    lines = ("\t".join(" ".join(str(cell).split()) for cell in row) for row in rows)
    QGuiApplication.clipboard().setText("\n".join(lines))
