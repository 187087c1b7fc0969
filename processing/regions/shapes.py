"""Shapes as pixels, and pixels as outlines. Points are (row, column); pixel centres are whole numbers."""

import numpy as np
from numpy.typing import NDArray

Grid = tuple[int, int]
Points = NDArray[np.float64]

# A pixel centre that lies on the boundary is inside, whatever the rounding.
_SLACK = 1e-9
_MOST_CROSSINGS = 2**19
"""More than these are not held and sorted at once."""


def fill_rectangle(corners: Points, grid: Grid) -> NDArray[np.bool_]:
    """The pixels whose centres lie in the box between two opposite `corners`."""
    low, high = corners.min(axis=0) - _SLACK, corners.max(axis=0) + _SLACK
    rows, columns = np.arange(grid[0]), np.arange(grid[1])
    return np.outer((rows >= low[0]) & (rows <= high[0]), (columns >= low[1]) & (columns <= high[1]))


def fill_ellipse(corners: Points, grid: Grid) -> NDArray[np.bool_]:
    """The pixels whose centres lie in the ellipse that fills the box between two opposite `corners`."""
    center, radii = corners.mean(axis=0), np.maximum(np.ptp(corners, axis=0) / 2, _SLACK)
    down, across = (((np.arange(grid[axis]) - center[axis]) / radii[axis]) ** 2 for axis in (0, 1))
    return across <= 1 + _SLACK - down[:, None]


def fill_polygon(vertices: Points, grid: Grid, even_odd: bool = False) -> NDArray[np.bool_]:
    """The pixels whose centres a closed path winds round; with `even_odd`, an odd number of times.

    The winding rule keeps a freehand loop whole where its end overlaps its start. A centre exactly on
    a top or left side is inside and one on a bottom or right side is not, so neighbours share no pixel.
    The cost follows the path's length, which lets a lasso be filled while it is drawn.
    """
    rows, columns = grid
    start, end = vertices, np.roll(vertices, -1, axis=0)
    first, last = (np.clip(np.ceil(ends[:, 0]), 0, rows).astype(np.intp) for ends in (start, end))

    def crossings(sides: slice) -> tuple[NDArray[np.intp], Points]:
        """Where these sides cross the rows, as places in the flattened grid, and which way."""
        spans, step = np.abs(last - first)[sides], (end - start)[sides]
        side = np.repeat(np.arange(len(spans)), spans)
        row = np.arange(len(side)) - np.repeat(
            np.cumsum(spans) - spans - np.minimum(first, last)[sides], spans
        )
        origin, step = start[sides][side], step[side]
        column = np.ceil(origin[:, 1] + (row - origin[:, 0]) * step[:, 1] / step[:, 0])
        return row * columns + np.clip(column, 0, columns).astype(np.intp), np.sign(step[:, 0])

    def wound(turns: Points) -> NDArray[np.bool_]:
        return (turns % 2 if even_odd else turns) != 0

    # A row's turns sum to zero, so the whole grid is one series of runs between crossings.
    if np.abs(last - first).sum() > _MOST_CROSSINGS:
        step = max(1, _MOST_CROSSINGS // rows)
        parts = (crossings(slice(at, at + step)) for at in range(0, len(vertices), step))
        turns = sum(np.bincount(places, ways, rows * columns + 1) for places, ways in parts)
        return wound(np.cumsum(turns)[:-1]).reshape(grid)
    places, ways = crossings(slice(None))
    order = np.argsort(places)
    inside = wound(np.cumsum(ways[order]))
    lengths = np.diff(places[order], prepend=0, append=rows * columns)
    return np.repeat(np.append(False, inside), lengths).reshape(grid)


def rectangle_path(corners: Points) -> Points:
    """The closed path round a box."""
    (top, left), (bottom, right) = corners
    return np.array([(top, left), (top, right), (bottom, right), (bottom, left), (top, left)])


def ellipse_path(corners: Points) -> Points:
    """The closed path round the ellipse that fills a box."""
    angles = np.radians(np.arange(0, 361, 3) % 360)
    return corners.mean(axis=0) + np.ptp(corners, axis=0) / 2 * np.stack([np.sin(angles), np.cos(angles)], 1)


def pixel_paths(selected: NDArray[np.bool_]) -> list[Points]:
    """The closed paths round the True pixels of a (row, column) array."""
    from contourpy import contour_generator

    padded = np.pad(selected, 1).astype(np.float64)
    return [np.asarray(path)[:, ::-1] - 1 for path in contour_generator(z=padded).lines(0.5)]
