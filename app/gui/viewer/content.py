"""The pixels behind a pane, made ready off the GUI thread where that could be slow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QColor, QImage, QPainter

from ....formats.model.levels import first_look
from ....formats.model.space import is_in_memory, space_of
from ....processing.contrast.lookup import CodedPlane
from ....processing.contrast.stack import Contrast
from ....processing.rendering.sections import Section, plane_offsets
from ....processing.rendering.sheets import UPRIGHT
from ....processing.spectral.legend import Legend
from ....processing.viewing.frame import Frame
from ....processing.viewing.scene import Subject
from .views import Overlay

_QUICK_PIXELS = 2**21
_QUICK_SLAB_VOXELS = 2**24


def is_quick(wanted: Subject) -> bool:
    """Whether loading takes too little time to be worth a thread."""
    if wanted.picture_view is not None and callable(wanted.picture_view.picture):
        return False
    if (scan := wanted.scan) is None:
        return True
    pixels, plain = scan.shape[2] * scan.shape[3], (None, None, UPRIGHT)
    if (wanted.paint, wanted.body, wanted.turn) != plain or isinstance(scan.values, np.memmap):
        return False
    if (
        not is_in_memory(scan)
        or pixels > _QUICK_PIXELS
        or (wanted.axis != "axial" and space_of(scan).is_tilted)
    ):
        return False
    if wanted.slab is None:
        return True
    offsets = plane_offsets(scan, wanted.axis)[0]
    share = len(wanted.slab.members(offsets, wanted.index)) / len(offsets)
    return share * scan.shape[1] * pixels <= _QUICK_SLAB_VOXELS


@dataclass(frozen=True, eq=False)
class Content:
    """A loaded frame, in the forms that a pane draws fastest.

    Attributes:
        every_band: the slice's (band, row, column) values, if reading them later could be slow.
    """

    wanted: Subject
    frame: Frame
    coded: CodedPlane | None
    picture: QImage | None
    every_band: NDArray[np.float32] | None

    @cached_property
    def contrast(self) -> Contrast | None:
        """The scan's first contrast, for a view that brings none."""
        scan = self.wanted.scan
        return None if scan is None else Contrast.default(scan, self.wanted.band)

    @property
    def section(self) -> Section | None:
        """The plane, if it lies on a scan."""
        return self.frame.section

    @property
    def legend(self) -> Legend | None:
        """What its colours mean."""
        return self.frame.legend

    @property
    def shape(self) -> tuple[int, int]:
        """(rows, columns)."""
        return self.frame.shape

    def values_at(self, row: int, column: int) -> dict[int, float]:
        """Each band's value at a pixel, NaN where invalid. Only the band shown, if others are not at hand."""
        scan, plane = self.wanted.scan, self.section
        if scan is None or plane is None:
            return {}
        if self.every_band is not None:
            return dict(enumerate(self.every_band[:, row, column].tolist()))
        if plane.slab or plane.is_interpolated or not is_in_memory(scan):
            return {self.wanted.band: float(plane.values[row, column])}
        where = (slice(None), *plane.voxel(row, column))
        values = scan.values[where].astype(float)
        return dict(
            enumerate(
                (values if scan.valid is None else np.where(scan.valid[where], values, np.nan)).tolist()
            )
        )


def load(wanted: Subject) -> Content:
    """Read or compute a pane's pixels."""
    scan, frame, every_band = wanted.scan, wanted.load(), None
    if scan is not None and not is_in_memory(scan):
        first_look(scan)
        if frame.section and frame.section.is_stored_slice and wanted.slab is None:
            every_band = scan.slab(wanted.index)
    coded = None if frame.values is None or frame.veil is not None else CodedPlane(frame.values)
    picture = None if frame.picture is None else picture_image(frame.picture)
    return Content(wanted, frame, coded, picture, every_band)


def picture_image(pixels: NDArray[Any]) -> QImage:
    """A copy of grey, RGB or RGBA uint8 pixels, in the format that Qt draws fastest."""
    pixels = np.ascontiguousarray(pixels, np.uint8)
    kinds = QImage.Format
    kind = {(): kinds.Format_Grayscale8, (3,): kinds.Format_RGB888, (4,): kinds.Format_RGBA8888}[
        pixels.shape[2:]
    ]
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], kind)
    return image.convertToFormat(kinds.Format_ARGB32_Premultiplied)


def packed_image(pixels: NDArray[np.uint32], opaque: bool = True) -> QImage:
    """An image that shares the memory of 0xAARRGGBB `pixels`, which it keeps alive."""
    kind = QImage.Format.Format_RGB32 if opaque else QImage.Format.Format_ARGB32_Premultiplied
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], kind)


def blended(image: QImage, overlays: Sequence[QImage]) -> QImage:
    """A copy of `image` under overlays of its own size."""
    copy = image.copy()
    with QPainter(copy) as painter:
        for overlay in overlays:
            painter.drawImage(0, 0, overlay)
    return copy


def overlay_image(overlay: Overlay) -> QImage:
    """An overlay with its transparency."""
    if overlay.pixels.ndim == 3:
        return picture_image(overlay.pixels)
    colour = QColor(overlay.colour)
    channels = (255, colour.red(), colour.green(), colour.blue())
    packed = int.from_bytes(bytes(round(channel * overlay.opacity) for channel in channels))
    return packed_image(
        np.multiply(overlay.pixels, np.uint32(packed), dtype=np.uint32, order="C"), opaque=False
    )
