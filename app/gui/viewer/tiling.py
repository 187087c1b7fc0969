"""Sharing the viewer's room among its panes."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QRect, QSize
from PySide6.QtWidgets import QWidget

from .keys import WEDGE_WIDTH
from .pane import KEYED_ABOVE


def place_panes(panes: Sequence[QWidget], room: QSize, three_planes: bool = False) -> None:
    """Tile `room`, in the number of columns that shows the images largest.

    Of `three_planes`, the first gets the most room.
    """
    count, width, height = len(panes), room.width() + 1, room.height() + 1
    if not count:
        return
    if three_planes:
        for pane, box in zip(panes, _one_large_and_two_small(width, height), strict=True):
            pane.setGeometry(box.adjusted(0, 0, -1, -1))
        return
    columns = max(range(count, 0, -1), key=lambda n: _worth(width / n, height / math.ceil(count / n)))
    # A pair is compared, or fused in stereo, side by side.
    columns = 2 if count == 2 else columns
    rows = math.ceil(count / columns)
    for index, pane in enumerate(panes):
        row, column = divmod(index, columns)
        left, right = (width * n // columns for n in (column, column + 1))
        top, bottom = (height * n // rows for n in (row, row + 1))
        pane.setGeometry(left, top, right - left - 1, bottom - top - 1)


def _worth(width: float, height: float) -> float:
    """The side of the image in a pane of this size. Room for a wedge is worth a slightly smaller one."""
    return 1.15 * min(width - WEDGE_WIDTH, height) if width > KEYED_ABOVE + 1 else min(width, height)


def _one_large_and_two_small(width: int, height: int) -> list[QRect]:
    if width > 1.25 * height:
        left, top = width * 3 // 5, height // 2
        large, second = QRect(0, 0, left, height), QRect(left, 0, width - left, top)
        return [large, second, QRect(left, top, width - left, height - top)]
    left, top = width // 2, height * 3 // 5
    large, second = QRect(0, 0, width, top), QRect(0, top, left, height - top)
    return [large, second, QRect(left, top, width - left, height - top)]
