"""Drawing on the image: from presses, moves and releases to points."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from ....formats.model.scan import Scan
from ....processing.regions import Plane, Region
from ....processing.rendering.sections import Section
from ...session.entries import Entry
from .views import Mark

ToolKind = Literal["point", "line", "angle", "rectangle", "ellipse", "polygon", "freehand", "brush"]
Point = tuple[float, float]

HINTS: dict[ToolKind, str] = {
    "point": "Click on the image",
    "line": "Drag a line",
    "angle": "End, vertex, end",
    "rectangle": "Drag a rectangle",
    "ellipse": "Drag an ellipse",
    "polygon": "Corners, then Enter",
    "freehand": "Drag round it",
    "brush": "Paint on the image",
}
_FEWEST_POINTS = {"point": 1, "brush": 1, "angle": 3, "polygon": 3, "freehand": 3}


@dataclass(frozen=True, eq=False)
class Surface:
    """What a pane offers to draw on.

    Attributes:
        entry: the open scan that it shows, or that it is a preview of.
        scan: the scan that its values are of.
        section: those values.
        band: their band, or None in a colour picture.
        plane: where they lie in the entry's scan.
        stands_for: the slice, if this is a preview of one.
    """

    entry: Entry
    scan: Scan
    section: Section
    band: int | None
    plane: Plane
    stands_for: int | None


@dataclass
class Tool:
    """The left button's job until the tool is stopped.

    Attributes:
        owner: who started it.
        kind: what is drawn.
        done: takes the (row, column) points of each finished shape. For a rectangle or an ellipse
            they are two opposite corners of its box, as `Region` takes them.
        moved: takes the points so far while a shape is drawn, once there are enough to make one.
        any_plane: it works on every plane, and `surface` tells which. Else only on the slices.
        surface: where the shape was begun.
        newest: the name of what it drew last, which can be moved while the tool stays on.
    """

    owner: object
    kind: ToolKind
    done: Callable[[list[Point]], object]
    moved: Callable[[list[Point]], object] | None = None
    points: list[Point] = field(default_factory=list)
    any_plane: bool = False
    surface: Surface | None = None
    newest: str = ""

    @property
    def takes_clicks(self) -> bool:
        """Whether a shape goes on after the button is released."""
        return self.kind in ("polygon", "angle")

    def press(self, point: Point, reach: float) -> None:
        """The button went down. `reach` is how many image pixels count as the same place."""
        if not self.takes_clicks or not self.points:
            self.points = [point] if self.kind in ("point", "freehand", "brush") else [point, point]
        elif len(self.points) > 3 and math.dist(point, self.points[0]) < reach:
            self.finish()
        elif math.dist(point, self.points[-2]) >= reach / 4:
            self.points[-1:] = [point, point]
            if self.kind == "angle" and len(self.points) == 4:
                self.finish()

    def release(self, point: Point, reach: float) -> None:
        """The button came up. An angle's arm may be dragged as well as clicked."""
        if not self.takes_clicks:
            self.finish()
        elif self.kind == "angle" and self.points and math.dist(point, self.points[-2]) >= reach:
            self.press(point, reach)

    def move(self, point: Point) -> None:
        """The pointer moved."""
        if not self.points:
            return
        if self.kind in ("freehand", "brush"):
            self.points.append(point)
        else:
            self.points[-1] = point
        if self.moved is not None and self._is_shape(self.points):
            self.moved(list(self.points))

    def finish(self) -> None:
        """End the shape. One too small to be a shape is dropped."""
        points, self.points = self.points[:-1] if self.takes_clicks else self.points, []
        if self._is_shape(points):
            self.done(points)

    def marks(self) -> list[Mark]:
        """The shape being drawn."""
        if self.kind in ("rectangle", "ellipse") and self.points:
            return [Mark(Region(self.kind, tuple(self.points)).path(), "#ffffff")]
        return [Mark(self.points, "#ffffff")] if self.points and self.kind != "brush" else []

    def _is_shape(self, points: list[Point]) -> bool:
        return len(set(points)) >= _FEWEST_POINTS.get(self.kind, 2)
