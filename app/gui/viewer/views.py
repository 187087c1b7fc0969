"""What a panel can ask the viewer to show."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....formats.model.scan import Scan
from ....processing.contrast.stack import Contrast
from ....processing.rendering.sections import Axis
from ..theme import SERIES

Pixels = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class View:
    """The content of one pane: an open scan, a preview that is not one, or a picture.

    Attributes:
        entry: the id of an open scan. It is shown at the session's contrast.
        scan: a scan that is not open, such as a preview.
        picture: grey or RGB pixels shown as they are, or a function of the slice index that makes
            them off the GUI thread. With `entry` or `scan`, it takes their geometry and read-out.
        legend: RGB pixels drawn beside the picture.
        band: counted from 0.
        axis: the plane's direction.
        title: replaces the scan's name and band label.
        contrast: for `scan`; by default its first window.
        marks: drawn on this pane alone.
        bare: leave out regions, overlays and shared marks, because the pixels lie elsewhere than theirs.
    """

    entry: int | None = None
    scan: Scan | None = None
    picture: Pixels | Callable[[int], Pixels] | None = None
    legend: Pixels | None = None
    band: int = 0
    axis: Axis = "axial"
    title: str = ""
    contrast: Contrast | None = None
    marks: "tuple[Mark, ...]" = ()
    bare: bool = False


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


@dataclass(frozen=True, eq=False)
class Mark:
    """A line through (row, column) `points`, drawn on axial panes. One point is drawn as a cross.

    With a `grid` of (rows, columns), only panes of that size show it. `handles` are points drawn as
    small squares. Without `stroked`, only the label is drawn, centred on the point.
    """

    points: ArrayLike
    colour: str = SERIES[0]
    label: str = ""
    grid: tuple[int, int] | None = None
    handles: tuple[tuple[float, float], ...] = ()
    stroked: bool = True
