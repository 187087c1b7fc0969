"""What a panel can ask the viewer to show."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QColor

from ....processing.viewing.view import Mark, View
from ..theme import SERIES

__all__ = ["Mark", "Overlay", "View"]


@dataclass(frozen=True, eq=False)
class Overlay:
    """Colour laid over every axial pane of the same size.

    Attributes:
        pixels: boolean (row, column), or RGBA (row, column, 4) uint8.
        colour: of the True pixels.
        opacity: of the True pixels, 0..1.
    """

    pixels: NDArray[Any]
    colour: str = SERIES[0]
    opacity: float = 0.5

    @property
    def veil(self) -> NDArray[np.uint8]:
        """As sRGB and opacity, (row, column, 4)."""
        if self.pixels.ndim == 3:
            return self.pixels
        colour = QColor(self.colour)
        channels = [colour.red(), colour.green(), colour.blue(), round(255 * self.opacity)]
        return self.pixels[..., None] * np.array(channels, np.uint8)
