"""One image with its annotations.

It paints with QPainter, not a graphics scene: a contrast drag then costs one table look-up over the
pixels that fit on the screen.
"""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRect, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QImage,
    QPainter,
    QPaintEvent,
    QPen,
    QPicture,
    QRegion,
    QTransform,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from ....processing.contrast.stack import Contrast
from ....processing.rendering.picture import place_label
from ....processing.rendering.scales import reading
from ....processing.rendering.slabs import SLAB_NAMES
from ....processing.viewing.scene import Subject
from ...session.navigation import Camera
from .. import theme
from .annotations import Align, draw_crossing, draw_letters, draw_marks, draw_scale_bar, draw_text, wrapped
from .content import Content, blended, packed_image, picture_image
from .keys import LEGEND_WIDTH, WEDGE_WIDTH, draw_keys, legend_height
from .motion import Motion
from .views import Mark

KEYED_ABOVE = 4 * WEDGE_WIDTH
"""Narrower panes have no margin for a wedge."""
_REST_MILLISECONDS = 400
# Beyond this many screen pixels to an image pixel, the user wants to see the pixels.
_SMOOTH_BELOW = 3.0
# In smaller panes the regions' labels would hide the regions.
_LABELLED_ABOVE = 200
# In narrower ones the top letter goes under the title's line.
_LETTERS_LEVEL_ABOVE = 400
_SCALE_LABEL = 60
_BY_KEYBOARD = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)


