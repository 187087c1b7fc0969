"""What is drawn round a pane's image: scale bar, letters and marks."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

from ....processing.regions.sketch import label_anchor
from ....processing.rendering.scales import scale_bar
from .. import theme
from .views import Mark

Align = Qt.AlignmentFlag
_CROSSING_GAP = 16


def draw_text(
    painter: QPainter,
    box: QRectF,
    align: Qt.AlignmentFlag,
    text: str,
    colour: str = theme.TEXT,
    shade: int = 150,
) -> None:
    """One line, shortened to fit, on a dark ground so that it can be read over a light image."""
    if text:
        line = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, int(box.width()))
        flags = int(align | Qt.TextFlag.TextSingleLine)
        painter.fillRect(
            painter.boundingRect(box, flags, line).adjusted(-3, -1, 3, 1), QColor(0, 0, 0, shade)
        )
        painter.setPen(QColor(colour))
        painter.drawText(box, flags, line)


def draw_scale_bar(painter: QPainter, box: QRectF, pixels_per_mm: float) -> None:
    """A bar of a round length, in the lower right corner."""
    length, label = scale_bar(box.width() / 4 / pixels_per_mm)
    bar = QRectF(box.right() - length * pixels_per_mm, box.bottom() - 3, length * pixels_per_mm, 2)
    painter.fillRect(bar.translated(1, 1), QColor("#000000"))
    painter.fillRect(bar, QColor(theme.TEXT))
    draw_text(painter, box.adjusted(0, 0, 0, -5), Align.AlignRight | Align.AlignBottom, label)


def draw_letters(painter: QPainter, box: QRectF, letters: tuple[str, str, str, str]) -> None:
    """The patient's directions at the left, top, right and bottom."""
    places = (
        Align.AlignLeft | Align.AlignVCenter,
        Align.AlignTop | Align.AlignHCenter,
        Align.AlignRight | Align.AlignVCenter,
        Align.AlignBottom | Align.AlignHCenter,
    )
    for letter, place in zip(letters, places, strict=True):
        draw_text(painter, box, place, letter, theme.ACCENT)


def draw_crossing(painter: QPainter, image: QRectF, at: QPointF) -> None:
    """Where the other planes cut this one. The lines keep clear of the point itself."""
    colour, x, y = QColor(theme.ACCENT), at.x(), at.y()
    colour.setAlpha(130)
    painter.setPen(colour)
    for edge in (
        QPointF(image.left(), y),
        QPointF(image.right(), y),
        QPointF(x, image.top()),
        QPointF(x, image.bottom()),
    ):
        if (length := (edge - at).manhattanLength()) > _CROSSING_GAP:
            painter.drawLine(at + (edge - at) * (_CROSSING_GAP / length), edge)


def draw_mark(painter: QPainter, mark: Mark, to_pane: QTransform, labelled: bool = True) -> None:
    """A line or cross, given in image pixels."""
    points = np.reshape(mark.points, (-1, 2)).tolist()
    line = to_pane.map(QPolygonF([QPointF(column + 0.5, row + 0.5) for row, column in points]))
    box = line.boundingRect()
    # A dark edge keeps the line visible on white bone.
    for pen in (QPen(QColor(0, 0, 0, 130), 3), QPen(QColor(mark.colour), 1.4)) * mark.stroked:
        painter.setPen(pen)
        if len(points) == 1:
            for arm in (QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1)):
                painter.drawLine(box.center() + arm * 3, box.center() + arm * 9)
        else:
            painter.drawPolyline(line)
        for row, column in mark.handles:
            painter.drawRect(QRectF(-1, -1, 2, 2).translated(to_pane.map(QPointF(column + 0.5, row + 0.5))))
    if points and mark.label and (labelled or not mark.stroked):
        lines, (row, column) = mark.label.split("\n"), label_anchor(mark.points)
        at = to_pane.map(QPointF(column + 0.5, row + 0.5))
        top = at.y() - (16 * len(lines) + 3 if mark.stroked else 8 * len(lines))
        for number, text in enumerate(lines):
            room = QRectF(at.x() - 150, top + 16 * number, 300, 16)
            draw_text(painter, room, Align.AlignCenter, text, mark.colour, 205)
