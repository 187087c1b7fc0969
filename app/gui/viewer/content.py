"""The pixels behind a pane, made ready off the GUI thread where that could be slow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QColor, QImage

from ....formats.model.levels import first_look
from ....formats.model.scan import Scan
from ....formats.model.volume import LazyVolume
from ....processing.contrast.lookup import CodedPlane
from ....processing.contrast.stack import Contrast
from ....processing.rendering.sections import Axis, Section, section
from .views import Overlay, View

_QUICK_PIXELS = 2**21


@dataclass(frozen=True)
class Wanted:
    """Which pixels a pane should hold. Scans compare by identity."""

    scan: Scan | None
    band: int
    axis: Axis
    index: int
    picture_view: View | None

    @property
    def is_quick(self) -> bool:
        """Whether loading takes too little time to be worth a thread."""
        if self.picture_view is not None and callable(self.picture_view.picture):
            return False
        scan = self.scan
        return scan is None or (
            type(scan.values) is np.ndarray and scan.shape[2] * scan.shape[3] <= _QUICK_PIXELS
        )


@dataclass(frozen=True, eq=False)
class Content:
    """A loaded plane. It has a `section`, a `picture`, or both."""

    wanted: Wanted
    section: Section | None
    coded: CodedPlane | None
    picture: QImage | None
    legend: QImage | None
    slab: NDArray[np.float32] | None

    @cached_property
    def contrast(self) -> Contrast | None:
        """The scan's first contrast, for a view that brings none."""
        scan = self.wanted.scan
        return None if scan is None or self.coded is None else Contrast.default(scan, self.wanted.band)

    @property
    def shape(self) -> tuple[int, int]:
        """(rows, columns)."""
        if self.picture is not None:
            return self.picture.height(), self.picture.width()
        assert self.section is not None
        return self.section.values.shape[0], self.section.values.shape[1]

    def values_at(self, row: int, column: int) -> dict[int, float]:
        """Each band's value at a pixel of the plane, NaN where invalid, without waiting for a slow volume."""
        scan = self.wanted.scan
        if scan is None or self.section is None:
            return {}
        if self.slab is not None:
            return dict(enumerate(self.slab[:, row, column].tolist()))
        if isinstance(scan.values, LazyVolume):
            return {self.wanted.band: float(self.section.values[row, column])}
        where = (slice(None), *self.section.voxel(row, column))
        values = scan.values[where].astype(float)
        return dict(
            enumerate(
                (values if scan.valid is None else np.where(scan.valid[where], values, np.nan)).tolist()
            )
        )


def load(wanted: Wanted) -> Content:
    """Read or compute a pane's pixels."""
    scan, view = wanted.scan, wanted.picture_view
    plane = None if scan is None else section(scan, wanted.band, wanted.axis, wanted.index)
    lazy = scan is not None and isinstance(scan.values, LazyVolume) and wanted.axis == "axial"
    slab = scan.slab(wanted.index) if scan is not None and lazy else None
    if view is None or view.picture is None:
        assert scan is not None and plane is not None
        if not wanted.is_quick:
            first_look(scan)
        return Content(wanted, plane, CodedPlane(plane.values), None, None, slab)
    pixels = view.picture(wanted.index) if callable(view.picture) else view.picture
    if plane is not None and plane.values.shape != pixels.shape[:2]:
        plane = slab = None
    legend = None if view.legend is None else picture_image(view.legend)
    return Content(wanted, plane, None, picture_image(pixels), legend, slab)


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