class Pane(QWidget):
    """Draws what the viewer gives it. The viewer sets the attributes and calls `update`."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.wanted: Subject | None = None
        self.content: Content | None = None
        self.contrast: Contrast | None = None
        self.camera = Camera()
        self.title = ""
        self.subtitle = ""
        self.own_marks: tuple[Mark, ...] = ()
        self.bare = False
        self.wide_key = False
        self.overlays: list[QImage] = []
        self.marks: list[Mark] = []
        self.pointer: tuple[float, float] | None = None
        self.crossing: tuple[float, float] | None = None
        self.highlighted = False
        self.shows_focus = False
        self.annotated = True
        self.smooth = True
        self._mapped: tuple[tuple[object, ...], QImage] | None = None
        self._at_rest: tuple[Content | None, Contrast | None] | None = None
        self._resting = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        self._resting.timeout.connect(self.settle)
        self._recorded: tuple[tuple[object, ...], Contrast | None, QPicture] | None = None
        self._drawn_wedge: tuple[tuple[object, ...], QImage] | None = None
        self._motion = Motion(self)
        self._wedge_due = QTimer(self, singleShot=True, interval=theme.FRAME_MILLISECONDS)
        self._wedge_due.timeout.connect(lambda: self.update())
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Image")
        self.setMinimumSize(60, 60)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def clear(self) -> None:
        """Let go of the scan."""
        self.wanted = self.content = self.contrast = self._mapped = self._at_rest = self._drawn_wedge = None
        self.overlays, self.marks, self.title, self.subtitle = [], [], "", ""
        self.update()

    def remap(self, contrast: Contrast) -> None:
        """Change the contrast alone. The image follows at once, and the wedge at the screen's pace."""
        self.contrast = contrast
        self.update(self._visible_image())
        if not self._wedge_due.isActive():
            self._wedge_due.start()

    def swap(self, content: Content) -> None:
        """Show another plane. The wedge is left alone if it stays the same."""
        before, self.content, self._at_rest = self.content, content, None
        if before and before.coded and content.coded and _unit_of(before) == _unit_of(content):
            self.update_image()
        else:
            self.update()

    def settle(self) -> None:
        """Map every value itself, as an export does. The table that follows a drag can be a level off."""
        self._at_rest, self._mapped = (self.content, self.contrast), None
        self.update_image()

    def update_image(self) -> None:
        """Repaint all but the margin."""
        self.update(self._image_box().toRect())

    def shown_pixels(self) -> NDArray[np.uint8]:
        """The image as it is coloured, at its own size: (row, column, 3) sRGB."""
        image = self._image(1).convertToFormat(QImage.Format.Format_RGBA8888)
        return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]

    def position_of(self, row: float, column: float) -> QPointF:
        """Where a pixel's centre is drawn."""
        return self._to_pane().map(QPointF(column + 0.5, row + 0.5))

    def pixel_at(self, position: QPointF) -> tuple[float, float]:
        """The (row, column) under a point of the pane, with pixel centres at whole numbers."""
        point = self._to_pane().inverted()[0].map(position)
        return point.y() - 0.5, point.x() - 0.5

    def move_camera(self, pixel: tuple[float, float], to: QPointF, zoom: float) -> None:
        """Zoom and pan so that `pixel` lies under the point `to`."""
        assert self.content is not None
        camera, (rows, columns) = self.camera, self.content.shape
        camera.look_at(zoom, camera.down, camera.across)
        row, column = self.pixel_at(to)
        camera.look_at(
            zoom, camera.down + (pixel[0] - row) / rows, camera.across + (pixel[1] - column) / columns
        )

    def _image_box(self) -> QRectF:
        has_key = self.contrast is not None or bool(self.content and self.content.legend)
        keyed = has_key and self.annotated and self.width() > KEYED_ABOVE
        margin = keyed * (LEGEND_WIDTH if self.wide_key and self.width() > 3 * LEGEND_WIDTH else WEDGE_WIDTH)
        return QRectF(0, 0, self.width() - margin, self.height())

    def _visible_image(self) -> QRect:
        rows, columns = self.content.shape if self.content else (0, 0)
        return (self._to_pane().mapRect(QRectF(0, 0, columns, rows)) & self._image_box()).toAlignedRect()

    def _to_pane(self) -> QTransform:
        if self.content is None:
            return QTransform()
        box, (rows, columns), plane = self._image_box(), self.content.shape, self.content.section
        height, width = (plane and plane.pixel_size) or (1.0, 1.0)
        scale = self.camera.zoom * min(box.width() / (columns * width), box.height() / (rows * height))
        across, down = scale * width, scale * height
        left = box.center().x() - across * columns * self.camera.across
        return QTransform(across, 0, 0, down, left, box.center().y() - down * rows * self.camera.down)

    def _image(self, stride: int) -> QImage:
        content = self.content
        assert content is not None
        if content.picture is not None:
            return content.picture
        assert self.contrast is not None
        key = (content, self.contrast, stride)
        if self._mapped is None or self._mapped[0] != key:
            if content.coded is None or key[:2] == self._at_rest:
                self._mapped = key, picture_image(content.frame.pixels(self.contrast, stride))
            else:
                self._mapped = key, packed_image(content.coded.colours(self.contrast, stride))
                (self._resting.stop if content.coded.is_exact else self._resting.start)()
        return self._mapped[1]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setClipRegion(event.region() - QRegion(self._visible_image().adjusted(2, 2, -2, -2)))
            painter.fillRect(self.rect(), QColor(theme.IMAGE_BACKGROUND))
            painter.setClipping(False)
            if self.content is not None:
                self._paint_image(painter, self.content)
                if self.annotated and (
                    self.content.legend or event.rect().right() > self._image_box().right()
                ):
                    self._paint_margin(painter, self.content)
                if self.annotated:
                    painter.drawPicture(0, 0, self._annotations(self.content))
                    corner = self._text_boxes(self.content)[1]
                    draw_text(painter, corner, Align.AlignLeft | Align.AlignTop, self.title)
            if self.highlighted or self.shows_focus:
                painter.setPen(QPen(QColor(theme.ACCENT), 3 if self.shows_focus else 1))
                painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.shows_focus |= event.reason() in _BY_KEYBOARD
        self.update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.shows_focus = False
        self.update()

    def _paint_image(self, painter: QPainter, content: Content) -> None:
        to_pane, (rows, columns) = self._to_pane(), content.shape
        density = min(to_pane.m11(), to_pane.m22()) * self.devicePixelRatioF()
        largest = max(to_pane.m11(), to_pane.m22()) * self.devicePixelRatioF()
        stride = 1 if content.picture is not None else max(1, int(1 / largest))
        image = self._image(stride)
        painter.save()
        painter.setClipRect(self._image_box().toRect())
        smooth = self.smooth and density < _SMOOTH_BELOW * self.devicePixelRatioF()
        smooth = smooth and not self._motion.is_moving(image, *self.overlays)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
        whole = to_pane.mapRect(QRectF(0, 0, columns, rows))
        overlays = self.overlays
        if not smooth and density >= 1 and overlays and all(one.size() == image.size() for one in overlays):
            # Qt blends several times as fast where it need not scale.
            image, overlays = blended(image, overlays), []
        painter.drawImage(whole, image, QRectF(0, 0, columns / stride, rows / stride))
        # Thin contours would break up under nearest sampling when the image is reduced.
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, density < 1)
        for overlay in overlays:
            painter.drawImage(whole, overlay)
        if self.crossing is not None and self.annotated:
            draw_crossing(painter, whole, self.position_of(*self.crossing))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pointer = [Mark([self.pointer], theme.ACCENT)] if self.pointer else []
        if marks := (*self.marks, *self.own_marks, *pointer):
            labelled = self.highlighted or min(self.width(), self.height()) > _LABELLED_ABOVE
            draw_marks(painter, marks, to_pane, self._image_box(), labelled)
        painter.restore()

    def _paint_margin(self, painter: QPainter, content: Content) -> None:
        left = self._image_box().right()
        margin = QRectF(left, 0, self.width() - left, self.height())
        if margin.width():
            painter.drawImage(
                margin.topLeft(), self._key(margin.size().toSize(), content, theme.IMAGE_BACKGROUND)
            )
        elif content.legend is not None:
            # With no margin, it lies over the image's corner.
            size = QSize(WEDGE_WIDTH, round(legend_height(content.legend, WEDGE_WIDTH)))
            painter.drawImage(self.width() - WEDGE_WIDTH, 22, self._key(size, content, "#96000000"))

    def _key(self, size: QSize, content: Content, ground: str) -> QImage:
        """The legend or the wedges. They are kept from one plane to the next, as the annotations are."""
        ratio, bars = self.devicePixelRatioF(), content.frame.bars(self.contrast, _unit_of(content))
        key = (size, ratio, bars, content.legend)
        if self._drawn_wedge is None or self._drawn_wedge[0] != key:
            image, font = QImage(size * ratio, QImage.Format.Format_ARGB32_Premultiplied), self.font()
            image.setDevicePixelRatio(ratio)
            image.fill(QColor(ground))
            font.setPixelSize(11)
            with QPainter(image) as painter:
                painter.setFont(font)
                draw_keys(painter, size, [*bars, *filter(None, [content.legend])])
            self._drawn_wedge = key, image
        return self._drawn_wedge[1]

    def _annotations(self, content: Content) -> QPicture:
        """Recorded once and replayed, since laying text out costs as much as mapping the image."""
        scan, plane = content.wanted.scan, content.section
        facts = scan and plane and (plane.pixel_size, plane.letters, place_label(scan, plane))
        key = (
            facts,
            scan and scan.simulated,
            content.shape,
            content.frame.warnings,
            self.subtitle,
            self._image_box(),
            self.camera.zoom,
        )
        kept = self._recorded
        if kept is None or kept[0] != key or not (kept[1] == self.contrast or self._wedge_due.isActive()):
            kept = self._recorded = (key, self.contrast, QPicture())
            with QPainter(kept[2]) as painter:
                painter.setFont(self.font())
                self._paint_annotations(painter, content)
        return kept[2]

    def _text_boxes(self, content: Content) -> tuple[QRectF, QRectF, bool]:
        """The room for all text, that for the corners on the left, and whether there is room for details."""
        box, plane = self._image_box().adjusted(7, 5, -7, -5), content.section
        roomy = box.width() > 230 and box.height() > 220
        # Corner texts stop short of the letters in the middle of each edge, or of "SIMULATED".
        lettered = roomy and plane and plane.letters and box.width() > _LETTERS_LEVEL_ABOVE
        simulated = roomy and content.wanted.scan and content.wanted.scan.simulated
        corner = box.adjusted(0, 0, -box.width() / 2 - 12 if lettered else -80 if simulated else 0, 0)
        return box, corner, roomy

    def _paint_annotations(self, painter: QPainter, content: Content) -> None:
        (box, _, roomy), scan, plane = self._text_boxes(content), content.wanted.scan, content.section
        top_left, bottom_left = Align.AlignLeft | Align.AlignTop, Align.AlignLeft | Align.AlignBottom
        if box.height() > 250:
            draw_text(painter, box.translated(0, 16), top_left, self.subtitle, theme.MUTED)
        for line, warning in enumerate(content.frame.warnings, 2):
            draw_text(painter, box.translated(0, 16 * line), top_left, warning, theme.WARNING)
        if scan is not None and scan.simulated:
            place = Align.AlignRight | Align.AlignTop if roomy else bottom_left
            draw_text(painter, box, place, "SIMULATED", theme.WARNING)
        if scan is None or plane is None:
            return
        if plane.pixel_size:
            draw_scale_bar(painter, box, self._to_pane().m11() / plane.pixel_size[1])
        if not roomy:
            if plane.slab is not None:
                draw_text(
                    painter,
                    box.translated(0, -16 * scan.simulated),
                    bottom_left,
                    SLAB_NAMES[plane.slab.kind],
                    theme.MUTED,
                )
            return
        if plane.letters:
            lowered = 0 if box.width() > _LETTERS_LEVEL_ABOVE else 16 + 16 * bool(self.subtitle)
            draw_letters(painter, box, plane.letters, lowered)
        lines = wrapped(painter, place_label(scan, plane), box.width() - _SCALE_LABEL)
        if self.contrast is None or content.picture is not None:
            # The lowest line is short, as it stops at the bottom letter.
            lines += [""] * bool(plane.letters)
        else:
            low, high = self.contrast.window
            lines.append(
                f"C {reading(float(f'{(low + high) / 2:.4g}'))}  W {reading(float(f'{high - low:.4g}'))}"
            )
        for above, line in enumerate(reversed(lines)):
            short = box.adjusted(0, 0, -box.width() / 2 - 8, 0) if plane.letters else box
            room = box.translated(0, -16 * above) if above else short
            draw_text(painter, room, bottom_left, line, theme.MUTED)


def _unit_of(content: Content) -> str:
    scan = content.wanted.scan
    return scan.unit_of(content.wanted.band) if scan else ""
