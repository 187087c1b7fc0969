"""A smooth displacement field: cubic B-splines on a coarse grid (a free-form deformation)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Each spline overlaps this many others on either side, so the equations are banded.
_OVERLAP = 3
# In 3-D the band is wide, and solving is quick up to about this many unknowns.
_MOST_UNKNOWNS = 2600


@dataclass(frozen=True, eq=False)
class Warp:
    """A displacement at every point.

    Attributes:
        spacing: the distance between control points, in pixels. Their grid is centred on the image.
        coefficients: (axis, *control points), in pixels.
    """

    spacing: float
    coefficients: Floats

    @classmethod
    def flat(cls, extent: Floats, spacing: float) -> "Warp":
        """No displacement, over an image of this `extent`. The spacing grows if it has to."""
        while True:
            counts = [math.ceil(length / spacing) + 3 for length in extent]
            if len(counts) * math.prod(counts) <= _MOST_UNKNOWNS:
                return cls(spacing, np.zeros((len(counts), *counts)))
            spacing *= 1.05

    def on_grid(self, places: Sequence[Floats]) -> Floats:
        """The displacement (axis, ...) on a grid given by a vector of distances from the centre per axis."""
        return _contract(self.coefficients, [basis.T for basis in self._bases(places)])

    def stiffness(self, reach: float) -> Floats:
        """The matrix of one component's bending energy, with a slight pull towards no displacement
        that makes the warp fade over about `reach` pixels where the image has no detail.

        It is given as the entries that `_entries` places.
        """
        counts = self.coefficients.shape[1:]

        def energy(orders: NDArray[np.int64]) -> Floats:
            differences = (np.diff(np.eye(n), order, axis=0) for n, order in zip(counts, orders, strict=True))
            return np.asarray(reduce(np.kron, (_products(d).sum(axis=0) for d in differences)), float)

        axes = np.eye(len(counts), dtype=int)
        bending = sum(energy(first + second) for first in axes for second in axes)
        return (bending / self.spacing**4 + energy(0 * axes[0]) / reach**4) * self.spacing ** len(counts)

    def improved(self, places: Sequence[Floats], weight: Floats, pull: Floats, stiffness: Floats) -> "Warp":
        """One Gauss-Newton step.

        Args:
            places: the grid on which the images were compared.
            weight: (axis, axis, ...), how well each place fixes a displacement.
            pull: (axis, ...), `weight` times the further displacement that each place asks for.
            stiffness: the penalty on each component.
        """
        from scipy.linalg import solveh_banded

        bases, axes = self._bases(places), len(places)
        kept, rows, columns = _entries(self.coefficients.shape[1:])
        pairs, stiffness = [_products(basis) for basis in bases], stiffness[kept]
        # The components of one control point are neighbours among the unknowns.
        band = np.zeros((axes * (int((rows - columns).max()) + 1), self.coefficients.size), order="F")
        for i, j in itertools.combinations_with_replacement(range(axes), 2):
            block = _contract(weight[i, j][None], pairs).ravel()[kept] + stiffness * (i == j)
            for down, across in {(i, j), (j, i)}:
                lower = (below := axes * (rows - columns) + down - across) >= 0
                band[below[lower], axes * columns[lower] + across] = block[lower]
        flat = self.coefficients.reshape(axes, -1)
        force = _contract(pull, bases).reshape(axes, -1) - [
            np.bincount(rows, stiffness * one[columns]) for one in flat
        ]
        change = solveh_banded(band, force.T.ravel(), overwrite_ab=True, lower=True, check_finite=False)
        return replace(
            self, coefficients=(flat + change.reshape(-1, axes).T).reshape(self.coefficients.shape)
        )

    def _bases(self, places: Sequence[Floats]) -> list[Floats]:
        """For each axis, every spline's value at every place: (place, control point)."""
        bases = []
        for along, count in zip(places, self.coefficients.shape[1:], strict=True):
            away = np.abs(along[:, None] / self.spacing - (np.arange(count) - (count - 1) / 2))
            bases.append((np.maximum(2 - away, 0) ** 3 - 4 * np.maximum(1 - away, 0) ** 3) / 6)
        return bases


def _products(matrix: Floats) -> Floats:
    """Each column times itself and its neighbours: (row, column × neighbour)."""
    around = sliding_window_view(np.pad(matrix, ((0, 0), (_OVERLAP, _OVERLAP))), 2 * _OVERLAP + 1, axis=1)
    return (matrix[:, :, None] * around).reshape(len(matrix), -1)


@lru_cache(maxsize=2)
def _entries(counts: tuple[int, ...]) -> tuple[NDArray[np.bool_], NDArray[np.intp], NDArray[np.intp]]:
    """Which of the `_products` of all axes together lie in the matrix, and in which rows and columns."""
    indices = np.indices([n for count in counts for n in (count, 2 * _OVERLAP + 1)]).reshape(
        len(counts), 2, -1
    )
    own, other = indices[:, 0], indices[:, 0] + indices[:, 1] - _OVERLAP
    kept = ((other >= 0) & (other < np.array(counts)[:, None])).all(axis=0)
    rows, columns = (np.asarray(np.ravel_multi_index(tuple(one[:, kept]), counts)) for one in (own, other))
    return kept, rows, columns  # pyright: ignore[reportReturnType]


def _contract(array: Floats, matrices: Sequence[Floats]) -> Floats:
    """Multiply each axis but the first by its matrix."""
    for matrix in matrices:
        array = np.tensordot(array, matrix, (1, 0))
    return array
