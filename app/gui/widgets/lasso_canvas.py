"""A plot on which the left button draws a lasso."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QPolygonF

from ....formats.products.plot import Plot
from .plot_canvas import PlotCanvas
from .plot_items import extent

# Corners closer than this, in screen pixels, add nothing but work.
_LEAST_STEP = 2


class LassoCanvas(PlotCanvas):
    """Its owner answers a zoom with a finer plot of the part that is shown.

    Attributes:
        drawing: gives the (corner, 2) values of the lasso so far, at each move.
        drawn: gives the finished lasso; it has no corners after a plain click or Delete.
        looked: `part` has changed.
        part: the (axis, end) ranges that the user has zoomed to, or None.
    """

    HINT = (
        "Drag round a cluster to light up its pixels; click or press Delete to clear. Ctrl+wheel or + and − "
        "zoom, a right drag or the arrows move, and a double click or Home shows all."
    )

    drawing = Signal(object)
    drawn = Signal(object)
    looked = Signal()

    def __init__(self, colour: str) -> None:
        super().__init__()
        self.part: np.ndarray | None = None
        self._colour = QColor(colour)
        self._whole = super().limits()
        self._lasso = np.zeros((0, 2))
        self._path: list[QPointF] = []
        self._corners: list[tuple[float, float]] = []
        self._backdrop: QPixmap | None = None
        self.viewport().setCursor(Qt.CursorShape.CrossCursor)

    def set_lasso(self, corners: np.ndarray) -> None:
        """Show a lasso of (corner, 2) values, without a signal."""
        self._lasso = corners
        self.viewport().update()

    def set_plot(self, plot: Plot | None) -> None:
        if plot is not None and self.part is None:
            self._whole = np.array(extent(plot))
        self._backdrop = None
        super().set_plot(plot)
        if self.part is not None:
            super().show_part(self.part)

    def limits(self) -> np.ndarray:
        return self._whole

    def forget_zoom(self) -> None:
        super().forget_zoom()
        self.part = None

    def show_all(self) -> None:
        super().show_all()
        if self.part is not None:
            self.part = None
            self.looked.emit()

    def show_part(self, ranges: np.ndarray) -> None:
        super().show_part(ranges)
        self.part = ranges
        self.looked.emit()

    def mousePressEvent(self, ev: QMouseEvent) -> None:
        if ev.button() != Qt.MouseButton.LeftButton:
            super().mousePressEvent(ev)
        elif self.plot is not None:
            self._lasso = np.zeros((0, 2))
            self._hover(None)
            # The plot is drawn once, so that each move costs only a copy of it.
            self._backdrop = self.viewport().grab()
            self._add(ev.position())

    def mouseMoveEvent(self, ev: QMouseEvent) -> None:
        if not self._path:
            super().mouseMoveEvent(ev)
        elif (ev.position() - self._path[-1]).manhattanLength() >= _LEAST_STEP:
            self._add(ev.position())
            if len(self._path) >= 3:
                self.drawing.emit(np.array(self._corners))

    def mouseReleaseEvent(self, ev: QMouseEvent) -> None:
        super().mouseReleaseEvent(ev)
        if self._path and ev.button() == Qt.MouseButton.LeftButton:
            self._finish(self._corners if len(self._path) >= 3 else [])

    def keyPressEvent(self, ev: QKeyEvent) -> None:
        if ev.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._finish([])
        else:
            super().keyPressEvent(ev)

    def paintEvent(self, ev: QPaintEvent) -> None:
        if self._backdrop is None:
            super().paintEvent(ev)
        with QPainter(self.viewport()) as painter:
            if self._backdrop is not None:
                painter.drawPixmap(0, 0, self._backdrop)
            if self.plot is not None:
                painter.setClipRect(self.area())
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(self._colour, 1))
                painter.drawPolygon(QPolygonF(self._path or [self.position_of(x, y) for x, y in self._lasso]))

    def _add(self, position: QPointF) -> None:
        self._path.append(position)
        self._corners.append(self.values_at(position))
        self.viewport().update()

    def _finish(self, corners: list[tuple[float, float]]) -> None:
        # Digits finer than the screen would only clutter the history.
        steps = 10 ** np.floor(np.log10(np.ptp(self.box.viewRange(), axis=1) / 1000))
        self._path, self._corners, self._backdrop = [], [], None
        self.set_lasso(np.rint(np.reshape(corners, (-1, 2)) / steps) * steps)
        self.drawn.emit(self._lasso)
