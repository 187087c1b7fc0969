"""Sharing the viewer's room among its panes."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QWidget


def place_panes(panes: Sequence[QWidget], room: QSize) -> None:
    """Tile `room`, in the number of columns that shows the images largest."""
    count, width, height = len(panes), room.width() + 1, room.height() + 1
    if not count:
        return
    columns = max(range(count, 0, -1), key=lambda n: min(width / n, height / math.ceil(count / n)))
    # A pair is compared, or fused in stereo, side by side.
    columns = 2 if count == 2 else columns
    rows = math.ceil(count / columns)
    for index, pane in enumerate(panes):
        row, column = divmod(index, columns)
        left, right = (width * n // columns for n in (column, column + 1))
        top, bottom = (height * n // rows for n in (row, row + 1))
        pane.setGeometry(left, top, right - left - 1, bottom - top - 1)
