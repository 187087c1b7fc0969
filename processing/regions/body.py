"""Finding the body in a CT slice, and the picture in a ``.DAT`` frame."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .parts import Parts, Pixels

WEDGE_COLUMNS = 80

# Levels, as fractions of the value of air: -500, -800 and -930 HU.
_TISSUE, _WALL, _LUNG = 0.5, 0.8, 0.93
# Table tops and head holders are shells thinner than this.
_SHELL_MM = 8.0
_SMALLEST_GRID = 32
_SHELL_CELLS = 7


def body_pixels(
    slab: NDArray[Any], valid: Pixels, air: float, pixel_size: tuple[float, float] | None
) -> Pixels:
    """The body in a (band, row, column) slab of CT numbers, with the air inside it.

    The body is what is dense and thick, with all that it encloses. A table is a thin shell, or wide
    and flat. Shapes are judged on a coarse grid, and the skin is then traced at full resolution.
    """
    return bodies_in([(slab, valid)], air, pixel_size)[0]


def bodies_in(
    slabs: Sequence[tuple[NDArray[Any], Pixels]], air: float, pixel_size: tuple[float, float] | None
) -> Pixels:
    """`body_pixels` of each slab with its valid pixels, as (slab, row, column). It is quicker for several."""
    grid = slabs[0][1].shape
    cell = _cell_size(grid, pixel_size)
    tissue, means, walls = np.empty((len(slabs), *grid), bool), [], []
    for place, (slab, valid) in enumerate(slabs):
        values = reduce(np.maximum, slab, np.full(grid[1], air, slab.dtype))
        if not valid.all():
            values[~valid] = air
        tissue[place] = _above(values, _TISSUE * air)
        means.append(_over_cells(np.add, values, cell, np.float32))
        # Thin walls, such as a dry skull's, must not be averaged away.
        walls.append(_over_cells(np.logical_or, _above(values, _WALL * air), cell, bool))
    if min(grid) < _SMALLEST_GRID:
        return _filled(tissue)
    coarse = np.array(means) / (cell[0] * cell[1])
    solid = _solid_parts((coarse > _TISSUE * air) | _cavities(np.array(walls)))
    lungs = _cut_lungs(solid, coarse < _LUNG * air)
    inside = ~_grown(~solid & ~lungs, 1) | _grown(lungs, 1)
    # A pixel counts with two votes: those of being inside, or of being near and being tissue.
    votes = _refined(_grown(solid, 2) + np.uint8(2) * inside, cell, grid)
    return _filled(votes + tissue.view(np.uint8) > 1)


def _above(values: NDArray[Any], level: float) -> Pixels:
    """A comparison with a float would first convert every integer."""
    return values > (level if values.dtype.kind == "f" else math.floor(level))


def _cell_size(grid: tuple[int, ...], pixel_size: tuple[float, float] | None) -> tuple[int, int]:
    """Pixels to a coarse cell, such that a shell is under `_SHELL_CELLS` thick. Small fields scale down."""
    widest = 0.04 * max(grid)
    shell = [min(_SHELL_MM / size, widest) for size in pixel_size] if pixel_size else [0.6 * widest] * 2
    down, across = (max(1, min(round(w / _SHELL_CELLS), n // 16)) for w, n in zip(shell, grid, strict=True))
    return down, across


def _over_cells(combine: np.ufunc, values: NDArray[Any], cell: tuple[int, int], kind: type) -> NDArray[Any]:
    """The pixels of each cell combined. The last row and column are repeated to fill their cells."""
    for step in cell:
        cells = values[::step].astype(kind, order="K")
        for offset in range(1, step):
            count = len(part := values[offset::step])
            combine(cells[:count], part, out=cells[:count])
            combine(cells[count:], values[-1:], out=cells[count:])
        values = cells.T
    return values


def _refined(coarse: NDArray[Any], cell: tuple[int, int], grid: tuple[int, ...]) -> Pixels:
    return coarse.repeat(cell[1], axis=2).repeat(cell[0], axis=1)[:, : grid[0], : grid[1]]


def _grown(pixels: Pixels, radius: int) -> Pixels:
    """Dilation by an octagon. Shifted copies are many times quicker than scipy's general footprints."""
    for step in range(radius):
        tall = pixels.copy()
        tall[:, 1:] |= pixels[:, :-1]
        tall[:, :-1] |= pixels[:, 1:]
        sideways = pixels if step else tall.copy()
        # All the rows are shifted as one, and the two columns that this spoils are put right.
        left, right = tall[..., 0] | sideways[..., 1], tall[..., -1] | sideways[..., -2]
        line, shifted = tall.ravel(), sideways.ravel()
        line[1:] |= shifted[:-1]
        line[:-1] |= shifted[1:]
        tall[..., 0], tall[..., -1] = left, right
        pixels = tall
    return pixels


