"""Finding the body in a CT slice, and the picture in a ``.DAT`` frame."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

WEDGE_COLUMNS = 80

Pixels = NDArray[np.bool_]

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
    values = np.where(valid, slab.max(axis=0), air).astype(np.float32, copy=False)
    tissue = values > _TISSUE * air
    if min(tissue.shape) < _SMALLEST_GRID:
        return _filled(tissue)
    cell = _cell_size(tissue.shape, pixel_size)
    coarse = _cell_means(np.maximum(values, air), cell)
    # Thin walls, such as a dry skull's, must not be averaged away.
    cavities = _cavities(_cell_means(values > _WALL * air, cell) > 0)
    solid = _solid_parts((coarse > _TISSUE * air) | cavities)
    lungs = _cut_lungs(solid, coarse < _LUNG * air)
    near = _refined(_grown(solid, 2), cell, tissue.shape)
    inside = ~_grown(~solid & ~lungs, 1) | _grown(lungs, 1)
    return _filled((tissue & near) | _refined(inside, cell, tissue.shape))


def _cell_size(grid: tuple[int, ...], pixel_size: tuple[float, float] | None) -> tuple[int, int]:
    """Pixels to a coarse cell, such that a shell is under `_SHELL_CELLS` thick. Small fields scale down."""
    widest = 0.04 * max(grid)
    shell = [min(_SHELL_MM / size, widest) for size in pixel_size] if pixel_size else [0.6 * widest] * 2
    down, across = (max(1, min(round(w / _SHELL_CELLS), n // 16)) for w, n in zip(shell, grid, strict=True))
    return down, across


def _cell_means(values: NDArray[Any], cell: tuple[int, int]) -> NDArray[np.float32]:
    padding = [(0, -size % step) for size, step in zip(values.shape, cell, strict=True)]
    padded = np.pad(values, padding, "edge").astype(np.float32, copy=False)
    rows = np.add.reduce([padded[offset :: cell[0]] for offset in range(cell[0])])
    return np.add.reduce([rows[:, offset :: cell[1]] for offset in range(cell[1])]) / (cell[0] * cell[1])


def _refined(coarse: NDArray[Any], cell: tuple[int, int], grid: tuple[int, ...]) -> Pixels:
    return coarse.repeat(cell[1], axis=1).repeat(cell[0], axis=0)[: grid[0], : grid[1]]


def _parts(pixels: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The connected parts, numbered from 1, and the area of each number (0 for the rest)."""
    labels = np.empty(pixels.shape, np.intp)
    ndimage.label(pixels, output=labels)
    areas = np.bincount(labels.ravel())
    areas[0] = 0
    return labels, areas


def _grown(pixels: Pixels, radius: int) -> Pixels:
    """Dilation by an octagon. Shifted copies are many times quicker than scipy's general footprints."""
    for step in range(radius):
        tall = pixels.copy()
        tall[1:] |= pixels[:-1]
        tall[:-1] |= pixels[1:]
        sideways = pixels if step else tall.copy()
        tall[:, 1:] |= sideways[:, :-1]
        tall[:, :-1] |= sideways[:, 1:]
        pixels = tall
    return pixels


def _border(image: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def _filled(pixels: Pixels) -> Pixels:
    labels, areas = _parts(~pixels)
    enclosed = np.ones(len(areas), bool)
    enclosed[_border(labels)] = False
    return pixels | enclosed[labels]


def _unless_flat(labels: NDArray[np.intp], areas: NDArray[np.intp], chosen: Pixels) -> Pixels:
    """The pixels of the `chosen` parts, but for any shaped like a table: a wide plank or trough."""
    boxes = ndimage.find_objects(labels)
    for number in np.flatnonzero(chosen):
        height, width = (side.stop - side.start for side in boxes[number - 1])
        wide = width > max(1.15 * height, labels.shape[1] / 4)
        chosen[number] = not (wide and areas[number] < min(0.09 * (width + height) ** 2, labels.size / 3))
    return chosen[labels]


def _cavities(walls: Pixels) -> Pixels:
    """Large enclosed spaces with their walls, which make a thin-walled body solid. Not a table's inside."""
    labels, areas = _parts(~walls)
    large = areas > 0.15 * walls.sum()
    large[_border(labels)] = False
    spaces = _unless_flat(labels, areas, large)
    return spaces | (walls & _grown(spaces, 1))


def _solid_parts(dense: Pixels) -> Pixels:
    """What is too thick to be a shell and large enough to be a limb, with all that it encloses."""
    radius = _SHELL_CELLS // 2
    labels, areas = _parts(_filled(_grown(~_grown(~dense, radius), radius)))
    solid = _unless_flat(labels, areas, areas > 0.02 * areas.max())
    return solid | _sinuses(solid, dense)


def _sinuses(solid: Pixels, dense: Pixels) -> Pixels:
    """Pockets at the surface with their thin walls, which are short where a table's shell is long."""
    skin = dense & _grown(solid, 1)
    labels, areas = _parts(dense & ~skin)
    short = np.array([False, *(_extent(box) < max(dense.shape) / 4 for box in ndimage.find_objects(labels))])
    closed = solid | skin | short[labels]
    pockets = _filled(closed) & ~closed
    lids = np.zeros(len(areas), bool)
    lids[labels[_grown(pockets, 1)]] = True
    return pockets | (lids & short)[labels]


def _extent(box: tuple[slice, ...]) -> int:
    return max(side.stop - side.start for side in box)


def _cut_lungs(solid: Pixels, empty: Pixels) -> Pixels:
    """Lungs that run out of a small field of view: spaces beside the body that are denser than air."""
    labels, areas = _parts(~solid)
    hollow = np.bincount(labels[empty], minlength=len(areas))
    return _unless_flat(labels, areas, (hollow < 0.2 * areas) & (areas < solid.sum()))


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
