"""Where the labels of ROIs, rulers and texts go, so that none hides another.

Panes, pictures and figures all use this, each in its own unit, with x to the right and y down.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
Rectangle = tuple[float, float, float, float]
"""Left, top, right and bottom."""

_SIDES = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1))
# In lines of text. Beyond the first, a leader joins the label to its shape.
_DISTANCES = (0.3, 1.4, 2.8, 4.5)
_CELLS_A_LINE = 4
_MOST_SAMPLES = 2000
# In cells of outline that a label may cover, rather than move one distance further out.
_COST_OF_DISTANCE = 5


class Labelled(NamedTuple):
    """A `path` of (x, y), and the size of its label, which is 0 for none.

    A path of two points is a ruler, and one of three an angle. Without `stroked` it is a text's middle.
    """

    path: Points
    width: float
    height: float
    stroked: bool = True


class Callout(NamedTuple):
    """A label's `box`, or None if it is not shown; and `strokes`: end ticks, an arc or a leader.

    Attributes:
        crowded_out: its shape is in the image, but its label has no free place.
    """

    box: Rectangle | None = None
    strokes: tuple[Points, ...] = ()
    crowded_out: bool = False


def callouts(
    shapes: Sequence[Labelled], size: tuple[float, float], line: float, avoided: Sequence[Rectangle] = ()
) -> tuple[Callout, ...]:
    """A callout for each of `shapes`, in an image of `size` (width, height).

    A label with no free place is left out, since a half-hidden number reads as another.

    Args:
        line: the height of a line of text.
        avoided: what else is written on the image.
    """
    if not any(shape.width for shape in shapes):
        return (Callout(),) * len(shapes)
    packed = tuple((np.asarray(path, float).tobytes(), *rest) for path, *rest in shapes)
    return _laid_out(packed, size, line, tuple(avoided))


# A contrast drag repaints every pane with the same labels.
@lru_cache(maxsize=16)
def _laid_out(
    packed: tuple[tuple[bytes, float, float, bool], ...],
    size: tuple[float, float],
    line: float,
    avoided: tuple[Rectangle, ...],
) -> tuple[Callout, ...]:
    shapes = [Labelled(np.frombuffer(path).reshape(-1, 2), w, h, stroked) for path, w, h, stroked in packed]
    sheet, found = _Sheet(size, line), [Callout()] * len(shapes)
    seen = [sheet.trace(shape.path) for shape in shapes]
    for box in avoided:
        sheet.taken[sheet.cells(box)] = True
    # Texts, rulers and angles choose first, as their labels are what they are for.
    for n in sorted(range(len(shapes)), key=lambda n: (shapes[n].stroked, len(shapes[n].path) > 3)):
        if shapes[n].width and len(seen[n]):
            box, leader = sheet.place(shapes[n], seen[n])
            found[n] = Callout(box, (*_ornaments(shapes[n].path, line), *leader), box is None)
    return tuple(found)


class _Sheet:
    """The image in coarse cells: which hold a line, and which a label."""

    def __init__(self, size: tuple[float, float], line: float) -> None:
        self.size, self.line, self.cell = size, line, line / _CELLS_A_LINE
        self.inked = np.zeros((int(size[1] / self.cell) + 1, int(size[0] / self.cell) + 1), bool)
        self.taken = np.zeros_like(self.inked)

    def cells(self, box: Rectangle) -> tuple[slice, slice]:
        left, top, right, bottom = (max(0, int(edge / self.cell)) for edge in box)
        return slice(top, bottom + 1), slice(left, right + 1)

    def trace(self, path: Points) -> Points:
        """Ink a path, and return even points along the part of it that is in the image."""
        if not len(path):
            return path
        along = np.concatenate([[0], np.hypot(*np.diff(path, axis=0).T).cumsum()])
        steps = np.linspace(0, along[-1], min(int(along[-1] / self.cell) + 2, _MOST_SAMPLES))
        points = np.column_stack([np.interp(steps, along, one) for one in path.T])
        points = points[((points >= 0) & (points <= self.size)).all(axis=1)]
        self.inked[tuple((points[:, ::-1] / self.cell).astype(int).T)] = True
        return points

    def place(self, shape: Labelled, seen: Points) -> tuple[Rectangle | None, tuple[Points, ...]]:
        """Take the best free place for a label. Returns it, and its leader if it needs one."""
        best, lowest, led = None, math.inf, False
        for rank, box in self._places(shape, seen):
            if lowest <= rank * _COST_OF_DISTANCE:
                break
            cells = self.cells(box)
            if shape.stroked and self.taken[cells].any():
                continue
            if (cost := np.count_nonzero(self.inked[cells]) + rank * _COST_OF_DISTANCE) < lowest:
                best, lowest, led = box, cost, rank > 0
        if best is None:
            return None, ()
        self.taken[self.cells(best)] = True
        if not led:
            return best, ()
        edges = np.clip(seen, best[:2], best[2:])
        nearest = np.hypot(*(edges - seen).T).argmin()
        leader = np.array([seen[nearest], edges[nearest]])
        self.trace(leader)
        return best, (leader,)

    def _places(self, shape: Labelled, seen: Points) -> Iterator[tuple[int, Rectangle]]:
        """Each with the rank of its distance, the nearest first."""
        if not shape.stroked:
            yield 0, self._box(shape, *seen[0].tolist())
            return
        anchors = _anchors(shape.path, seen)
        for rank, distance in enumerate(_DISTANCES):
            for x, y, across, down in anchors:
                gap = distance * self.line
                if len(shape.path) == 2:
                    # Square to a sloping ruler, so that no corner of the label lies on it.
                    reach = (abs(across) * shape.width + abs(down) * shape.height) / 2
                    right, lower = across * reach, down * reach
                else:
                    right, lower = round(across) * shape.width / 2, round(down) * shape.height / 2
                yield rank, self._box(shape, x + right + across * gap, y + lower + down * gap)

    def _box(self, shape: Labelled, x: float, y: float) -> Rectangle:
        left = max(0.0, min(x - shape.width / 2, self.size[0] - shape.width))
        top = max(0.0, min(y - shape.height / 2, self.size[1] - shape.height))
        return left, top, left + shape.width, top + shape.height


def _anchors(path: Points, seen: Points) -> list[tuple[float, ...]]:
    """The (x, y) of the path that a label may stand by, each with its unit direction from there."""
    if len(path) == 2:
        along = _unit(path[1] - path[0])
        normal = np.array([along[1], -along[0]]) * (1 if along[0] >= 0 else -1)
        stops = [seen[int(part * len(seen))] for part in (0.5, 0.3, 0.7)]
        beside = [(*stop, *side * normal) for stop in stops for side in (1, -1)]
        return [*beside, (*seen[0], *-along), (*seen[-1], *along)]
    if len(path) == 3:
        outward = _unit(_unit(path[1] - path[0]) + _unit(path[1] - path[2]))
        return [(*path[1], *one) for one in (outward, *map(_unit, np.array(_SIDES, float)))]
    directions = np.array(_SIDES) / np.hypot(*np.array(_SIDES).T)[:, None]
    reach = seen @ directions.T
    # The middle of a flat side, and not its first corner.
    outermost = reach >= reach.max(axis=0) - 1e-6
    middles = outermost.T @ seen / outermost.sum(axis=0)[:, None]
    return [tuple(anchor) for anchor in np.hstack([middles, directions]).tolist()]


def _ornaments(path: Points, line: float) -> list[Points]:
    """A tick across each end of a ruler, or the arc of an angle."""
    if len(path) == 2:
        x, y = 0.3 * line * _unit(path[1] - path[0])
        return [end + np.array([(y, -x), (-y, x)]) for end in path]
    if len(path) == 3:
        arms = path[::2] - path[1]
        first, last = np.unwrap(np.arctan2(arms[:, 1], arms[:, 0]))
        turns = np.linspace(first, last, 16)
        radius = min(1.3 * line, np.hypot(*arms.T).min() / 2)
        return [path[1] + radius * np.column_stack([np.cos(turns), np.sin(turns)])]
    return []


def _unit(vector: Points) -> Points:
    length = math.hypot(*vector)
    return vector / length if length > 1e-9 else np.array([0.0, -1.0])
