"""What a pane's colours mean, drawn in its margin: wedges and legends."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter

from ....processing.contrast.lookup import packed_colours
from ....processing.contrast.stack import Contrast
from ....processing.rendering.scales import ticks
from ....processing.spectral.legend import Legend
from ....processing.viewing.frame import ColourBar
from .. import theme
from .content import packed_image, picture_image

Align = Qt.AlignmentFlag
WEDGE_WIDTH = 64
LEGEND_WIDTH = 164
_LINE = 14


def draw_keys(painter: QPainter, size: QSize, keys: Sequence[ColourBar | Legend]) -> None:
    """Keys above one another; or only the last, if there is too little room."""
    keys = keys if size.height() > 100 * len(keys) else keys[-1:]
    for place, key in enumerate(keys):
        height = size.height() / len(keys)
        box = QRectF(0, place * height, size.width(), height)
        if isinstance(key, ColourBar):
            draw_wedge(painter, box, key.contrast, key.unit)
        else:
            draw_legend(painter, box, key)


def draw_wedge(painter: QPainter, box: QRectF, contrast: Contrast, unit: str) -> None:
    """The map as a vertical strip, labelled in the scan's unit."""
    height = min(box.height() - 52, 420)
    if height < 30:
        return
    strip = QRectF(box.left() + 3, box.center().y() - height / 2 + 8, 10, height)
    low, high = contrast.span
    painter.drawImage(
        strip, packed_image(packed_colours(contrast, np.linspace(high, low, int(height)))[:, None])
    )
    painter.setPen(QColor(theme.LINE))
    painter.drawRect(strip)
    painter.setPen(QColor(theme.MUTED))
    metrics = painter.fontMetrics()
    painter.drawText(
        QPointF(strip.left(), strip.top() - 11),
        metrics.elidedText(unit, Qt.TextElideMode.ElideRight, int(box.width()) - 4),
    )
    marks = ticks(low, high, max(3, min(8, int(height // 32))))
    labels = [label for _, label in marks]
    if max(map(metrics.horizontalAdvance, labels), default=0) > box.width() - 19:
        # Long numbers give up a common power of ten, written under the strip.
        power = int(np.floor(np.log10(max(abs(low), abs(high)))))
        labels = [f"{value / 10.0**power + 0.0:.4g}" for value, _ in marks]
        painter.drawText(QPointF(strip.left(), strip.bottom() + 17), f"×1e{power}")
    for (value, _), label in zip(marks, labels, strict=True):
        y = strip.bottom() - height * (value - low) / (high - low)
        painter.drawLine(QPointF(strip.right(), y), QPointF(strip.right() + 3, y))
        painter.drawText(QPointF(strip.right() + 5, y + 4), label)


def legend_height(legend: Legend, width: float) -> float:
    """The room that `draw_legend` needs."""
    if width < LEGEND_WIDTH:
        return _LINE * (len(legend.entries) if legend.key is None else 2) + _key_height(legend, width)
    return _LINE * (2.5 * len(legend.entries) + len(legend.notes) + 3 * bool(legend.axes)) + _key_height(
        legend, width
    )


def draw_legend(painter: QPainter, box: QRectF, legend: Legend) -> None:
    """A legend, in the middle of `box`. A narrow one has the colours and their names, but no ranges."""
    wide = box.width() >= LEGEND_WIDTH
    y = box.center().y() - legend_height(legend, box.width()) / 2

    def line(text: str, colour: str = theme.TEXT, indent: float = 3, align: Align = Align.AlignLeft) -> None:
        nonlocal y
        room = QRectF(box.left() + indent, y, box.width() - indent - 2, _LINE)
        painter.setPen(QColor(colour))
        short = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(room.width()))
        painter.drawText(room, int(align | Align.AlignVCenter), short)
        y += _LINE

    for colour, name, span in legend.entries if wide or legend.key is None else ():
        swatch = QRectF(box.left() + 3, y + 2, 8, (1 + wide) * _LINE - 4)
        ramp = QLinearGradient(swatch.topLeft(), swatch.bottomLeft())
        ramp.setColorAt(0, QColor(*colour or (255, 255, 255)))
        ramp.setColorAt(1, QColor(*colour or (0, 0, 0)))
        painter.fillRect(swatch, ramp)
        line(name, indent=14)
        if wide:
            line(span, theme.MUTED, 14)
            y += _LINE / 2
    if legend.key is not None:
        across, up = legend.axes[:1], legend.axes[1:]
        line("".join(f"↑ {name}" for name in up), align=Align.AlignHCenter)
        height, key = _key_height(legend, box.width()), picture_image(legend.key)
        width = height * key.width() / key.height()
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(QRectF(box.center().x() - width / 2, y, width, height), key)
        y += height
        line("".join(f"{name} →" for name in across), align=Align.AlignHCenter)
        y += _LINE
    for note in legend.notes if wide else ():
        line(note, theme.MUTED)


def _key_height(legend: Legend, width: float) -> float:
    side = min(width - 14, 100) if legend.axes else width
    return 0 if legend.key is None else side * legend.key.shape[0] / legend.key.shape[1]
