"""FIGURE: the panes as arranged, for print."""

from dataclasses import replace

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ....formats.products import Product
from ....processing.viewing.figure import Figure
from ....processing.viewing.figure_style import MM_PER_INCH, FigureStyle
from ....processing.viewing.view import Pixels
from ..viewer.arrangement import MOST_PANES, Arrangement
from ..viewer.content import picture_image
from ..widgets.controls import Choice, Fields, button, label, with_tip
from ..widgets.form import ParameterForm
from ..widgets.numbers import NumberBox
from ..widgets.text_box import TextBox
from ..workbench import Workbench
from .panel import Panel

_TYPES = {".pdf": "PDF, with real text", ".svg": "SVG, with real text", ".png": "PNG", ".tif": "TIFF"}
_PREVIEW_PIXELS = 1100
_DELAY_MILLISECONDS = 250


class Proof(QWidget):
    """A figure, scaled to fit."""

    def __init__(self, parent: QWidget | None = None, kind: Qt.WindowType = Qt.WindowType.Widget) -> None:
        super().__init__(parent, kind)
        self.image: QImage | None = None

    def show_image(self, image: QImage | None) -> None:
        """Show another figure, or none."""
        self.image = image
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.image is None:
            return
        ratio = self.devicePixelRatioF()
        # QPainter's own scaling skips pixels when it reduces, which breaks up the text.
        fitted = self.image.scaled(
            (self.size() - QSize(8, 8)) * ratio,
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        place = QRectF(0, 0, fitted.width() / ratio, fitted.height() / ratio)
        place.moveCenter(QRectF(self.rect()).center())
        with QPainter(self) as painter:
            painter.fillRect(place.toRect().adjusted(-4, -4, 4, 4), Qt.GlobalColor.white)
            painter.drawImage(place.toRect(), fitted)


class FigurePanel(Panel):
    """The preview follows the panes. Its settings are kept with them, so a workspace makes it again."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.proof = with_tip(Proof(), "The figure as it will be written.")
        self.proof.setFixedHeight(230)
        self.large = Proof(self, Qt.WindowType.Tool)
        self.large.setWindowTitle("The figure")
        self.large.resize(780, 640)
        self.size_note = label(role="note")
        tip = "How many panes there are. Click one, and choose what it shows in LOOK, PCAT or VOLUME."
        self.count = NumberBox(tip, 1, self._resize, minimum=1, maximum=MOST_PANES, whole=True)
        self.title = TextBox("The title of the current pane. Empty, it says what the pane shows.")
        self.title.line.editingFinished.connect(self._retitle)
        self.form = ParameterForm(bench, FigureStyle, lambda: self._call(self._restyle))
        self.format = Choice("The file format.", [(text, suffix) for suffix, text in _TYPES.items()])
        self.add(
            self.proof,
            self.size_note,
            Fields(("Panels", self.count), ("Title", self.title), ("Format", self.format)),
            self.form,
        )
        self.large_button = button(
            "Large preview", "Show the figure in a window of its own.", self.large.show
        )
        self.save_button = button(
            "Save the figure…", "Write the figure.", lambda: self._call(self.save), primary=True
        )
        self.add_actions(self.large_button, self.save_button)
        self._titled: object = None
        self._due = self.make_timer(_DELAY_MILLISECONDS, self.draw)
        for changed in (self.viewer.restyled, self.viewer.redrawn):
            changed.connect(lambda: self._call(self._follow))

    def refresh(self) -> None:
        self.form.set_values(**vars(FigureStyle.from_data(self.viewer.figure_settings)))
        self._follow()

    def opened(self) -> None:
        self.draw()

    def left(self) -> None:
        self.large.hide()

    def preview_failed(self, error: Exception) -> None:
        super().preview_failed(error)
        self._show(None, "")

    def forget(self) -> None:
        self._titled = None
        self._show(None, "")

    def draw(self) -> None:
        """Make the preview anew."""
        scenes, style = self.viewer.scenes(), self.form.parameters()
        self._due.stop()

        def work() -> tuple[Pixels, tuple[float, float], list[str]]:
            figure = Figure.of(scenes, style)
            size = figure.size
            return figure.pixels(_PREVIEW_PIXELS * MM_PER_INCH / max(size)), size, figure.warnings

        def done(made: tuple[Pixels, tuple[float, float], list[str]]) -> None:
            pixels, (width, height), warnings = made
            dots = " × ".join(str(round(side / MM_PER_INCH * style.dpi)) for side in (width, height))
            self._show(picture_image(pixels), f"{width:g} × {height:.0f} mm; {dots} pixels as PNG or TIFF.")
            self.show_problem("\n".join(warnings))

        self.preview(work, done)

    def save(self) -> None:
        """Ask for a file, and write the panes as they are now."""
        scenes, style, suffix = self.viewer.scenes(), self.form.parameters(), self.format.value()

        def make() -> Product:
            return Figure.of(scenes, style)

        self.bench.export("Save the figure", "figure", {suffix: _TYPES[suffix]} | _TYPES, make)

    def _show(self, image: QImage | None, note: str) -> None:
        self.size_note.setText(note)
        for proof in (self.proof, self.large):
            proof.show_image(image)

    def _follow(self) -> None:
        panes = self.viewer.arrangement
        self.count.set_value(len(panes.views))
        if panes.view is not self._titled and panes.view is not None:
            self._titled = panes.view
            self.title.set_text(panes.view.title)
            self.title.line.setPlaceholderText(self.viewer.scenes()[panes.active].title)
        self._due.start()

    def _restyle(self) -> None:
        self.viewer.figure_settings = self.form.parameters().to_data()
        self.draw()

    def _resize(self) -> None:
        self.viewer.rearrange(lambda panes: panes.resize(round(self.count.value())))

    def _retitle(self) -> None:
        def retitle(panes: Arrangement) -> None:
            panes.views[panes.current] = replace(panes.views[panes.current], title=self.title.text().strip())

        # The box loses the keyboard before a click makes another pane current.
        if (
            (view := self.viewer.arrangement.view)
            and view is self._titled
            and view.title != self.title.text().strip()
        ):
            self.viewer.rearrange(retitle)


PANEL = FigurePanel
