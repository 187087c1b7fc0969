"""What is drawn round a pane's image: scale bar, letters and marks."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

from ....processing.rendering.callouts import Labelled, Points, callouts
from ....processing.rendering.scales import scale_bar
from .. import theme
from .views import Mark

Align = Qt.AlignmentFlag
_CROSSING_GAP = 16
# In a smaller pane the labels would hide the image, so an ROI is known by its colour alone.
_NAMED_ABOVE = 300
_EDGE_TEXT = 22


def draw_text(
    painter: QPainter, box: QRectF, align: Qt.AlignmentFlag, text: str, colour: str = theme.TEXT
) -> None:
    """One line, shortened to fit, on a dark ground so that it can be read over a light image."""
    if text:
        line = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, int(box.width()))
        flags = int(align | Qt.TextFlag.TextSingleLine)
        painter.fillRect(painter.boundingRect(box, flags, line).adjusted(-3, -1, 3, 1), QColor(0, 0, 0, 150))
        painter.setPen(QColor(colour))
        painter.drawText(box, flags, line)


def draw_scale_bar(painter: QPainter, box: QRectF, pixels_per_mm: float) -> None:
    """A bar of a round length, in the lower right corner."""
    length, label = scale_bar(box.width() / 4 / pixels_per_mm)
    bar = QRectF(box.right() - length * pixels_per_mm, box.bottom() - 3, length * pixels_per_mm, 2)
    painter.fillRect(bar.translated(1, 1), QColor("#000000"))
    painter.fillRect(bar, QColor(theme.TEXT))
    draw_text(painter, box.adjusted(0, 0, 0, -5), Align.AlignRight | Align.AlignBottom, label)


def draw_letters(painter: QPainter, box: QRectF, letters: tuple[str, str, str, str], lowered: int) -> None:
    """The patient's directions at the left, top, right and bottom. `lowered` moves the top one down."""
    places = (
        Align.AlignLeft | Align.AlignVCenter,
        Align.AlignTop | Align.AlignHCenter,
        Align.AlignRight | Align.AlignVCenter,
        Align.AlignBottom | Align.AlignHCenter,
    )
    for letter, place in zip(letters, places, strict=True):
        room = box.translated(0, lowered) if place & Align.AlignTop else box
        draw_text(painter, room, place, letter, theme.ACCENT)


def wrapped(painter: QPainter, text: str, width: float) -> list[str]:
    """`text` broken at its dots into lines that fit, since cutting it could turn 25° into 5°."""
    lines: list[str] = []
    for part in filter(None, text.split(" · ")):
        if lines and painter.fontMetrics().horizontalAdvance(joined := f"{lines[-1]} · {part}") <= width:
            lines[-1] = joined
        else:
            lines.append(part)
    return lines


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


def draw_marks(
    painter: QPainter, marks: Sequence[Mark], to_pane: QTransform, box: QRectF, labelled: bool = True
) -> None:
    """Lines and crosses, given in image pixels, with their labels inside `box`."""
    scale, shift = (to_pane.m11(), to_pane.m22()), (to_pane.dx(), to_pane.dy())
    labels = [mark.label.splitlines() if labelled or not mark.stroked else [] for mark in marks]
    if not (roomy := min(box.width(), box.height()) > _NAMED_ABOVE):
        labels, font = [lines[-1:] for lines in labels], painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
    metrics, shapes = painter.fontMetrics(), []
    for mark, lines in zip(marks, labels, strict=True):
        path = (np.reshape(mark.points, (-1, 2))[:, ::-1] + 0.5) * scale + shift
        width = max((min(metrics.horizontalAdvance(one) + 6, box.width()) for one in lines), default=0)
        shapes.append(Labelled(path, width, metrics.lineSpacing() * len(lines) + 1, mark.stroked))
    # The title and the letters are along the top, and the place and the scale bar along the bottom.
    edges = [(0, top, box.width(), top + _EDGE_TEXT) for top in (0, box.height() - _EDGE_TEXT)]
    if roomy:
        edges += [(0, top, 140, top + 2 * _EDGE_TEXT) for top in (0, box.height() - 2 * _EDGE_TEXT)]
    placed = callouts(shapes, (box.width(), box.height()), metrics.lineSpacing(), edges)
    for mark, shape, callout in zip(marks, shapes, placed, strict=True):
        if mark.stroked:
            handles = [to_pane.map(QPointF(column + 0.5, row + 0.5)) for row, column in mark.handles]
            _stroke(painter, (shape.path, *callout.strokes), handles, mark.colour)
    for mark, lines, (place, *_) in zip(marks, labels, placed, strict=True):
        if place:
            room = QRectF(QPointF(*place[:2]), QPointF(*place[2:]))
            painter.fillRect(room, QColor(0, 0, 0, 220))
            painter.setPen(QColor(mark.colour))
            fitting = (
                metrics.elidedText(one, Qt.TextElideMode.ElideRight, int(box.width())) for one in lines
            )
            painter.drawText(room, int(Align.AlignCenter), "\n".join(fitting))


def _stroke(painter: QPainter, paths: Sequence[Points], handles: Sequence[QPointF], colour: str) -> None:
    lines = [QPolygonF([QPointF(x, y) for x, y in path.tolist()]) for path in paths]
    # A dark edge keeps the line visible on white bone.
    for pen in (QPen(QColor(0, 0, 0, 130), 3), QPen(QColor(colour), 1.4)):
        painter.setPen(pen)
        for line in lines:
            if line.size() == 1:
                for arm in (QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1)):
                    painter.drawLine(line.at(0) + arm * 3, line.at(0) + arm * 9)
            else:
                painter.drawPolyline(line)
        for handle in handles:
            painter.drawRect(QRectF(-1, -1, 2, 2).translated(handle))
