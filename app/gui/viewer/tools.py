"""Drawing on the image: from presses, moves and releases to points."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from ....processing.regions import Region
from .views import Mark

ToolKind = Literal["point", "line", "rectangle", "ellipse", "polygon", "freehand"]
Point = tuple[float, float]

HINTS: dict[ToolKind, str] = {
    "point": "Click on the image",
    "line": "Drag a line",
    "rectangle": "Drag a rectangle",
    "ellipse": "Drag an ellipse",
    "polygon": "Click corners, then Enter",
    "freehand": "Drag round the region",
}


@dataclass
class Tool:
    """The left button's job until the tool is stopped.

    Attributes:
        owner: who started it.
        kind: what is drawn.
        done: takes the (row, column) points of each finished shape. For a rectangle or an ellipse
            they are two opposite corners of its box, as `Region` takes them.
        moved: takes the points so far while a shape is drawn, once there are enough to make one.
    """

    owner: object
    kind: ToolKind
    done: Callable[[list[Point]], object]
    moved: Callable[[list[Point]], object] | None = None
    points: list[Point] = field(default_factory=list)

    def press(self, point: Point, reach: float) -> None:
        """The button went down. `reach` is how many image pixels count as the same place."""
        if self.kind != "polygon" or not self.points:
            self.points = [point] if self.kind in ("point", "freehand") else [point, point]
        elif len(self.points) > 3 and math.dist(point, self.points[0]) < reach:
            self.finish()
        elif math.dist(point, self.points[-2]) >= reach / 4:
            self.points[-1:] = [point, point]

    def move(self, point: Point) -> None:
        """The pointer moved."""
        if not self.points:
            return
        if self.kind == "freehand":
            self.points.append(point)
        else:
            self.points[-1] = point
        if self.moved is not None and self._is_shape(self.points):
            self.moved(list(self.points))

    def finish(self) -> None:
        """End the shape. One too small to be a shape is dropped."""
        points, self.points = self.points[:-1] if self.kind == "polygon" else self.points, []
        if self._is_shape(points):
            self.done(points)

    def marks(self) -> list[Mark]:
        """The shape being drawn."""
        if self.kind in ("rectangle", "ellipse") and self.points:
            return [Mark(path, "#ffffff") for path in Region(self.kind, tuple(self.points)).outline()]
        return [Mark(self.points, "#ffffff")] if self.points else []

    def _is_shape(self, points: list[Point]) -> bool:
        return len(set(points)) >= {"point": 1, "polygon": 3, "freehand": 3}.get(self.kind, 2)