def _border(image: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def _counts(images: Pixels) -> NDArray[np.intp]:
    return np.array([np.count_nonzero(image) for image in images])


def _filled(pixels: Pixels) -> Pixels:
    spaces = Parts(~pixels)
    return pixels | spaces.pixels(spaces.enclosed) if spaces.enclosed.any() else pixels


def _unless_flat(parts: Parts, chosen: Pixels) -> Pixels:
    """The pixels of the `chosen` parts, but for any shaped like a table: a wide plank or trough."""
    if chosen.any():
        (height, width), (_, rows, columns) = parts.sizes, parts.shape
        wide = width > np.maximum(1.15 * height, columns / 4)
        chosen = chosen & ~(
            wide & (parts.areas < np.minimum(0.09 * (width + height) ** 2, rows * columns / 3))
        )
    return parts.pixels(chosen)


def _cavities(walls: Pixels) -> Pixels:
    """Large enclosed spaces with their walls, which make a thin-walled body solid. Not a table's inside."""
    parts = Parts(~walls)
    spaces = _unless_flat(parts, parts.enclosed & (parts.areas > 0.15 * _counts(walls)[parts.images]))
    return spaces | (walls & _grown(spaces, 1))


def _solid_parts(dense: Pixels) -> Pixels:
    """What is too thick to be a shell and large enough to be a limb, with all that it encloses."""
    radius = _SHELL_CELLS // 2
    parts = Parts(_filled(_grown(~_grown(~dense, radius), radius)))
    np.maximum.at(largest := np.zeros(len(dense)), parts.images, parts.areas)
    solid = _unless_flat(parts, parts.areas > 0.02 * largest[parts.images])
    return solid | _sinuses(solid, dense)


def _sinuses(solid: Pixels, dense: Pixels) -> Pixels:
    """Pockets at the surface with their thin walls, which are short where a table's shell is long."""
    skin = dense & _grown(solid, 1)
    walls = Parts(dense & ~skin)
    short = np.maximum(*walls.sizes) < max(dense.shape[1:]) / 4
    spaces = Parts(~(solid | skin | walls.pixels(short)))
    pockets = spaces.pixels(spaces.enclosed)
    if not (spaces.enclosed.any() and short.any()):
        return pockets
    return pockets | walls.pixels(short & (walls.overlaps(_grown(pockets, 1)) > 0))


def _cut_lungs(solid: Pixels, empty: Pixels) -> Pixels:
    """Lungs that run out of a small field of view: spaces beside the body that are denser than air."""
    parts = Parts(~solid)
    if (small := parts.areas < _counts(solid)[parts.images]).any():
        small &= parts.overlaps(empty) < 0.2 * parts.areas
    return _unless_flat(parts, small)


def frame_pixels(slab: NDArray[Any]) -> NDArray[np.bool_]:
    """The pixels of a (band, row, column) frame that are neither its background nor its density wedge."""
    keep = np.zeros(slab.shape[1:], bool)
    wedged = any(_has_wedge(frame) for frame in slab)
    first = WEDGE_COLUMNS if wedged else 0
    for frame in slab[:, :, first:]:
        background = _background(frame)
        keep[:, first:] |= True if background is None else frame != background
    return keep


def _background(frame: NDArray[Any]) -> float | None:
    """The level of most of the border, or of all four corners, which are all that a full circle leaves."""
    border = _border(frame)
    levels, counts = np.unique(border, return_counts=True)
    level = levels[counts.argmax()]
    corners = frame[np.ix_(*(np.r_[:4, -4:0] % size for size in frame.shape))]
    found = counts.max() > 0.75 * len(border) or (corners == level).all()
    return float(level) if found and (frame != level).any() else None


def _has_wedge(frame: NDArray[Any]) -> bool:
    """Whether a strip of equal columns at the left climbs or falls through many levels, and ends there."""
    if frame.shape[1] <= 2 * WEDGE_COLUMNS:
        return False
    margin = frame[:, : WEDGE_COLUMNS + 1].astype(np.float32)
    steps = np.sign(np.diff(margin, axis=0))
    rises, falls = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    # A border and a caption break the ramp in a few rows.
    along, against = np.maximum(rises, falls), np.minimum(rises, falls)
    ramp = (along >= 7) & (against <= 2 + along // 10)
    strip = ramp[:-1] & ((margin[:, :-1] == margin[:, 1:]).mean(axis=0) > 0.95)
    return bool(strip.sum() >= 3 and not strip[-1])
