"""The series of an export, each with a thumbnail and its kind."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QImage, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ....formats.model.origin import Offer
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.progress import check_cancelled
from ..jobs import Jobs
from ..theme import IMAGE_BACKGROUND
from .controls import plain_tip, with_tip

_MOST_THUMBNAILS = 200

_Grey = NDArray[np.uint8]


class SeriesList(QListWidget):
    """Thumbnails are read in the background, and a series that will not show keeps a blank one."""

    def __init__(self, tip: str, jobs: Jobs, side: int) -> None:
        super().__init__()
        with_tip(self, tip)
        self.setIconSize(QSize(side, side))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.offers: tuple[Offer, ...] = ()
        self._jobs, self._side = jobs, side

    def show_offers(self, offers: Sequence[Offer], in_full: bool = False) -> None:
        """List `offers` by title and kind, or `in_full` as a command lists them."""
        if tuple(offers) == self.offers:
            return
        self.offers = shown = tuple(offers)
        self.clear()
        for offer in shown:
            full = f"{offer.value}:  {offer.description}"
            item = QListWidgetItem(
                self._icon(None), full if in_full else f"{offer.title}\n{offer.kind}".strip()
            )
            item.setToolTip(plain_tip(f"Series {full}"))
            self.addItem(item)

        def work() -> list[_Grey | None]:
            return [_thumbnail(offer, 4 * self._side) for offer in shown[:_MOST_THUMBNAILS]]

        def done(thumbnails: list[_Grey | None]) -> None:
            for row, grey in enumerate(thumbnails if self.offers is shown else ()):
                self.item(row).setIcon(self._icon(grey))

        if shown:
            self._jobs.submit("Thumbnails", work, done, channel=self, live=True)

    def stop(self) -> None:
        """Drop the thumbnails that are on their way."""
        self._jobs.cancel(self)

    def _icon(self, grey: _Grey | None) -> QIcon:
        side = 2 * self._side
        square = QPixmap(side, side)
        square.fill(QColor(IMAGE_BACKGROUND))
        if grey is not None:
            rows, columns = grey.shape
            image = QImage(grey.data, columns, rows, columns, QImage.Format.Format_Grayscale8).scaled(
                side, side, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            )
            with QPainter(square) as painter:
                painter.drawImage((side - image.width()) // 2, (side - image.height()) // 2, image)
        icon = QIcon(square)
        # A selected row would tint it.
        icon.addPixmap(square, QIcon.Mode.Selected)
        return icon


def _thumbnail(offer: Offer, side: int) -> _Grey | None:
    check_cancelled()
    try:
        grey = offer.preview()
    except TomochromeError:
        return None
    step = max(1, max(grey.shape) // side)
    return np.ascontiguousarray(grey[::step, ::step])
