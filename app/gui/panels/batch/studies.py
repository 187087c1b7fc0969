"""The list of a batch's studies, and what became of each."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from .....formats.products import Table
from .....formats.runtime.errors import TomochromeError
from .....formats.runtime.ordering import natural_key
from ....session.batch import Outcome
from ...widgets.controls import button, icon_button, label, row
from ...widgets.table_view import TableView
from ...workbench import Workbench


def _status(outcome: Outcome) -> str:
    return outcome.status + ", with warnings" * bool(outcome.result and outcome.notes)


class StudyList(QWidget):
    """`changed` is called when the studies, their outcomes or the selection change."""

    def __init__(self, bench: Workbench, changed: Callable[[], object]) -> None:
        super().__init__()
        self._bench, self._changed = bench, changed
        self.paths: list[Path] = []
        self._outcomes: dict[Path, Outcome] = {}
        self._pending = ""
        self.table = TableView("The studies. Select one to read its warnings, or why it failed.", most_rows=9)
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.selectionModel().selectionChanged.connect(lambda: self._selection_changed())
        self.detail = label(role="note")
        self.cohort_button = button(
            "Cohort…", "Choose a folder. Each folder or file in it is a study.", self._add_cohort
        )
        self.folder_button = button("Folder…", "Add one study that is a folder.", self._add_folder)
        self.files_button = button("Files…", "Add studies that are one file each.", self._add_files)
        self.remove_button = icon_button("close", "Take the selected studies off the list.", self._remove)
        self.buttons = row(self.cohort_button, self.folder_button, self.files_button, self.remove_button)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.buttons, self.table, self.detail):
            layout.addWidget(widget)
        self._show()

    @property
    def selected(self) -> Outcome | None:
        """The outcome of the first selected study, if it has one."""
        return next((self._outcomes.get(self.paths[index]) for index in self._rows()), None)

    def show_outcomes(self, outcomes: Sequence[Outcome], pending: str = "") -> None:
        """Show `outcomes`, and the word `pending` for the other studies."""
        self._outcomes = {outcome.inputs[0]: outcome for outcome in outcomes}
        self._pending, rows = pending, self._rows()
        self._show()
        if rows:
            self.table.selectRow(rows[0])

    def drop_pending(self) -> None:
        """The run has ended, so no study is waiting."""
        self.show_outcomes(list(self._outcomes.values()))

    def select_notable(self) -> None:
        """Select the first study that failed, or else the first."""
        statuses = [outcome and outcome.status for outcome in map(self._outcomes.get, self.paths)]
        self.table.selectRow(statuses.index("failed") if "failed" in statuses else 0)

    def _rows(self) -> list[int]:
        return sorted(index.row() for index in self.table.selectionModel().selectedRows())

    def _show(self) -> None:
        rows = [
            (outcome.study, _status(outcome)) if outcome else (path.name, self._pending)
            for path, outcome in zip(self.paths, map(self._outcomes.get, self.paths), strict=True)
        ]
        scrolled = self.table.verticalScrollBar().value()
        self.table.set_table(Table(("Study", "Status"), rows))
        self.table.verticalScrollBar().setValue(scrolled)
        self.table.setVisible(bool(rows))
        self._describe()

    def _describe(self) -> None:
        self.remove_button.setEnabled(bool(self._rows()))
        if not self.paths:
            self.detail.setText("A cohort is a folder in which each folder or file is a study.")
        else:
            outcome = self.selected
            self.detail.setText(f"{outcome.study}: {outcome.note}" if outcome and outcome.note else "")
        self.detail.setVisible(bool(self.detail.text()))

    def _selection_changed(self) -> None:
        self._describe()
        self._changed()

    def _set_paths(self, paths: Iterable[Path]) -> None:
        self.paths = list(dict.fromkeys(paths))
        self._show()
        self._changed()

    def _add(self, paths: Iterable[Path]) -> None:
        self._set_paths([*self.paths, *(path.absolute() for path in paths)])

    def _add_files(self) -> None:
        self._add(self._bench.ask_files("Add studies. Each file is one", several=True))

    def _add_folder(self) -> None:
        if folder := self._bench.ask_folder("Add a folder that is one study"):
            self._add([folder])

    def _add_cohort(self) -> None:
        if folder := self._bench.ask_folder("Choose the folder that holds the studies"):
            entries = [path for path in folder.iterdir() if not path.name.startswith(".")]
            if not entries:
                raise TomochromeError(
                    f"{folder}: the folder is empty. Choose the one that holds the studies."
                )
            self._add(sorted(entries, key=natural_key))

    def _remove(self) -> None:
        rows = set(self._rows())
        self._set_paths(path for index, path in enumerate(self.paths) if index not in rows)
