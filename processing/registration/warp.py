"""A smooth displacement field: cubic B-splines on a coarse grid (a free-form deformation)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# The equations are solved densely, which is quick up to about this many unknowns.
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
        that makes the warp fade over about `reach` pixels where the image has no detail."""
        counts = self.coefficients.shape[1:]

        def energy(orders: NDArray[np.int64]) -> Floats:
            differences = (np.diff(np.eye(n), order, axis=0) for n, order in zip(counts, orders, strict=True))
            return np.asarray(reduce(np.kron, (d.T @ d for d in differences)), float)

        axes = np.eye(len(counts), dtype=int)
        bending = sum(energy(first + second) for first in axes for second in axes)
        return (bending / self.spacing**4 + np.eye(math.prod(counts)) / reach**4) * self.spacing ** len(
            counts
        )

    def improved(self, places: Sequence[Floats], weight: Floats, pull: Floats, stiffness: Floats) -> "Warp":
        """One Gauss-Newton step.

        Args:
            places: the grid on which the images were compared.
            weight: (axis, axis, ...), how well each place fixes a displacement.
            pull: (axis, ...), `weight` times the further displacement that each place asks for.
            stiffness: the penalty on each component.
        """
        from scipy.linalg import cho_factor, cho_solve

        bases = self._bases(places)
        counts, axes, size = self.coefficients.shape[1:], len(bases), len(stiffness)
        pairs = [(basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1) for basis in bases]
        order = [*range(0, 2 * axes, 2), *range(1, 2 * axes, 2)]
        matrix = np.zeros((axes, size, axes, size))
        for i in range(axes):
            for j in range(i, axes):
                block = _contract(weight[i, j][None], pairs).reshape(np.repeat(counts, 2))
                matrix[i, :, j] = block.transpose(order).reshape(size, size)
            matrix[i, :, i] += stiffness
        force = _contract(pull, bases).reshape(axes, size) - self.coefficients.reshape(axes, size) @ stiffness
        factor = cho_factor(
            matrix.reshape(axes * size, -1).T, lower=True, overwrite_a=True, check_finite=False
        )
        change = cho_solve(factor, force.ravel(), check_finite=False)
        return replace(self, coefficients=self.coefficients + change.reshape(self.coefficients.shape))

    def _bases(self, places: Sequence[Floats]) -> list[Floats]:
        """For each axis, every spline's value at every place: (place, control point)."""
        bases = []
        for along, count in zip(places, self.coefficients.shape[1:], strict=True):
            away = np.abs(along[:, None] / self.spacing - (np.arange(count) - (count - 1) / 2))
            bases.append((np.maximum(2 - away, 0) ** 3 - 4 * np.maximum(1 - away, 0) ** 3) / 6)
        return bases


def _contract(array: Floats, matrices: Sequence[Floats]) -> Floats:
    """Multiply each axis but the first by its matrix."""
    for matrix in matrices:
        array = np.tensordot(array, matrix, (1, 0))
    return array
