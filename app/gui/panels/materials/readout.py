"""Under the controls: the overlay's legend, and what each region holds in the images shown."""

from html import escape

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from .....formats.model.scan import Scan
from .....formats.products import Table
from .....formats.products.captions import with_unit
from .....processing.regions import Region, measure_region
from .....processing.spectral.legend import Legend
from ...widgets.controls import label
from ...widgets.table_view import TableView
from ...workbench import Workbench
from .views import Shown

# While the keV slider or a region is dragged, the table follows at this interval.
_MILLISECONDS = 120


class Readout(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._images: tuple[Scan, int] | None = None
        self.legend, self.heading = label(), label(role="note")
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.means = TableView("The mean of each region on this slice.", most_rows=6, digits=4)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.legend, self.heading, self.means):
            layout.addWidget(widget)
            widget.hide()
        self._timer = QTimer(self, interval=_MILLISECONDS, singleShot=True)
        self._timer.timeout.connect(self._measure)
        bench.regions_changed.connect(self._soon)

    def describe(self, shown: Shown | None, z: int = 0) -> None:
        """Follow what is on the viewer, which is of slice `z` (from 0), or with None empty."""
        legend = shown and shown.legend
        self.legend.setText(_rich_text(legend) if legend else "")
        self.legend.setVisible(bool(legend))
        before, self._images = self._images, shown and (shown.images, z)
        if (
            before
            and shown
            and shown.legend is None
            and before[0].unit == shown.images.unit
            and before[1] == z
        ):
            self._soon()
        elif before or shown:
            self._show(None)
            self._measure()

    def _soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _measure(self) -> None:
        images, z = self._images or (None, 0)
        regions = [region.only_slice(z) for region in self._bench.regions if region.lies_on(z)]
        if images is None or not regions:
            self._bench.jobs.cancel(self)
            self._show(None)
            return

        def done(table: Table) -> None:
            if self._images and self._images[0] is images:
                self._show(table, with_unit("Means on this slice", images.unit))

        self._bench.jobs.submit("Measuring", lambda: _means(images, regions), done, channel=self, live=True)

    def _show(self, table: Table | None, heading: str = "") -> None:
        self.means.set_table(table or Table((), ()))
        self.means.setVisible(bool(table and table.rows))
        self.heading.setText(heading if table and table.rows else "Draw a region to read off its mean.")
        self.heading.setVisible(self._images is not None)


def _means(images: Scan, regions: list[Region]) -> Table:
    measured = [measure_region(images, region) for region in regions if not region.misfit(images)]
    rows = [(one.name, *one.mean.tolist()) for one in measured]
    return Table(("Region", *(band.label for band in images.bands)), rows)


def _rich_text(legend: Legend) -> str:
    lines = [
        f'<span style="color:rgb{tuple(colour or (255, 255, 255))}">■</span> {escape(name)}: {escape(span)}'
        for colour, name, span in legend.entries
    ]
    note = " ".join(legend.notes[:-1])
    return "<br>".join([*lines, *[f"{escape(note)}."] * bool(note)])
