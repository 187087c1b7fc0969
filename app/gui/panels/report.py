"""REPORT: a study, with its results and regions, as one HTML file."""

from dataclasses import replace
from functools import reduce

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ....formats.model.levels import window_over
from ....formats.model.scan import Scan
from ....formats.products import Product
from ....formats.runtime.errors import TomochromeError
from ....processing.operations import run
from ....processing.operations.report import OPERATION, ReportParameters
from ...session.entries import Entry
from ..widgets.choosers import ScanChooser
from ..widgets.controls import Fields, button, label, with_tip
from ..widgets.form import ParameterForm
from ..workbench import Workbench
from .panel import Panel

_TYPES = {".html": "Web page"}
_ID = Qt.ItemDataRole.UserRole


class ReportPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._ticked: dict[tuple[int, int], bool] = {}
        self.scan = ScanChooser(bench, "The study to report on.", lambda: self._call(self.refresh))
        self.results = with_tip(QListWidget(), "Other open scans of the same size, to show and measure too.")
        self.results.setFixedHeight(88)
        self.results.itemChanged.connect(self._flipped)
        fields = ("title", "notes", "regions", "mask", "keep_identity")
        self.form = ParameterForm(bench, ReportParameters, only=fields)
        self.form.control("notes").line.setPlaceholderText("none")
        self.contents = label(role="note")
        self._inputs = Fields(("Study", self.scan), ("Results", self.results))
        self.add(self._inputs, self.form, self.contents)
        self.write_button = button(
            "Write the report…",
            "Choose a file, and write the report.",
            lambda: self._call(self.write),
            primary=True,
        )
        self.add_actions(self.write_button)

    def write(self) -> None:
        """Report on the chosen scan and the ticked results, at the slice and windows shown."""
        if (study := self.scan.entry) is None:
            raise TomochromeError("Open a scan first.")
        scans = [_as_shown(entry) for entry in (study, *filter(self._is_ticked, self._others()))]
        parameters = self.form.parameters(
            slice=self.viewer.slice_of(study.scan) + 1, study_bands=study.scan.shape[0]
        )

        def make() -> Product:
            whole = reduce(lambda first, second: run("merge", first, second).scan, scans)
            return OPERATION.run([whole], parameters).main

        self.bench.export("Write the report", "report", _TYPES, make)

    def opened(self) -> None:
        # The result last made is usually the current scan, but the report is of the study behind it.
        entry = self.scan.entry
        while entry and (parent := self.bench.session.entry(entry.parent)) and _is_derived(entry, parent):
            self.scan.skip(entry)
            entry = parent
        self.scan.set_value(entry and entry.id)
        self.refresh()

    def refresh(self) -> None:
        self.results.blockSignals(True)
        self.results.clear()
        for entry in self._others():
            item = QListWidgetItem(entry.name, self.results)
            item.setData(_ID, entry.id)
            item.setCheckState(Qt.CheckState.Checked if self._is_ticked(entry) else Qt.CheckState.Unchecked)
        self.results.blockSignals(False)
        self._inputs.show_field(self.results, self.results.count() > 0)
        self.regions_changed()
        self.slice_changed()

    def regions_changed(self) -> None:
        self.form.show_fields(regions=bool(self.bench.regions))

    def slice_changed(self) -> None:
        if study := self.scan.entry:
            where = f" of slice {self.viewer.slice_of(study.scan) + 1}" * (study.scan.shape[1] > 1)
            self.contents.setText(
                f"One file holds the images{where} at their present windows, the variances and components, "
                "a table of any regions that you draw, the header, the steps and the versions. "
                "It opens in any browser."
            )

    def _others(self) -> list[Entry]:
        study = self.scan.entry
        return [
            entry
            for entry in self.bench.session.entries
            if study and entry.id != study.id and entry.scan.shape[1:] == study.scan.shape[1:]
        ]

    def _is_ticked(self, entry: Entry) -> bool:
        return bool(self._ticked.get((self.scan.value(), entry.id), entry.parent == self.scan.value()))

    def _flipped(self, item: QListWidgetItem) -> None:
        self._ticked[self.scan.value(), item.data(_ID)] = item.checkState() == Qt.CheckState.Checked


def _is_derived(entry: Entry, parent: Entry) -> bool:
    """Whether it is an image made from `parent`, as components are, and not its bands mended."""
    own, theirs = ([band.label for band in one.scan.bands] for one in (entry, parent))
    return entry.scan.shape[1:] == parent.scan.shape[1:] and not set(own) & set(theirs)


def _as_shown(entry: Entry) -> Scan:
    windows = (window_over(*contrast.window) for contrast in entry.contrasts)
    bands = tuple(
        replace(band, window=window) for band, window in zip(entry.scan.bands, windows, strict=True)
    )
    return replace(entry.scan, bands=bands)


PANEL = ReportPanel
