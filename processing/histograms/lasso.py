"""Brushing: from a lasso on the joint plot to the pixels whose two values lie inside it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from ..regions import Region
from ..regions.masks import AUTO, Mask
from ..regions.shapes import fill_polygon
from .bins import Range, bin_numbers, even_edges


def lasso_pixels(x: ArrayLike, y: ArrayLike, lasso: ArrayLike) -> NDArray[np.bool_]:
    """True where the pair of values (x, y) lies inside `lasso`, a polygon of (x, y) vertices."""
    x, y, vertices = np.asarray(x), np.asarray(y), np.asarray(lasso, np.float64)
    if vertices.ndim != 2 or vertices.shape[1] != 2 or len(vertices) < 3:
        raise TomochromeError("A lasso needs at least three corners, each an x and a y value.")
    (left, bottom), (right, top) = vertices.min(axis=0), vertices.max(axis=0)
    near = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
    # In order of y, the points that a side passes are one run, so the work hardly grows with the sides.
    near = near[np.argsort(y.ravel()[near])]
    across, up = x.ravel()[near].astype(np.float64), y.ravel()[near].astype(np.float64)
    reached = np.searchsorted(up, vertices[:, 1])
    turns = np.zeros(len(near), np.int16)
    for end in range(len(vertices)):
        if reached[end - 1] != reached[end]:
            (x0, y0), (x1, y1) = vertices[end - 1], vertices[end]
            run = slice(*sorted((reached[end - 1], reached[end])))
            passed = across[run] >= x0 + (up[run] - y0) / (y1 - y0) * (x1 - x0)
            turns[run] += passed * np.int16(1 if y1 > y0 else -1)
    inside = np.zeros(x.size, bool)
    inside[near] = turns != 0
    return inside.reshape(x.shape)


def lasso_region(
    scan: Scan,
    bands: tuple[int, int],
    lasso: ArrayLike,
    *,
    mask: Mask = AUTO,
    z: int | None = None,
    name: str = "Selection",
) -> Region:
    """The masked pixels of slice `z`, or of the volume, whose values in two bands (from 0) lie in `lasso`."""

    def select(index: int) -> NDArray[np.bool_]:
        values, _ = scan.stored(index)
        inside = lasso_pixels(values[bands[0]], values[bands[1]], lasso)
        return inside & mask.select(scan, index) if inside.any() else inside

    planes = parallel_map(select, range(scan.shape[1]) if z is None else [z], "Selecting")
    return Region.from_planes(planes, name, None if z is None else z + 1)


class Brush:
    """One slice, prepared so that a lasso can light up its pixels at every move of the mouse.

    Each pixel's place on the plot is found once, on a grid about as fine as the screen. A lasso then
    costs one polygon fill and one look-up. `select_exactly` is for when the drag ends.

    Args:
        x: the first band, (row, column).
        y: the second band.
        counted: the pixels that may be selected.
        ranges: the extent of the plot along x and y.
    """

    CELLS = 512

    def __init__(
        self, x: NDArray[Any], y: NDArray[Any], counted: NDArray[np.bool_], ranges: tuple[Range, Range]
    ) -> None:
        cells = self.CELLS
        self._x, self._y, self._counted = x, y, counted
        self._low, self._size = np.array(ranges)[:, 0], np.ptp(ranges, axis=1) / cells
        across, up = (bin_numbers(v, even_edges(span, cells)) for v, span in zip((x, y), ranges, strict=True))
        self._places = np.where(counted & (across < cells) & (up < cells), across * cells + up, cells**2)

    def select(self, lasso: ArrayLike) -> NDArray[np.bool_]:
        """The (row, column) pixels inside a polygon of (x, y) vertices."""
        vertices = (np.asarray(lasso, np.float64) - self._low) / self._size - 0.5
        return np.append(fill_polygon(vertices, (self.CELLS, self.CELLS)), False).take(
            self._places, mode="clip"
        )

    def select_exactly(self, lasso: ArrayLike) -> NDArray[np.bool_]:
        """As `select`, from the values themselves."""
        return lasso_pixels(self._x, self._y, lasso) & self._counted
