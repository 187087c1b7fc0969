"""SAVE: the values, or the picture as seen."""

from dataclasses import replace

from ....formats.products.names import file_stem
from ....formats.products.writing import WriteOptions
from ..file_dialogs import PICTURE_TYPES, value_types
from ..pane_picture import picture_as_seen
from ..widgets.controls import Choice, Fields, button, check_box, label, row
from ..widgets.numbers import NumberBox
from ..workbench import Workbench
from .panel import Panel

_DICOM_FOLDER = ""
_PICTURES = {**PICTURE_TYPES, ".DAT": "1980 frame, 512 × 512 grey"}


class SavePanel(Panel):
    """Two different things, each under its own heading."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.values_note = label(role="note")
        self.value_format = Choice("The file format.", [(text, key) for key, text in _formats().items()])
        self.filling = check_box("Fill value", "Write a number for invalid pixels. 3D Slicer reads NaN as 0.")
        self.fill_value = NumberBox("The number written for an invalid pixel.", -1000)
        self.fill_value.setEnabled(False)
        self.filling.toggled.connect(self.fill_value.setEnabled)
        self.identity = check_box("Keep the patient's name and ID", "For DICOM. Otherwise they are left out.")
        self.values_button = button("Save the values…", "Write the current scan.", self._save_values, True)
        self.add(label("The values", "heading"), self.values_note, Fields(("Format", self.value_format)))
        self.add(row(self.filling, self.fill_value), self.identity, self.values_button)
        self.picture_format = Choice("The file format.", [(text, key) for key, text in _PICTURES.items()])
        self.wedge = check_box("Colour bar or legend", "Add the density wedge, or a composite's legend.")
        self.annotations = check_box("Annotations", "Add the band, slice, scale bar and orientation letters.")
        self.regions = check_box("Regions and rulers", "Add those that the pane shows.", checked=True)
        self.picture_button = button("Save the picture…", "Write the active pane.", self._save_picture)
        about = "The active pane's whole plane, in eight bits. For several panes, or for print, use FIGURE."
        self.add(label("The picture as seen", "heading"), label(about, "note"))
        self.add(Fields(("Format", self.picture_format)), self.wedge, self.annotations, self.regions)
        self.add(self.picture_button)
        about = "File > Save workspace (Ctrl+S) keeps the scans, results, regions, contrast and history."
        self.add(label("All the work", "heading"), label(about, "note"))
        self.value_format.currentIndexChanged.connect(lambda: self.refresh())

    def refresh(self) -> None:
        assert self.bench.entry is not None
        scan, name = self.bench.entry.scan, self.bench.entry.name
        unit = f", in {scan.unit}" * bool(scan.unit)
        self.values_note.setText(f"Every band and slice of {name} at full precision{unit}. For measuring.")
        self.fill_value.set_unit(scan.unit)
        if not self.filling.isChecked():
            self.fill_value.set_value(scan.air or 0)
        self.identity.setVisible(bool(scan.identity) and self.value_format.value() in (".dcm", _DICOM_FOLDER))

    def _save_values(self) -> None:
        bench, suffix = self.bench, self.value_format.value()
        assert bench.entry is not None
        scan = replace(bench.entry.scan, name=bench.entry.name)
        options = WriteOptions(
            keep_identity=self.identity.isChecked() and self.identity.isVisible(),
            fill_value=self.fill_value.value() if self.filling.isChecked() else None,
        )
        if suffix != _DICOM_FOLDER:
            types = {suffix: _formats()[suffix]} | value_types()
            bench.export("Save the values", scan.name, types, lambda: scan, options)
        elif folder := bench.ask_folder("Choose where the new DICOM folder goes"):
            bench.write(lambda: {folder / file_stem(scan.name): scan}, options)

    def _save_picture(self) -> None:
        entry, suffix = self.bench.entry, self.picture_format.value()
        assert entry is not None
        regions = self.regions.isChecked() and suffix != ".DAT"
        make = picture_as_seen(self.viewer, self.wedge.isChecked(), self.annotations.isChecked(), regions)
        title = self.viewer.panes[self.viewer.arrangement.active].title
        self.bench.export(
            "Save the picture", f"{entry.name} {title}", {suffix: _PICTURES[suffix]} | _PICTURES, make
        )


def _formats() -> dict[str, str]:
    return {**value_types(), ".dcm": "DICOM, one file", _DICOM_FOLDER: "DICOM, a folder of slices"}


PANEL = SavePanel
