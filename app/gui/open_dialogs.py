"""What File > Open asks when a file cannot say it for itself."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...formats.arrays import raw
from ...formats.arrays.raw_guess import guess_layout
from ...formats.model.axes import names_an_image
from ...formats.model.levels import to_grey
from ...formats.model.origin import Offer
from ...formats.registry.options import ReadOptions
from ...formats.registry.recognition import requested_format
from ...formats.registry.table import READERS
from ...formats.runtime.errors import ChoiceNeededError, TomochromeError, explain
from ...formats.runtime.limits import check_shape
from ...formats.runtime.parameters import describe, named
from .file_dialogs import ask_files
from .jobs import Jobs
from .theme import IMAGE_BACKGROUND
from .widgets.controls import Choice, Fields, button, check_box, label, row, with_tip
from .widgets.numbers import NumberBox
from .widgets.series_list import SeriesList

_PREVIEW_SIDE = 300
_THUMBNAIL_SIDE = 56
_LENGTHS = {"X": "Columns", "Y": "Rows", "Z": "Slices", "B": "Bands"}
_RAW_ORDERS = {
    "BZYX": "Each band whole, in turn",
    "ZBYX": "Bands alternate by slice",
    "ZYBX": "Bands alternate by row",
    "ZYXB": "Bands alternate by pixel",
}


class _OpenDialog(QDialog):
    """A sentence, the questions, a line that checks the answers, and Cancel and Open."""

    def __init__(self, title: str, sentence: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.verdict = label()
        self.open_button = button("Open", "Open the scan like this.", self.accept, primary=True)
        self._column = QVBoxLayout(self)
        self._column.setSpacing(10)
        self._column.addWidget(label(sentence))

    def _lay_out(self, questions: QWidget, width: int) -> None:
        buttons = QHBoxLayout()
        buttons.addStretch()
        buttons.addWidget(button("Cancel", "Open nothing.", self.reject))
        buttons.addWidget(self.open_button)
        self._column.addWidget(questions, 1)
        self._column.addWidget(self.verdict)
        self._column.addLayout(buttons)
        self.open_button.setDefault(True)
        self.setMinimumWidth(width)

    def _judge(self, text: str, role: str) -> None:
        """Say what is thought of the answers. Under an error they cannot be accepted."""
        self.verdict.setText(text)
        self.verdict.setProperty("role", role)
        self.verdict.style().polish(self.verdict)
        self.open_button.setEnabled(role != "error")


class ChoiceDialog(_OpenDialog):
    """Picks one of the series, studies or arrays that `error` lists."""

    def __init__(
        self, error: ChoiceNeededError, parent: QWidget | None = None, jobs: Jobs | None = None
    ) -> None:
        # The message ends with the flag to type, for which this dialog stands in.
        cause, _, way_out = str(error).rpartition(". ")
        sentence = f"{cause}. Choose one." if cause and named(error.option) in way_out else str(error)
        super().__init__("Choose what to open", sentence, parent)
        self._values = [choice.value for choice in error.choices]
        tip = "Double-click one to open it. Type to jump to a name."
        offers = [choice for choice in error.choices if isinstance(choice, Offer)]
        if jobs and offers:
            self.list = series = SeriesList(tip, jobs, _THUMBNAIL_SIDE)
            series.show_offers(offers, in_full=True)
            series.setMinimumHeight(min(len(offers), 7) * (_THUMBNAIL_SIDE + 6) + 6)
            self.finished.connect(series.stop)
        else:
            self.list = with_tip(QListWidget(), tip)
            self.list.addItems([f"{choice.value}:  {choice.description}" for choice in error.choices])
        self.list.setAccessibleName("What the file holds")
        self.list.setCurrentRow(0)
        self.list.itemDoubleClicked.connect(lambda: self.accept())
        self.verdict.hide()
        self.open_button.setEnabled(bool(self._values))
        self._lay_out(self.list, min(900, max(460, self.list.sizeHintForColumn(0) + 50)))
        self.list.setFocus()

    def value(self) -> str:
        """The value for the reading option that the error names."""
        return self._values[self.list.currentRow()]


class RawDialog(_OpenDialog):
    """Asks for the layout of raw binary, checking it against the file's size and showing the result."""

    def __init__(self, path: Path, parent: QWidget | None = None) -> None:
        self._path, self._size = path, path.stat().st_size
        sentence = f"If the {self._size:,} bytes of {path.name} are plain numbers, say how they are laid out."
        super().__init__("Open as raw binary", sentence, parent)
        guess = guess_layout(path)
        first = dict(zip("BZYX", (1, *guess.raw_shape), strict=True))
        self.lengths = {
            letter: self._whole_box(f"The number of {name.lower()}.", first[letter], 1)
            for letter, name in _LENGTHS.items()
        }
        orders = [(text, axes) for axes, text in _RAW_ORDERS.items()]
        self.order = Choice("How the bands follow one another in the file.", orders, self._check)
        self.type = Choice("How each value is stored.", [(name, name) for name in raw.RAW_TYPES], self._check)
        self.type.set_value(guess.raw_type)
        self.big_endian = Choice(
            "Most files have the low byte first. If the preview is noise with faint outlines, try the other.",
            [("Low byte first (little-endian)", False), ("High byte first (big-endian)", True)],
            self._check,
        )
        self.offset = self._whole_box("How many bytes of header come before the first value.", 0, 0, "bytes")
        self.fit_slices = button("Fit", "Take as many slices as the file has room for.", self._fit_slices)
        self.fit_offset = button("Fit", "Take the bytes that are left over as a header.", self._fit_offset)
        self.preview = with_tip(
            QLabel(), "The middle slice of the first band. Slanted stripes mean wrong columns."
        )
        self.preview.setFixedSize(_PREVIEW_SIDE, _PREVIEW_SIDE)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setStyleSheet(f"QLabel {{ background: {IMAGE_BACKGROUND}; }}")
        fields = Fields(
            ("Columns", self.lengths["X"]),
            ("Rows", self.lengths["Y"]),
            ("Slices", _with_button(self.lengths["Z"], self.fit_slices, "Slices")),
            ("Bands", self.lengths["B"]),
            ("Band order", self.order),
            ("Type", self.type),
            ("Byte order", self.big_endian),
            ("Offset", _with_button(self.offset, self.fit_offset, "Offset")),
        )
        both = row(fields, self.preview)
        if layout := both.layout():
            layout.setSpacing(12)
            for half in (fields, self.preview):
                layout.setAlignment(half, Qt.AlignmentFlag.AlignTop)
        self._lay_out(both, 660)
        self._check()

    def options(self) -> ReadOptions:
        """The layout as described."""
        axes = self.order.value() if self.lengths["B"].value() > 1 else "ZYX"
        return ReadOptions(
            format="raw",
            axes=axes,
            raw_shape=tuple(int(self.lengths[letter].value()) for letter in axes),
            raw_type=self.type.value(),
            raw_offset=int(self.offset.value()),
            raw_big_endian=self.big_endian.value(),
        )

    def _whole_box(self, tip: str, value: int, least: int, unit: str = "") -> NumberBox:
        box = NumberBox(tip, value, self._check, unit=unit, minimum=least, maximum=2**53, whole=True)
        box.setKeyboardTracking(True)
        return box

    def _fit_slices(self) -> None:
        options = self.options()
        slice_bytes = (raw.expected_bytes(options) - options.raw_offset) // int(self.lengths["Z"].value())
        self.lengths["Z"].setValue((self._size - options.raw_offset) // slice_bytes)

    def _fit_offset(self) -> None:
        self.offset.setValue(self.offset.value() + self._size - raw.expected_bytes(self.options()))

    def _check(self) -> None:
        options = self.options()
        needed = raw.expected_bytes(options)
        self.order.setEnabled(self.lengths["B"].value() > 1)
        self.big_endian.setEnabled(raw.raw_dtype(options).itemsize > 1)
        self.fit_offset.setEnabled(needed != self._size and needed - options.raw_offset <= self._size)
        self.preview.clear()
        if needed > self._size:
            self._judge(f"This needs {needed:,} bytes: {needed - self._size:,} more than there are.", "error")
            return
        try:
            check_shape([int(self.lengths[letter].value()) for letter in "BZYX"], self._path.name)
            self._show_preview(options)
        except (TomochromeError, OSError) as error:
            self._judge(explain(error), "error")
            return
        if spare := self._size - needed:
            self._judge(f"{spare:,} bytes are left over. They may be a header, or more slices.", "warning")
        else:
            self._judge("This fits the size of the file exactly.", "note")

    def _show_preview(self, options: ReadOptions) -> None:
        grey = to_grey(raw.preview(self._path, options, 2 * _PREVIEW_SIDE), 0, 0)
        rows, columns = grey.shape
        image = QImage(grey.data, columns, rows, columns, QImage.Format.Format_Grayscale8).copy()
        scale = _PREVIEW_SIDE / max(rows, columns)
        width, height = (max(1, round(length * scale)) for length in (columns, rows))
        smooth = (
            Qt.TransformationMode.SmoothTransformation
            if scale < 1
            else Qt.TransformationMode.FastTransformation
        )
        self.preview.setPixmap(QPixmap.fromImage(image.scaled(width, height, mode=smooth)))


def _with_button(box: QWidget, helper: QPushButton, name: str) -> QWidget:
    box.setAccessibleName(name)
    helper.setAutoDefault(False)
    pair = row(box, helper)
    pair.setToolTip(box.toolTip())
    return pair


class OptionsDialog(_OpenDialog):
    """Edits the reading options, except the layout of raw binary, which it keeps as given."""

    def __init__(self, options: ReadOptions, parent: QWidget | None = None) -> None:
        super().__init__("Open with options", "Say what the file does not say for itself.", parent)
        self._given = options
        readers = sorted(((r.title, name) for name, r in READERS.items()), key=lambda item: item[0].lower())
        self.format = Choice(_tip("format"), [("By content", None), *readers])
        self.format.set_value(requested_format(options))
        self.series = self._line("series", options.series, "Ask if there are several")
        self.dataset = self._line("dataset", options.dataset, "Ask if there are several")
        self.axes = self._line("axes", options.axes, "As in the file, or YX, ZYX, BZYX")
        self.kvp = self._line("kvp", ", ".join(f"{kvp:g}" for kvp in options.kvp), "80, 90, 110, 120")
        self.slices_as_bands = check_box(
            "Take the slices as bands", _tip("slices_as_bands"), checked=options.slices_as_bands
        )
        self.resample = check_box("Put bands on one grid", _tip("resample"), checked=options.resample)
        self.by_energy = check_box(
            "Only the energy bands, rising", _tip("by_energy"), checked=options.by_energy
        )
        self.judge_start = check_box(
            "Judge where the pixels start", _tip("judge_start"), checked=options.judge_start
        )
        self.pixel_offset = NumberBox(
            _tip("pixel_offset"), options.pixel_offset, unit="words", minimum=-256, maximum=4096, whole=True
        )
        self.row_table = self._line("row_table", options.row_table, "The built-in table")
        self.browse = button("Choose…", "Choose the file of the row table.", self._choose_row_table)
        fields = Fields(
            ("Format", self.format),
            ("Series", self.series),
            ("Dataset", self.dataset),
            ("Axes", self.axes),
            ("Voltages (kVp)", self.kvp),
            ("", self.slices_as_bands),
            ("", self.resample),
            ("", self.by_energy),
            ("", label("Tapes", "heading")),
            ("", self.judge_start),
            ("Pixel offset", self.pixel_offset),
            ("EMI row table", _with_button(self.row_table, self.browse, "EMI row table")),
        )
        self._lay_out(fields, 420)
        self._check()

    def options(self) -> ReadOptions:
        """The options as edited."""
        return replace(
            self._given,
            format=self.format.value(),
            series=self.series.text().strip() or None,
            dataset=self.dataset.text().strip() or None,
            axes=self.axes.text().strip().upper() or None,
            slices_as_bands=self.slices_as_bands.isChecked(),
            resample=self.resample.isChecked(),
            by_energy=self.by_energy.isChecked(),
            kvp=self.kvp.text().replace(",", " ").replace(";", " ").split(),
            judge_start=self.judge_start.isChecked(),
            pixel_offset=int(self.pixel_offset.value()),
            row_table=self.row_table.text().strip() or None,
        )

    def _line(self, name: str, text: str | None, example: str) -> QLineEdit:
        line = with_tip(QLineEdit(text or ""), _tip(name))
        line.setPlaceholderText(example)
        line.textChanged.connect(lambda: self._check())
        return line

    def _choose_row_table(self) -> None:
        for path in ask_files(
            self, "Choose the row table", Path(self.row_table.text()).parent, several=False
        ):
            self.row_table.setText(str(path))

    def _check(self) -> None:
        try:
            axes = self.options().axes
        except TomochromeError:
            self._judge("Voltages are numbers above 0, with commas between them.", "error")
            return
        if axes and not names_an_image(axes):
            self._judge("Axes are letters of BZYX, each once, with Y and X.", "error")
        else:
            self._judge("", "note")


def _tip(name: str) -> str:
    """An option's help with its flag, by which messages name it."""
    parameter = next(parameter for parameter in describe(ReadOptions) if parameter.name == name)
    return f"{parameter.option.help} ({parameter.flag})"
