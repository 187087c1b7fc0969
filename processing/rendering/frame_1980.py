"""A picture as the display of 1980 laid it out: in the middle of the frame, with the wedge at its left."""

import numpy as np
from numpy.typing import NDArray

from ...formats.tapes.dat import SIDE
from ..contrast.stack import Contrast
from ..regions.body import WEDGE_COLUMNS
from .lettering import brief, font
from .picture import coloured

_TOP, _LEVELS, _LEFT = 126, 256, 49
_TEXT_SIZE, _GAP = 11, 2


def wedged_frame(grey: NDArray[np.uint8], contrast: Contrast) -> NDArray[np.uint8]:
    """(row, column) `grey`, no larger than a frame, centred on black beside the wedge of `contrast`.

    The wedge and its numbers take the columns that PCAT leaves out, whatever was in them.
    """
    from PIL import Image, ImageDraw

    frame = np.zeros((SIDE, SIDE), np.uint8)
    top, left = ((SIDE - size) // 2 for size in grey.shape)
    frame[top : top + grey.shape[0], left : left + grey.shape[1]] = grey
    frame[:, :WEDGE_COLUMNS] = 0
    low, high = contrast.span
    steps = coloured(np.linspace(high, low, _LEVELS), contrast)
    frame[_TOP : _TOP + _LEVELS, _LEFT:WEDGE_COLUMNS] = steps[:, :1]
    image = Image.fromarray(frame)
    draw = ImageDraw.Draw(image)
    draw.fontmode = "1"
    for share, anchor in ((0, "rt"), (0.5, "rm"), (1, "rb")):
        text = brief(high + share * (low - high))
        fitting = [size for size in range(6, _TEXT_SIZE + 1) if font(size).getlength(text) <= _LEFT - _GAP]
        draw.text((_LEFT - _GAP, _TOP + share * _LEVELS), text, 255, font(max(fitting, default=6)), anchor)
    return np.asarray(image)
