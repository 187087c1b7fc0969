"""The axes of a `PlotView`, and what the mouse and the keys do on them."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent

from ....formats.products.plot import Plot
from ..theme import ACCENT, BASE, MUTED
from .plot_items import Axis, Curve, DensityImage, along_axis, extent

_ZOOM_STEP = 1.25
# Beyond this, the axis numbers can no longer tell the ticks apart.
_MOST_ZOOM = 1e4
_PAN_KEYS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus: 1, Qt.Key.Key_Equal: 1, Qt.Key.Key_Minus: -1}


class PlotCanvas(pg.GraphicsView):
    """Draws a Plot. The wheel alone is left to scroll the panel.

    Attributes:
        hovered: gives the (x, y) values under the pointer, or None when it leaves.
        box: the pyqtgraph view, for items of a panel's own.
        zoomed: the user has chosen the stretch that is shown.
    """

    HINT = "Ctrl+wheel or + and − zoom, dragging or the arrows move, and a double click or Home shows all."

    hovered = Signal(object)

    def __init__(self) -> None:
        super().__init__(background=BASE)
        self.plot: Plot | None = None
        self.message = ""
        self.zoomed = False
        self.box = pg.ViewBox(enableMenu=False, enableMouse=False, defaultPadding=0)
        self.box.disableAutoRange()
        self._x_axis, self._y_axis = Axis("bottom", self.box), Axis("left", self.box)
        self._image = DensityImage()
        self.box.addItem(self._image, ignoreBounds=True)
        self._curves: list[Curve] = []
        self._frame = pg.GraphicsLayout()
        self._frame.setContentsMargins(3, 9, 14, 3)
        self._frame.setSpacing(0)
        for item, row, column in ((self._y_axis, 0, 0), (self.box, 0, 1), (self._x_axis, 1, 1)):
            self._frame.addItem(item, row, column)
        self.setCentralItem(self._frame)
        self._frame.hide()
        self._readout = ""
        self._axes: object = None
        self._grip: QPointF | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def set_plot(self, plot: Plot | None) -> None:
        """Draw `plot`, or with None the `message`."""
        self.plot = plot
        self._frame.setVisible(plot is not None)
        self.viewport().update()
        if plot is None:
            return
        axes = (plot.x_label, plot.y_label, plot.log_x, plot.log_y, plot.y_range)
        self.zoomed, self._axes = self.zoomed and axes == self._axes, axes
        self._x_axis.describe(plot.x_label, plot.log_x, plot.x_ticks)
        self._y_axis.describe(plot.y_label, plot.log_y)
        self._image.show_density(plot.density)
        self._curves += [Curve(self.box) for _ in range(len(plot.series) - len(self._curves))]
        floor = extent(plot)[1][0] if plot.log_y else 0.0
        for index, curve in enumerate(self._curves):
            if index < len(plot.series):
                curve.show(plot, index, floor)
            else:
                curve.hide()
        self.box.setAspectLocked(plot.equal_axes)
        if not self.zoomed:
            self._fit()

    def show_all(self) -> None:
        """Undo any zoom."""
        self.zoomed = False
        self._fit()

    def forget_zoom(self) -> None:
        """Show the next plot whole."""
        self.zoomed = False

    def show_part(self, ranges: np.ndarray) -> None:
        """Zoom to the (axis, end) `ranges`."""
        self.zoomed = True
        self.box.setRange(xRange=ranges[0].tolist(), yRange=ranges[1].tolist(), padding=0)

    def limits(self) -> np.ndarray:
        """The (axis, end) ranges that zooming and moving stay within."""
        return np.array(extent(self.plot) if self.plot else ((0.0, 1.0), (0.0, 1.0)))

    def values_at(self, position: QPointF) -> tuple[float, float]:
        """The (x, y) values at a position in the widget."""
        place = self._place_at(position)
        logs = (self.plot.log_x, self.plot.log_y) if self.plot else (False, False)
        x, y = np.where(logs, 10.0 ** np.clip(place, -300, 300), place).tolist()
        return x, y

    def position_of(self, x: float, y: float) -> QPointF:
        """Where the values (x, y) are in the widget."""
        logs = (self.plot.log_x, self.plot.log_y) if self.plot else (False, False)
        (left, right), (bottom, top), area = *self.box.viewRange(), self.area()
        return QPointF(
            area.left() + area.width() * float(along_axis(x, logs[0]) - left) / (right - left),
            area.bottom() - area.height() * float(along_axis(y, logs[1]) - bottom) / (top - bottom),
        )

    def area(self) -> QRectF:
        """The part of the widget between the axes."""
        return self.viewportTransform().mapRect(self.box.mapRectToScene(self.box.rect()))

    def sizeHint(self) -> QSize:
        return QSize(260, self.minimumHeight())

    def paintEvent(self, ev: QPaintEvent) -> None:
        super().paintEvent(ev)
        with QPainter(self.viewport()) as painter:
            painter.setPen(QColor(MUTED))
            if self.plot is None:
                centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(16, 0, -16, 0), centred, self.message)
            elif self._readout:
                corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
                painter.fillRect(painter.boundingRect(self.area(), corner, self._readout), QColor(BASE))
                painter.drawText(self.area(), corner, self._readout)
            if self.hasFocus():
                painter.setPen(QColor(ACCENT).darker(170))
                painter.drawRect(self.viewport().rect().adjusted(0, 0, -1, -1))

    def viewportEvent(self, event: QEvent) -> bool:
        # The tooltip shows over the axes only, or it would cover the values that are being read.
        if event.type() == QEvent.Type.ToolTip and self._readout:
            return True
        return super().viewportEvent(event)

    def wheelEvent(self, ev: QWheelEvent) -> None:
        if ev.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._zoom(ev.angleDelta().y() / 120, ev.position())
        else:
            ev.ignore()

    def mousePressEvent(self, ev: QMouseEvent) -> None:
        self._grip = ev.position()

    def mouseReleaseEvent(self, ev: QMouseEvent) -> None:
        self._grip = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.show_all()

    def mouseMoveEvent(self, ev: QMouseEvent) -> None:
        if self._grip is not None:
            self._pan(self._place_at(self._grip) - self._place_at(ev.position()))
            self._grip = ev.position()
        self._hover(
            self.values_at(ev.position()) if self.plot and self.area().contains(ev.position()) else None
        )

    def leaveEvent(self, ev: QEvent) -> None:
        self._hover(None)

    def keyPressEvent(self, ev: QKeyEvent) -> None:
        key = Qt.Key(ev.key())
        if key in _PAN_KEYS:
            self._pan(np.ptp(self.box.viewRange(), axis=1) * _PAN_KEYS[key] / 10)
        elif key in _ZOOM_KEYS:
            self._zoom(_ZOOM_KEYS[key], self.area().center())
        elif key == Qt.Key.Key_Home:
            self.show_all()
        else:
            ev.ignore()

    def _fit(self) -> None:
        across, up = self.limits().tolist()
        self.box.setRange(xRange=across, yRange=up, padding=0)

    def _place_at(self, position: QPointF) -> np.ndarray:
        area, ranges = self.area(), np.array(self.box.viewRange())
        parts = (
            (position.x() - area.left()) / max(area.width(), 1),
            (area.bottom() - position.y()) / max(area.height(), 1),
        )
        return ranges[:, 0] + np.ptp(ranges, axis=1) * parts

    def _hover(self, values: tuple[float, float] | None) -> None:
        self._readout = "" if values is None else " {:.5g}, {:.5g} ".format(*values)
        self.viewport().update()
        self.hovered.emit(values)

    def _zoom(self, steps: float, about: QPointF) -> None:
        fixed = self._place_at(about)[:, None]
        self._look_at(fixed + (np.array(self.box.viewRange()) - fixed) / _ZOOM_STEP**steps)

    def _pan(self, by: np.ndarray) -> None:
        if self.zoomed:
            self._look_at(np.array(self.box.viewRange()) + by[:, None])

    def _look_at(self, ranges: np.ndarray) -> None:
        """Show `ranges`, moved back inside the whole plot."""
        if self.plot is None:
            return
        whole = self.limits()
        sizes, full = np.ptp(ranges, axis=1), np.ptp(whole, axis=1)
        if (sizes >= full * 0.999).all():
            self.show_all()
        elif (sizes * _MOST_ZOOM > full).all():
            slack = full - sizes
            low = np.where(
                slack > 0, np.clip(ranges[:, 0], whole[:, 0], whole[:, 0] + slack), whole[:, 0] + slack / 2
            )
            self.show_part(np.column_stack([low, low + sizes]))
