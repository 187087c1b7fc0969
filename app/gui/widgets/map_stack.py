"""The entries of a contrast stack, and the numbers of the chosen one."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QMenu, QPushButton, QVBoxLayout, QWidget

from ....formats.model.scan import Scan
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import describe
from ....processing.contrast.handles import starting_map
from ....processing.contrast.maps import MAPS, ContrastMap
from ....processing.contrast.stack import Contrast
from ..workbench import Workbench
from .controls import Choice, Fields, button, row, with_tip
from .form import ParameterForm


def _title(name: str) -> str:
    return {"curve": "Free curve", "slice": "Level slice"}.get(name, name.capitalize())


class MapStack(QWidget):
    """`edited` gives the changed stack and whether the change is a small one that undo may merge."""

    edited = Signal(object, bool)
    refused = Signal(str)
    chosen = Signal()

    def __init__(self, bench: Workbench, contrast: Callable[[], Contrast]) -> None:
        super().__init__()
        self._bench = bench
        self._contrast = contrast
        self._shown: dict[str, Any] = {}
        self.forms: dict[str, ParameterForm[Any]] = {}
        firsts = {name: kind for name, kind in MAPS.items() if kind.replaces}
        tip = "\n".join(f"{_title(name)}: {kind.__doc__}" for name, kind in firsts.items())
        self.first = Choice(tip, [(_title(name), name) for name in firsts], self._first_chosen)
        self.add_button = with_tip(QPushButton("Add a map"), "Stack a map that alters the present one.")
        menu = QMenu(self)
        menu.setToolTipsVisible(True)
        for name in (name for name in MAPS if name not in firsts):
            menu.addAction(_title(name), lambda name=name: self.push(name)).setToolTip(
                MAPS[name].__doc__ or ""
            )
        self.add_button.setMenu(menu)
        self.remove_button = button("Remove", "Take the chosen map off the stack.", self._remove)
        self.entries = with_tip(QListWidget(), "The stack, first map at the top. Choose one to edit it.")
        self.entries.setAccessibleName("Stack")
        self.entries.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.entries.currentRowChanged.connect(lambda: self.chosen.emit())
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(5)
        self._column.addWidget(
            Fields(("Map", self.first), ("Stack", row(self.add_button, self.remove_button)))
        )
        self._column.addWidget(self.entries)

    @property
    def index(self) -> int:
        """The chosen entry."""
        return max(0, min(self.entries.currentRow(), len(self._contrast().maps) - 1))

    def refresh(self, scan: Scan, band: int) -> None:
        """Show the stack as it is now, in the unit of a band."""
        contrast, entries = self._contrast(), self.entries
        titles = [f"{number}. {_title(entry.name)}" for number, entry in enumerate(contrast.maps, 1)]
        if titles != [entries.item(n).text() for n in range(entries.count())]:
            entries.blockSignals(True)
            entries.clear()
            entries.addItems(titles)
            entries.setCurrentRow(len(titles) - 1)
            entries.blockSignals(False)
            entries.setFixedHeight(min(len(titles), 4) * entries.sizeHintForRow(0) + 4)
            entries.setVisible(len(titles) > 1)
        self.first.set_value(contrast.maps[0].name)
        self.remove_button.setEnabled(self.index > 0)
        entry = contrast.maps[self.index]
        form = self._form(entry)
        form.set_scan(scan, band)
        form.set_values(**{field.name: getattr(entry, field.name) for field in describe(type(entry))})
        self._shown = form.values()
        for other in self.forms.values():
            other.setVisible(other is form and bool(form.editors))

    def push(self, name: str) -> None:
        """Put a map of the kind `name` on the stack."""
        self.edited.emit(self._contrast().pushed(starting_map(name, self._contrast())), False)

    def _form(self, entry: ContrastMap) -> ParameterForm[Any]:
        if entry.name not in self.forms:
            self.forms[entry.name] = ParameterForm(self._bench, type(entry), self._typed)
            self._column.addWidget(self.forms[entry.name])
        return self.forms[entry.name]

    def _first_chosen(self) -> None:
        changed = self._contrast().edited(0, starting_map(self.first.value(), self._contrast()))
        self.edited.emit(changed, False)
        self.entries.setCurrentRow(0)

    def _remove(self) -> None:
        if self.index > 0:
            self.edited.emit(self._contrast().edited(self.index, None), False)

    def _typed(self) -> None:
        entry = self._contrast().maps[self.index]
        shown, self._shown = self._shown, self.forms[entry.name].values()
        # Only what was retyped is taken, because the boxes round what they show.
        typed = {name: value for name, value in self._shown.items() if value != shown.get(name)}
        try:
            self.edited.emit(self._contrast().edited(self.index, replace(entry, **typed)), True)
        except TomochromeError as error:
            self._shown = shown
            self.refused.emit(f"{_title(entry.name)}: {error}")
