"""The connected parts of binary images, worked out on their runs of pixels.

A CT slice has a few runs to a row. `scipy.ndimage` visits every pixel for each question, and made the
body mask several times as slow. Several images are taken at once, since with the few runs of one the time
goes to Python, which only one thread can run.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.bool_]


class Parts:
    """In each (image, row, column), pixels that touch along an edge are one part.

    Each property is an array with an entry for each part.
    """

    def __init__(self, pixels: Pixels) -> None:
        self.shape = images, rows, columns = pixels.shape
        # A blank column keeps a run from going on into the next row, and a blank row parts the images.
        self._padded = (images, rows + 1, columns + 1)
        self._stride = stride = columns + 1
        flat = np.zeros(math.prod(self._padded) + 1, bool)
        flat[1:].reshape(self._padded)[:, :-1, :-1] = pixels
        self._edges = (flat[1:] != flat[:-1]).nonzero()[0]
        self._starts, self._stops = self._edges[::2].copy(), self._edges[1::2].copy()
        roots = _joined(
            self._stops.searchsorted(self._starts - stride, "right"),
            self._starts.searchsorted(self._stops - stride),
        )
        is_first = roots == np.arange(len(roots))
        self._first = is_first.nonzero()[0]
        self._part = (is_first.cumsum() - 1)[roots]

    @cached_property
    def images(self) -> NDArray[np.intp]:
        """The image that each lies in."""
        return self._starts[self._first] // (self._padded[1] * self._stride)

    @cached_property
    def areas(self) -> NDArray[np.float64]:
        """In pixels."""
        return self._totals(self._stops - self._starts)

    @cached_property
    def sizes(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The height and the width of the box round each."""
        rows, columns = np.divmod(self._starts, self._stride)
        bottom, left, right = rows[self._first], columns[self._first], columns[self._first]
        np.maximum.at(bottom, self._part, rows)
        np.minimum.at(left, self._part, columns)
        np.maximum.at(right, self._part, columns + self._stops - self._starts)
        return bottom + 1 - rows[self._first], right - left

    @cached_property
    def enclosed(self) -> Pixels:
        """Whether each stays clear of the image's border."""
        rows, columns = np.divmod(self._starts, self._stride)
        rows %= self._padded[1]
        sides = (columns == 0) | (columns + self._stops - self._starts == self.shape[2])
        return self._totals(sides | (rows == 0) | (rows == self.shape[1] - 1)) == 0

    def overlaps(self, pixels: Pixels) -> NDArray[np.float64]:
        """How many of `pixels` lie in each."""
        padded = np.zeros(self._padded, np.int32)
        padded[:, :-1, :-1] = pixels
        return self._totals(np.add.reduceat(padded.ravel(), self._edges, dtype=np.int32)[::2])

    def pixels(self, chosen: Pixels) -> Pixels:
        """The images of the `chosen` parts."""
        if not chosen.any():
            return np.zeros(self.shape, bool)
        edges = self._edges.reshape(-1, 2)[chosen[self._part]].ravel()
        lengths = np.concatenate([edges, [math.prod(self._padded)]])
        lengths[1:] -= edges
        return from_runs(lengths, self._padded)[:, :-1, :-1]

    def _totals(self, of_runs: NDArray[Any]) -> NDArray[np.float64]:
        return np.bincount(self._part, of_runs, len(self._first)).astype(float, copy=False)


def to_runs(pixels: Pixels) -> NDArray[np.uint32]:
    """The lengths of the runs of False and of True in turn, through all the rows."""
    line = pixels.ravel()
    ends = (line[1:] != line[:-1]).nonzero()[0] + 1
    return np.diff(np.concatenate([[0] * (1 + bool(line[0])), ends, [line.size]])).astype(np.uint32)


def from_runs(lengths: NDArray[np.integer], shape: tuple[int, ...]) -> Pixels:
    """The inverse of `to_runs`."""
    return (np.arange(len(lengths)) % 2 == 1).repeat(lengths).reshape(shape)


def _joined(first: NDArray[np.intp], beyond: NDArray[np.intp]) -> NDArray[np.intp]:
    """The earliest run of each run's part, given the range of runs that it touches in the row above."""
    roots = np.where(beyond > first, first, np.arange(len(first)))
    # A run that touches several joins each of them to the next.
    forks = (beyond - first > 1).nonzero()[0]
    counts = beyond[forks] - first[forks] - 1
    left = np.arange(counts.sum()) + (first[forks] + counts - counts.cumsum()).repeat(counts)
    while True:
        while np.count_nonzero((further := roots.take(roots)) != roots):
            for _ in range(3):
                roots = further = further.take(further)
        left = left[roots[left] != roots[left + 1]]
        if not len(left):
            return roots
        one, other = roots[left], roots[left + 1]
        np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
