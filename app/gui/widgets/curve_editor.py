"""A contrast map drawn over the histogram, with handles to drag."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from ....processing.contrast.handles import Handle, dragged, handles, with_point_toggled
from ....processing.contrast.lookup import packed_colours
from ....processing.contrast.stack import Contrast
from ....processing.rendering.scales import ticks
from .. import theme
from ..viewer.content import packed_image
from .controls import with_tip

_REACH = 11
_SAMPLES = 2**16


class CurveEditor(QWidget):
    """Shows the whole stack's curve, and the handles of one entry."""

    edited = Signal(object)
    stepped = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.contrast: Contrast | None = None
        self.index = 0
        self._unit = ""
        self._values = np.zeros(0, np.float32)
        self._range = (0.0, 1.0)
        self._fitted_by_hand = False
        self._held: int | None = None
        self._sliding_from: float | None = None
        self._backdrop: tuple[object, QImage] | None = None
        with_tip(
            self,
            "The map over the histogram (log counts). Drag a handle, or the background to slide the map. "
            "Left and Right step it; Ctrl+wheel zooms. Double-click adds or removes a free curve's point.",
        )
        self.setAccessibleName("Contrast curve")
        self.setFixedHeight(168)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def set_values(self, plane: NDArray[np.float32], unit: str) -> None:
        """Draw the histogram of `plane`, in which NaN is invalid."""
        step = max(1, round(math.sqrt(plane.size / _SAMPLES)))
        sample = plane[::step, ::step]
        self._values, self._unit, self._backdrop = np.sort(sample[np.isfinite(sample)]), unit, None
        self.update()

    def set_contrast(self, contrast: Contrast, index: int, refit: bool = False) -> None:
        """Show a map. The axis holds still in a drag, and else moves only to keep the map in view."""
        changed = (contrast, index) != (self.contrast, self.index)
        self.contrast, self.index = contrast, index
        if refit or (changed and not self.is_dragging):
            self._fit(refit)
        if changed or refit:
            self.update()

    @property
    def is_dragging(self) -> bool:
        """Whether the mouse holds a handle or the whole map."""
        return self._held is not None or self._sliding_from is not None

    def handle_positions(self) -> list[QPointF]:
        """Where the handles are drawn."""
        return (
            [self._position(handle) for handle in handles(self.contrast, self.index)] if self.contrast else []
        )

    def _fit(self, always: bool) -> None:
        assert self.contrast is not None
        (low, high), (left, right) = self.contrast.span, self._range
        xs = [low, high, *(x for x, _ in handles(self.contrast, self.index))]
        low, high = min(xs), max(xs)
        self._fitted_by_hand &= not always
        too_small = high - low < (right - left) / 8 and not self._fitted_by_hand
        if always or low < left or high > right or too_small:
            self._range = (low - (high - low) * 0.6, high + (high - low) * 0.6)

    def _area(self) -> QRectF:
        return QRectF(8, 18, self.width() - 16, self.height() - 52)

    def _position(self, handle: Handle) -> QPointF:
        area, (left, right) = self._area(), self._range
        across = (handle[0] - left) / (right - left)
        return QPointF(area.left() + area.width() * across, area.bottom() - area.height() * handle[1] / 255)

    def _handle_at(self, position: QPointF) -> Handle:
        area, (left, right) = self._area(), self._range
        value = left + (right - left) * (position.x() - area.left()) / area.width()
        return value, 255 * (area.bottom() - position.y()) / area.height()

    def _nearest(self, position: QPointF) -> int | None:
        gaps = [math.dist(at.toTuple(), position.toTuple()) for at in self.handle_positions()]  # pyright: ignore[reportArgumentType]
        return int(np.argmin(gaps)) if gaps and min(gaps) < _REACH else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._held = self._nearest(event.position())
            self._sliding_from = self._handle_at(event.position())[0] if self._held is None else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        contrast, to = self.contrast, self._handle_at(event.position())
        if contrast is None or not self.is_dragging:
            near = self._nearest(event.position()) is not None
            self.setCursor(Qt.CursorShape.PointingHandCursor if near else Qt.CursorShape.SizeHorCursor)
        elif self._sliding_from is not None:
            by, self._sliding_from = to[0] - self._sliding_from, to[0]
            self.edited.emit(contrast.scanned(self.index, by))
        elif self._held is not None and self._held < len(self.handle_positions()):
            self.edited.emit(dragged(contrast, self.index, self._held, to))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = self._sliding_from = None
        if self.contrast is not None:
            self._fit(always=False)
            self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.contrast is not None and self.index == 0:
            at = event.position()
            self.edited.emit(with_point_toggled(self.contrast, self._handle_at(at), self._nearest(at)))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()
            return
        pivot, factor = self._handle_at(event.position())[0], 0.8 ** (event.angleDelta().y() / 120)
        left, right = (pivot + (end - pivot) * factor for end in self._range)
        if 1e-6 * abs(pivot) < right - left < 1e38:
            self._range, self._fitted_by_hand = (left, right), True
            self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.stepped.emit(1 if event.key() == Qt.Key.Key_Right else -1)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        area, key = self._area(), (self._range, self.size(), self.devicePixelRatioF(), self.hasFocus())
        if self._backdrop is None or self._backdrop[0] != key:
            self._backdrop = key, self._draw_backdrop()
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self._backdrop[1])
            if self.contrast is None:
                return
            xs = np.linspace(*self._range, max(2, round(area.width())))
            wedge = QRectF(area.left(), area.bottom() + 7, area.width(), 7)
            painter.drawImage(wedge, packed_image(packed_colours(self.contrast, xs)[None]))
            ys = area.bottom() - self.contrast.curve(xs) * area.height() / 255
            # Only the corners are needed, and a map has few.
            corners = np.flatnonzero(np.r_[True, np.abs(np.diff(ys, 2)) > 1e-6, True])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.ACCENT), 1))
            line = [QPointF(area.left() + n, ys[n]) for n in corners.tolist()]
            # A one-pixel pen is several times quicker, so the line is drawn twice over.
            for offset in (0.0, 0.6):
                painter.drawPolyline([point + QPointF(offset, offset) for point in line])
            painter.setBrush(QColor(theme.TEXT))
            for position in self.handle_positions():
                painter.drawEllipse(position, 4.5, 4.5)

    def _draw_backdrop(self) -> QImage:
        ratio, area = self.devicePixelRatioF(), self._area()
        image = QImage(self.size() * ratio, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        image.fill(QColor(theme.BASE))
        with QPainter(image) as painter:
            for bar in self._bars():
                painter.fillRect(bar, QColor(theme.LINE))
            font = self.font()
            font.setPixelSize(10)
            painter.setFont(font)
            painter.setPen(QColor(theme.MUTED))
            caption = QRectF(8, 2, area.width(), 13)
            painter.drawText(caption, Qt.AlignmentFlag.AlignLeft, "Grey level, 0 to 255")
            painter.drawText(caption, Qt.AlignmentFlag.AlignRight, f"against {self._unit or 'value'}")
            for value, text in ticks(*self._range, 7):
                x, width = self._position((value, 0)).x(), painter.fontMetrics().horizontalAdvance(text)
                painter.drawLine(QPointF(x, area.bottom() + 14), QPointF(x, area.bottom() + 18))
                painter.drawText(
                    QPointF(min(max(x - width / 2, 2), self.width() - width - 2), area.bottom() + 29), text
                )
            painter.setPen(QColor(theme.ACCENT if self.hasFocus() else theme.LINE))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
        return image

    def _bars(self) -> list[QRectF]:
        area, (left, right), values = self._area(), self._range, self._values
        width = (right - left) / max(area.width() / 2, 1)
        if width < 64 and np.array_equal(values[::64], np.rint(values[::64])):
            # Bins that hold equally many whole numbers do not comb.
            width, left = math.ceil(width), math.floor(left) - 0.5
        edges = left + width * np.arange(math.ceil((right - left) / width) + 1)
        heights = np.log1p(np.diff(np.searchsorted(values, edges)))
        heights *= 255 / max(heights.max(initial=0), 1)
        return [
            QRectF(self._position((edges[n], heights[n])), self._position((edges[n + 1], 0))).intersected(
                area
            )
            for n in np.flatnonzero(heights).tolist()
        ]
