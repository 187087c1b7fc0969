"""The tabs under a result: its variances and matrices, the colours, and the inverse."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from .....formats.model.scan import Scan
from .....formats.products import Table
from .....processing.operations.composite import CompositeParameters
from .....processing.spectral.composites import class_reach, default_colour_axes, default_rgb_bands
from .....processing.spectral.exports import matrix_tables, variance_table
from .....processing.spectral.sheet import tile_title
from .....processing.spectral.transform import NOISE, ComponentTransform
from ...widgets.choosers import BandChooser
from ...widgets.controls import Choice, Fields, button, check_box, label, row, with_tip
from ...widgets.numbers import NumberBox, SliderBox
from ...widgets.table_view import TableView
from .outcome import Outcome

Action = Callable[[], object]

_LONGEST_HEADING = 8
# The digits that each needs, and a note. CT bands correlate to 0.9999 and more.
_MATRICES = {
    "Eigenvectors": (3, "A component is its row times the bands less their means."),
    "Covariance": (6, "In {unit} squared, with the divisor n − 1."),
    "Correlation": (6, "From −1 to 1. The closer to 1, the less a second band adds."),
    "Mean": (5, "In {unit}, over the pixels trained on."),
}
_EIGENVALUES = {
    "mnf": "An eigenvalue is a variance over that of the noise: near 1, there is only noise.",
    "canonical": "An eigenvalue is the variance between the classes over that within them.",
}


class Page(QWidget):
    """Widgets under one another, at the top of a tab."""

    def fill(self, *widgets: QWidget) -> None:
        """Lay `widgets` out."""
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 7, 0, 0)
        layout.setSpacing(6)
        for widget in widgets:
            layout.addWidget(widget)
        layout.addStretch(1)


class VariancePage(Page):
    """Each component's eigenvalue and share, and how the components are shown."""

    def __init__(self, set_windows: Callable[[bool], object], changed: Action) -> None:
        super().__init__()
        self.table = TableView("Each component's eigenvalue, its share of their sum, and its deviation.", 8)
        self.whole = button(
            "±4 deviations", "Show each component over four of its deviations.", lambda: set_windows(False)
        )
        self.tissue = button(
            "Soft tissue",
            "Show the first component as the scan looked, and the others over their spread in that tissue.",
            lambda: set_windows(True),
        )
        self.hide_air = check_box(
            "Black out the air", "Hide what lies outside the body. The values stay.", changed, checked=True
        )
        self.note = label(role="note")
        self.fill(self.table, self.note, Fields(("Windows", row(self.whole, self.tissue))), self.hide_air)

    def show_air_hidden(self, hidden: bool) -> None:
        """Set the check box, without a signal."""
        with QSignalBlocker(self.hide_air):
            self.hide_air.setChecked(hidden)

    def show_outcome(self, outcome: Outcome) -> None:
        """Tabulate a result."""
        transform, unit = outcome.transform, outcome.components.scan.unit
        columns = ["", "Variance" if transform.method == "pca" else "Eigenvalue", "Share (%)", "Deviation"]
        rows = [row[:4] for row in variance_table(transform).rows]
        self.table.set_table(Table(columns, rows))
        units = f"Variances are in {unit}², deviations in {unit}." if unit else ""
        noise = [band.label for band in outcome.components.scan.bands if band.facts.get(NOISE)]
        marked = f" Only noise was found in {', '.join(noise[:8])}{' …' * (len(noise) > 8)}." * bool(noise)
        self.note.setText((_EIGENVALUES.get(transform.method, units) + marked).strip())
        self.note.setVisible(bool(self.note.text()))


class MatrixPage(Page):
    """One of the transform's matrices."""

    def __init__(self) -> None:
        super().__init__()
        self.choice = Choice("The matrix to show.", ((title, title) for title in _MATRICES), self._show)
        self.tables = {
            title: TableView(f"{title}, with a column for each band.", 8, digits)
            for title, (digits, _) in _MATRICES.items()
        }
        self.note = label(role="note")
        self._unit = self._key = ""
        self.fill(Fields(("Matrix", self.choice)), *self.tables.values(), self.note)
        self._show()

    def show_transform(self, transform: ComponentTransform) -> None:
        """Offer the matrices of `transform`."""
        labels = [band.label for band in transform.bands]
        numbered = max(map(len, labels)) > _LONGEST_HEADING
        self._unit = transform.unit or "the bands' unit"
        self._key = f" Band 1 is {labels[0]}, and {len(labels)} is {labels[-1]}." * numbered
        for title, table in matrix_tables(transform, numbered).items():
            self.tables[title].set_table(table)
        self._show()

    def _show(self) -> None:
        for title, table in self.tables.items():
            table.setVisible(title == self.choice.value())
        self.note.setText(_MATRICES[self.choice.value()][1].format(unit=self._unit) + self._key)


