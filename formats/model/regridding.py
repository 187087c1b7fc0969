"""A scan on another's grid by position in the patient, quickly where their axes are parallel.

Parallel grids are the rule for the bands of one study. They need one small matrix for each axis, where the
general method of `grids` needs a spline for every plane.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .scan import Scan
from .volume import volume_from_slices

_Taps = list[tuple[int, float]]
_Planes = NDArray[np.float32]

# A slice this share of a step away is taken as it is.
_ON_A_SLICE = 0.05
_BEYOND_THE_END = 0.25
_LEAST_VALID_WEIGHT = 0.7


def on_grid_of(scan: Scan, reference: Scan) -> Scan:
    """`scan` on the grid of `reference`, invalid where it does not reach.

    Both have positions and a pixel size. Interpolation is cubic (Catmull-Rom), widened where the new grid is
    coarser.
    """
    own, other = scan.geometry, reference.geometry
    axes = own.directions()
    firsts, wanted = (np.array(geometry.positions) @ axes.T for geometry in (own, other))
    pixel, new_pixel = np.array(own.pixel_size), np.array(other.pixel_size)
    turn = other.directions()[1:] @ axes[1:].T
    sheared = max(np.ptp(places[:, 1:], axis=0).max() for places in (firsts, wanted)) > pixel.min() / 20
    if sheared or not np.allclose(np.abs(turn), np.eye(2), atol=1e-4) or (np.diff(firsts[:, 0]) <= 0).any():
        from .grids import resample_onto

        return replace(
            resample_onto(scan, reference), steps=scan.steps, header=scan.header, warnings=scan.warnings
        )
    starts, strides = (wanted[0, 1:] - firsts[0, 1:]) / pixel, np.diag(turn).round() * new_pixel / pixel
    within = _in_plane(scan.shape[2:], reference.shape[2:], starts, strides)
    if len(firsts) == len(wanted) == 1:
        taps = [[(0, 1.0)]]
    else:
        step = float(np.median(np.abs(np.diff(wanted[:, 0])))) if len(wanted) > 1 else 0.0
        taps = [_across(firsts[:, 0], height, step, own.spacing[0] or step) for height in wanted[:, 0]]
    slab = lru_cache(maxsize=8)(scan.slab)
    shape = (scan.shape[0], *reference.shape[1:])

    def make_slice(z: int) -> _Planes:
        if not taps[z]:
            return np.full((shape[0], *shape[2:]), np.nan, np.float32)
        (first, weight), *others = taps[z]
        total = slab(first) * np.float32(weight)
        for index, weight in others:
            total += slab(index) * np.float32(weight)
        return within(total)

    nearest = [max(own_taps, key=lambda tap: tap[1])[0] if own_taps else None for own_taps in taps]
    origin = scan.origin.of_slices(scan.shape, nearest)
    values = volume_from_slices(shape, make_slice, "Resampling")
    return replace(scan, values=values, valid=None, geometry=other, origin=origin)


def _cubic(away: NDArray[np.float64]) -> NDArray[np.float64]:
    away = np.minimum(np.abs(away), 2)
    return np.where(away < 1, (1.5 * away - 2.5) * away**2 + 1, -0.5 * (away - 1) * (away - 2) ** 2)


def _across(heights: NDArray[np.float64], height: float, step: float, lone_thickness: float) -> _Taps:
    """The slices, at `heights`, and the weights that make one at `height` in a stack of `step`."""
    gaps = np.diff(heights)
    if not len(gaps):
        return [(0, 1.0)] if abs(height - heights[0]) <= lone_thickness / 2 else []
    below = int(np.clip(np.searchsorted(heights, height) - 1, 0, len(gaps) - 1))
    gap, around = gaps[below], gaps[max(0, below - 1) : below + 2]
    nearest = below + int(height - heights[below] > gap / 2)
    away = abs(height - heights[nearest]) / around.min()
    is_hole = len(around) > 1 and gap > 1.5 * np.delete(around, min(below, 1)).max()
    if is_hole or not heights[0] <= height <= heights[-1]:
        # Nothing is made up beyond the ends, or where slices are missing.
        return [(nearest, 1.0)] if away <= _BEYOND_THE_END else []
    if step >= 1.5 * gap:
        # Thin slices are averaged over the thickness of a thick one.
        weights = np.clip((step / 2 - np.abs(heights - height)) / gap + 0.5, 0, 1)
        return [(int(index), weights[index] / weights.sum()) for index in np.flatnonzero(weights)]
    if away <= _ON_A_SLICE:
        return [(nearest, 1.0)]
    share = (height - heights[below]) / gap
    if len(around) < 3 or np.ptp(around) > _ON_A_SLICE * gap:
        return [(below, 1 - share), (below + 1, share)]
    return list(zip(range(below - 1, below + 3), _cubic(np.arange(-1, 3) - share).tolist(), strict=True))


def _in_plane(
    size: tuple[int, ...], new_size: tuple[int, ...], starts: NDArray[Any], strides: NDArray[Any]
) -> Callable[[_Planes], _Planes]:
    """What takes (band, row, column) to the new rows and columns, which start and step in the old pixels."""
    places = [
        start + stride * np.arange(n) for start, stride, n in zip(starts, strides, new_size, strict=True)
    ]
    if size == new_size and all(np.abs(along - np.arange(len(along))).max() < 0.1 for along in places):
        return lambda planes: planes
    down, across = (_matrix(along, n, abs(s)) for along, n, s in zip(places, size, strides, strict=True))

    def mixed(plane: NDArray[np.float32]) -> NDArray[np.float32]:
        return (across @ (down @ plane).T).T

    def resample(planes: _Planes) -> _Planes:
        out = np.full((len(planes), *new_size), np.nan, np.float32)
        for plane, new in zip(planes, out, strict=True):
            valid = np.isfinite(plane)
            weight = mixed(valid.astype(np.float32))
            total = mixed(np.where(valid, plane, np.float32(0)))
            np.divide(total, weight, out=new, where=weight > _LEAST_VALID_WEIGHT)
        return out

    return resample


def _matrix(places: NDArray[np.float64], count: int, stride: float) -> Any:
    """The sparse weights of `count` samples at each of `places`. A place beyond the edge has none."""
    from scipy import sparse

    width = stride if stride > 1.25 else 1.0
    reach = int(np.ceil(2 * width))
    indices = np.floor(places)[:, None] + np.arange(1 - reach, reach + 1)
    weights = _cubic((indices - places[:, None]) / width)
    weights *= (np.abs(places - (count - 1) / 2) <= count / 2)[:, None] / weights.sum(axis=1, keepdims=True)
    rows = np.repeat(np.arange(len(places)), indices.shape[1])
    columns = indices.clip(0, count - 1).astype(int).ravel()
    return sparse.csr_array((weights.astype(np.float32).ravel(), (rows, columns)), (len(places), count))
