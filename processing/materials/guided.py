"""The inner loop of the guided filter. Imported late, since numba is slow to load."""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled

Planes = NDArray[np.float64]


@compiled(nogil=True, error_model="numpy")
def smooth_in_place(slab: NDArray[np.float32], axes: Planes, radius: int) -> None:
    """Smooth every component of (band, row, column) but the first, with that one as the guide.

    `axes` holds the components' unit vectors as rows. Window sums run down the image, so that only a few
    rows are in use at a time.
    """
    bands, rows, columns = slab.shape
    valid = np.ones((rows, columns), np.float32)
    parts = np.zeros((bands, rows, columns), np.float32)
    for row in range(rows):
        for band in range(bands):
            for column in range(columns):
                if not np.isfinite(slab[band, row, column]):
                    valid[row, column] = 0
        for part in range(bands):
            for band in range(bands):
                weight = np.float32(axes[part, band])
                for column in range(columns):
                    parts[part, row, column] += weight * slab[band, row, column] if valid[row, column] else 0
    guide = parts[0]
    floor = 1e-9 * (_variance(guide[::4], valid[::4]) or 1.0)
    lines = np.zeros((2, rows, columns), np.float32)
    down, sums = np.zeros((5, columns)), np.empty((5, columns))
    for part in range(1, bands):
        image = parts[part]
        down[:] = 0
        for row in range(-radius, rows):
            for at, sign in ((row + radius, 1.0), (row - radius - 1, -1.0)):
                if 0 <= at < rows:
                    for column in range(columns):
                        level = sign * guide[at, column]
                        down[0, column] += sign * valid[at, column]
                        down[1, column] += level
                        down[2, column] += level * guide[at, column]
                        down[3, column] += sign * image[at, column]
                        down[4, column] += level * image[at, column]
            if row >= 0:
                _across(down, sums, 5, radius)
                for column in range(columns):
                    share = 1 / max(sums[0, column], 0.5)
                    level, mean = sums[1, column] * share, sums[3, column] * share
                    spread = max(sums[2, column] * share - level * level, 0.0) + floor
                    slope = (sums[4, column] * share - level * mean) / spread
                    lines[0, row, column] = slope * valid[row, column]
                    lines[1, row, column] = (mean - slope * level) * valid[row, column]
        down[:] = 0
        for row in range(-radius, rows):
            for at, sign in ((row + radius, 1.0), (row - radius - 1, -1.0)):
                if 0 <= at < rows:
                    for column in range(columns):
                        down[0, column] += sign * valid[at, column]
                        down[1, column] += sign * lines[0, at, column]
                        down[2, column] += sign * lines[1, at, column]
            if row >= 0:
                _across(down, sums, 3, radius)
                change = sums[3]
                for column in range(columns):
                    smooth = (sums[1, column] * guide[row, column] + sums[2, column]) / sums[0, column]
                    change[column] = smooth - image[row, column] if valid[row, column] else np.nan
                for band in range(bands):
                    for column in range(columns):
                        slab[band, row, column] += axes[part, band] * change[column]


@compiled(nogil=True)
def _across(down: Planes, sums: Planes, count: int, radius: int) -> None:
    columns = down.shape[1]
    for index in range(count):
        source, target = down[index], sums[index]
        target[:] = source
        for shift in range(1, min(radius, columns - 1) + 1):
            left, right, from_left, from_right = target, target[shift:], source, source[shift:]
            for column in range(columns - shift):
                left[column] += from_right[column]
            for column in range(columns - shift):
                right[column] += from_left[column]


@compiled(nogil=True)
def _variance(image: NDArray[np.float32], valid: NDArray[np.float32]) -> float:
    count = total = squares = 0.0
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            count += valid[row, column]
            total += image[row, column]
            squares += float(image[row, column]) ** 2
    return max(squares / count - (total / count) ** 2, 0.0) if count else 0.0