class ColourPage(Page):
    """The settings of the composites and the class map. `show` is told which of them an edit concerns."""

    def __init__(self, show: Callable[[str], object], keep_classes: Action) -> None:
        super().__init__()
        self.kind = "ihs"
        self.axes = [
            Choice(f"The component that runs {way} the legend's colour disc.", changed=lambda: show("ihs"))
            for way in ("across", "up")
        ]
        self.primaries = [
            BandChooser(f"The band shown as {name}.", lambda: show("rgb"))
            for name in ("red", "green", "blue")
        ]
        self.saturation = SliderBox(
            "Above 1, smaller differences take colour.",
            1,
            0.1,
            10,
            lambda: show(self.kind),
            unit="×",
            step=0.1,
        )
        self.smoothing = SliderBox(
            "A blur of the colour alone, against noise.",
            1,
            0,
            8,
            lambda: show("ihs"),
            unit="pixels",
            step=0.5,
        )
        self.reject = NumberBox(
            "A pixel further than this from every class gets none. With 0, every pixel gets its nearest.",
            0,
            lambda: show("classes"),
            unit="deviations",
            minimum=0,
            step=1,
        )
        self.keep_classes = button(
            "Keep the class map", "Add the class numbers to LOOK as a scan.", keep_classes
        )
        self._fields = Fields(
            *zip(("Hue across", "Hue up"), self.axes, strict=True),
            *zip(("Red", "Green", "Blue"), self.primaries, strict=True),
            ("Saturation", self.saturation),
            ("Smoothing", self.smoothing),
            ("Reject beyond", self.reject),
            ("", self.keep_classes),
        )
        self._three = True
        self.fill(self._fields)
        self.set_kind(self.kind)

    def set_kind(self, kind: str) -> None:
        """Show the controls of ``"ihs"``, ``"rgb"`` or ``"classes"``."""
        self.kind, (red, green, blue) = kind, self.primaries
        for visible, widgets in (
            (kind == "ihs", (*self.axes, self.smoothing)),
            (kind == "rgb", (red, blue)),
            (kind == "rgb" and self._three, (green,)),
            (kind != "classes", (self.saturation,)),
            (kind == "classes", (self.reject, self.keep_classes)),
        ):
            for widget in widgets:
                self._fields.show_field(widget, visible)

    def set_scans(self, bands: Scan | None, components: Scan | None) -> None:
        """Offer these bands and components."""
        defaults = default_rgb_bands(bands) if bands else [0]
        self._three = len(defaults) == 3
        for chooser, place in zip(self.primaries, (0, len(defaults) // 2, -1), strict=True):
            chooser.set_scan(bands, defaults[place])
        numbered = [(band.label, n) for n, band in enumerate(components.bands if components else (), 1)]
        across, up = self.axes
        fresh = [text for text, _ in numbered] != [across.itemText(n) for n in range(across.count())]
        across.set_items(numbered)
        up.set_items([("None", None), *numbered])
        if fresh and components:
            first, *second = (index + 1 for index in default_colour_axes(components))
            self.reject.set_value(round(class_reach(len(numbered))))
            across.set_value(first)
            up.set_value(second[0] if second else None)
        self.set_kind(self.kind)

    def composite(self, kind: str, slice: int | None = None) -> CompositeParameters:
        """The settings of the ``"ihs"`` or ``"rgb"`` composite."""
        if kind == "rgb":
            bands = [(chooser.value() or 0) + 1 for chooser in self.primaries[:: 1 if self._three else 2]]
        else:
            bands = list(dict.fromkeys(axis.value() for axis in self.axes if axis.value()))
        settings = {"saturation": self.saturation.value(), "smoothing": self.smoothing.value()}
        return CompositeParameters.from_data({"kind": kind, "bands": bands, "slice": slice, **settings})


class RebuildPage(Page):
    """The components to keep in the inverse transform."""

    def __init__(self, preview: Action, keep: Action) -> None:
        super().__init__()
        self.ticks = with_tip(QListWidget(), "The components to keep. Those that hold only noise can go.")
        self.ticks.setFixedHeight(100)
        self.ticks.itemChanged.connect(lambda: preview())
        self.band = BandChooser("The band that the preview shows.", preview)
        self.preview_button = button("Preview", "Show a band beside its rebuilt self.", preview)
        self.keep_button = button("Keep as a new scan", "Rebuild every slice, and add it to LOOK.", keep)
        self.fill(
            label("The inverse transform. Leaving out noisy components takes noise from every band.", "note"),
            Fields(("Components", self.ticks), ("Band", self.band)),
            row(self.preview_button, self.keep_button),
        )

    def show_outcome(self, outcome: Outcome) -> None:
        """List the components, with the first half ticked."""
        scan = outcome.components.scan
        self.ticks.blockSignals(True)
        self.ticks.clear()
        for index in range(scan.shape[0]):
            item = QListWidgetItem(tile_title(scan, index), self.ticks)
            item.setCheckState(
                Qt.CheckState.Checked if 2 * index < scan.shape[0] else Qt.CheckState.Unchecked
            )
        self.ticks.blockSignals(False)
        self.band.set_items((band.label, index) for index, band in enumerate(outcome.transform.bands))

    @property
    def kept(self) -> tuple[int, ...]:
        """The ticked components, from 1."""
        rows = range(self.ticks.count())
        return tuple(n + 1 for n in rows if self.ticks.item(n).checkState() == Qt.CheckState.Checked)
