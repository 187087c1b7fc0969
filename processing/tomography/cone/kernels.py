"""The compiled back-projection of filtered views onto columns of voxels.

A column of voxels along the axis falls between the same two detector columns in a view. Those two are
blended once, and each voxel then interpolates along that one line.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.runtime.compiling import compiled
from ..lanes import WIDTH, by_sign, fraction, halves, has_permute, load, look_up, repeat, store

Floats = NDArray[np.float32]

SPARE_ROWS = 3 * WIDTH
"""How far past the last row that it needs a kernel may read."""
TILE = 16
"""The side of a square of voxel columns whose sums stay in the cache."""

_VIEWS_AT_ONCE = 6
_PERMUTE = has_permute()
# Counting references to the arrays would take as long as the arithmetic.
_INNER: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "_nrt": False}


@compiled(nogil=True)
def add_views(
    volume: Floats,
    views: Floats,
    turns: NDArray[np.float64],
    rays: tuple[float, float, float],
    corner: tuple[float, float, float],
    radius: float,
    top: int,
    permute: bool,
) -> None:
    """Add some filtered views to `TILE` rows of `volume`, from `top`. Lengths are in voxels.

    Args:
        volume: (slice, row, column).
        views: contiguous (view, column, row). They must hold every ray through the voxels, and `SPARE_ROWS`.
        turns: each view's (cosine, sine).
        rays: the source's distance from the axis, and the column and row of `views` that face it.
        corner: the (x, y, z) of the first voxel. y falls as the row rises.
        radius: voxels farther than this from the axis are left alone.
        permute: use AVX2's permutes, if the processor has them.
    """
    slices, height, width = volume.shape
    count, columns, rows = views.shape
    depth = -(-slices // WIDTH) * WIDTH
    sums, flat = np.zeros(TILE * TILE * depth, np.float32), views.reshape(-1)
    lines = np.zeros(WIDTH + _VIEWS_AT_ONCE * (rows + SPARE_ROWS), np.float32)
    places, ramp = np.zeros(2 * _VIEWS_AT_ONCE, np.float32), np.arange(WIDTH).astype(np.float32)
    for left in range(0, width, TILE):
        high, wide = min(TILE, height - top), min(TILE, width - left)
        sums[:] = 0
        for first in range(0, count, _VIEWS_AT_ONCE):
            stop = min(first + _VIEWS_AT_ONCE, count)
            for i in range(high):
                for j in range(wide):
                    x, y, at = corner[0] + left + j, corner[1] - top - i, (i * TILE + j) * depth
                    if x * x + y * y > radius * radius:
                        continue
                    voxel, chosen = (x, y, corner[2]), (first, stop, columns, rows)
                    sums[at] += _blend(flat, chosen, turns, rays, voxel, slices, lines, places)
                    if slices > 1:
                        _add_lines(sums, at, slices, lines, rows, places, stop - first, ramp, permute)
        for k in range(slices):
            for i in range(high):
                for j in range(wide):
                    volume[k, top + i, left + j] += sums[(i * TILE + j) * depth + k]


@compiled(**_INNER)
def _blend(
    views: Floats,
    chosen: tuple[int, int, int, int],
    turns: NDArray[np.float64],
    rays: tuple[float, float, float],
    voxel: tuple[float, float, float],
    slices: int,
    lines: Floats,
    places: Floats,
) -> np.float32:
    """Fill a line for each view, and its (start, step) in `places`. For a lone voxel, return its sum."""
    (first, stop, columns, rows), (x, y, z), total = chosen, voxel, np.float32(0)
    for view in range(first, stop):
        cosine, sine, n = turns[view, 0], turns[view, 1], view - first
        gain = rays[0] / (rays[0] - x * sine + y * cosine)
        u, v = rays[1] + (x * cosine + y * sine) * gain, rays[2] + z * gain
        column, row = int(u), int(v)
        far = np.float32((u - column) * gain * gain)
        near, start = np.float32(gain * gain) - far, np.float32(v - row)
        read = (view * columns + column) * rows + row
        if slices == 1:
            low = near * views[read] + far * views[read + rows]
            total += low + start * (near * views[read + 1] + far * views[read + rows + 1] - low)
            continue
        places[2 * n], places[2 * n + 1], write = start, gain, WIDTH + n * (rows + SPARE_ROWS)
        for k in range(0, int(gain * (slices - 1)) + 4, WIDTH):
            blend = repeat(near) * load(views, read + k) + repeat(far) * load(views, read + rows + k)
            store(lines, write + k, blend)
    return total


@compiled(**_INNER)
def _add_lines(
    sums: Floats,
    at: int,
    slices: int,
    lines: Floats,
    rows: int,
    places: Floats,
    count: int,
    ramp: Floats,
    permute: bool,
) -> None:
    """Interpolate each line for a column of voxels.

    Eight voxels need no gather. Where they are nearly a row apart, each lies within a row of its own lane in
    one run of the line. Otherwise permutes pick their values from one or two runs.
    """
    for n in range(count):
        read, start, step = WIDTH + n * (rows + SPARE_ROWS), places[2 * n], places[2 * n + 1]
        # In fixed point, 32 bits after the point.
        place, stride = int(np.float64(start) * 2**32), int(np.float64(step) * 2**32)
        drift = (WIDTH - 1) * (np.float64(step) - 1)
        if abs(drift) < 1:
            rises = load(ramp, 0) * repeat(step - 1) - repeat(1 + min(drift, 0.0))
            place += int(min(drift, 0.0) * 2**32)
            for k in range(at, at + slices, WIDTH):
                here = read + (place >> 32)
                ahead, middle = (
                    repeat(np.float32(place & 0xFFFFFFFF) * np.float32(2**-32)) + rises,
                    load(lines, here + 1),
                )
                slope = by_sign(ahead, middle - load(lines, here), load(lines, here + 2) - middle)
                store(sums, k, load(sums, k) + middle + ahead * slope)
                place += WIDTH * stride
            continue
        if not (_PERMUTE and permute and step < 1.99):
            # Unsigned indices need no check for a negative.
            for k in range(np.uint64(at), np.uint64(at + slices)):
                index, part = np.uint64(read + (place >> 32)), np.float32(np.int32((place >> 8) & 0xFFFFFF))
                low = lines[index]
                sums[k] += low + part * np.float32(2**-24) * (lines[index + np.uint64(1)] - low)
                place += stride
            continue
        skip = int(4 * step)
        rises = load(ramp, 0) * repeat(step)
        if step < 0.9999:
            for k in range(at, at + slices, WIDTH):
                here = read + (place >> 32)
                ahead = repeat(np.float32(place & 0xFFFFFFFF)) * repeat(2**-32) + rises
                low, up = look_up(load(lines, here), ahead), look_up(load(lines, here + 1), ahead)
                store(sums, k, load(sums, k) + low + fraction(ahead) * (up - low))
                place += WIDTH * stride
            continue
        rises = halves(rises, rises - repeat(skip))
        for k in range(at, at + slices, WIDTH):
            here = read + (place >> 32)
            ahead = repeat(np.float32(place & 0xFFFFFFFF)) * repeat(2**-32) + rises
            low = halves(look_up(load(lines, here), ahead), look_up(load(lines, here + skip), ahead))
            up = halves(look_up(load(lines, here + 1), ahead), look_up(load(lines, here + skip + 1), ahead))
            store(sums, k, load(sums, k) + low + fraction(ahead) * (up - low))
            place += WIDTH * stride
