"""A page to draw a figure on, in mm from its top left corner."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from ...formats.products.fonts import drawable, families_for, usual_font
from .figure_style import MM_PER_INCH

MM_PER_POINT = MM_PER_INCH / 72
INK, FAINT_INK = "#000000", "#4d4d4d"


class Box(NamedTuple):
    """A rectangle on the page."""

    left: float
    top: float
    width: float
    height: float


def text_width(text: str, points: float) -> float:
    """The width in mm of one line."""
    text = drawable(text)
    font = FontProperties(family=families_for(text), size=points)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] * MM_PER_POINT


def shortened(text: str, points: float, room: float) -> str:
    """One line that is no wider than `room` mm."""
    line = " ".join(text.split())[:200]
    while len(line) > 1 and text_width(line, points) > room:
        line = line[:-2] + "…"
    return line


class Page:
    """White paper. `vector` pages embed each image's own pixels."""

    def __init__(self, width: float, height: float, points: float, vector: bool) -> None:
        self.figure = Figure((width / MM_PER_INCH, height / MM_PER_INCH), facecolor="white")
        self.width, self.height, self.points, self.vector = width, height, points, vector

    def axes(self, box: Box, ground: str = "none") -> Axes:
        """Bare axes over `box`."""
        place = (
            box.left / self.width,
            1 - (box.top + box.height) / self.height,
            box.width / self.width,
            box.height / self.height,
        )
        axes = self.figure.add_axes(place, facecolor=ground, xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
        return axes

    def write(self, x: float, baseline: float, text: str, **look: Any) -> Text:
        """One line, by default in black at the page's size."""
        usual = {"color": INK, "size": self.points, "family": usual_font().family, "va": "baseline"}
        return self.figure.text(x / self.width, 1 - baseline / self.height, text, **(usual | look))

    def write_within(self, x: float, baseline: float, text: str, room: float, **look: Any) -> None:
        """As `write`. A line wider than `room` is set a little smaller before it is cut."""
        points = self.points * min(1, max(0.75, room / (text_width(text, self.points) + 0.5)))
        self.write(x, baseline, shortened(text, points, room), size=points, **look)
