"""Every question that the window asks in a dialog of the system's."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from ...formats.registry.table import WRITERS

FileTypes = Mapping[str, str]
"""The description of each suffix on offer, the default first."""

VALUE_TYPES: FileTypes = {
    ".tif": "32-bit TIFF for ImageJ",
    ".nii.gz": "NIfTI",
    ".nrrd": "NRRD",
    ".npy": "NumPy",
    ".dcm": "DICOM",
}
PICTURE_TYPES: FileTypes = {".png": "PNG picture", ".tif": "8-bit TIFF picture"}
PLOT_TYPES: FileTypes = {".png": "PNG picture", ".svg": "SVG drawing", ".csv": "CSV table"}
TABLE_TYPES: FileTypes = {".csv": "CSV table"}
JSON_TYPES: FileTypes = {".json": "JSON"}

_OTHER_SUFFIXES = (".tiff", ".nii", ".dat", ".png")


def value_types() -> dict[str, str]:
    """`VALUE_TYPES`, and the formats of plug-ins."""
    return {**VALUE_TYPES, **{suffix: writer.title for suffix, writer in WRITERS.added.items()}}


def ask_files(
    parent: QWidget, title: str, folder: Path, several: bool = True, pattern: str = ""
) -> list[Path]:
    """Existing files, or none if the user cancels. `pattern` is a filter such as ``"Recipes (*.json)"``."""
    filters = ";;".join(filter(None, (pattern, "All files (*)")))
    if several:
        return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(folder), filters)[0]]
    name = QFileDialog.getOpenFileName(parent, title, str(folder), filters)[0]
    return [Path(name)] if name else []


def ask_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    """A folder, or None if the user cancels."""
    name = QFileDialog.getExistingDirectory(parent, title, str(folder))
    return Path(name) if name else None


def ask_save_path(parent: QWidget, title: str, suggestion: Path, types: FileTypes) -> Path | None:
    """Where to write. A name typed without a suffix gets that of the chosen type."""
    filters = {f"{description} (*{suffix})": suffix for suffix, description in types.items()}
    name, chosen = QFileDialog.getSaveFileName(
        parent, title, str(suggestion), ";;".join(filters), options=QFileDialog.Option.DontConfirmOverwrite
    )
    if not name:
        return None
    has_suffix = name.lower().endswith((*map(str.lower, types), *_OTHER_SUFFIXES))
    return Path(name if has_suffix else name + filters.get(chosen, next(iter(types))))


def ask_choice(parent: QWidget, title: str, question: str, answers: Sequence[str]) -> str:
    """One of `answers`. The first is the default, and the last is what closing the dialog means."""
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((answer for answer, one in zip(answers, buttons, strict=True) if one is clicked), answers[-1])
