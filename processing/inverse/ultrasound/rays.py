"""Rays between any pairs of points, and the image that explains what was measured along them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse.linalg import cg

from ....formats.measurements.grid import Grid
from ....formats.runtime.parallel import parallel_map, worker_count
from ..iteration import operator
from .bending import bend, integrate

Image = NDArray[np.float64]

_NODES = 41
_DIRECTIONS = 12
_INNER_STEPS = 25
# The penalty's least weight, as a share of the length of ray in a pixel. It leaves about two pixels' detail.
_LEAST_WEIGHT = 0.2
# Errors beyond this many deviations count less and less. Wrongly picked arrivals are common.
_OUTLIER = 4.0
_NORMAL_PER_MEDIAN = 1.4826


@dataclass(frozen=True, eq=False)
class Rays:
    """Rays across a square image of `size` pixels, laid out as `bending` describes. Lengths are in pixels."""

    size: int
    starts: NDArray[np.complexfloating]
    ends: NDArray[np.complexfloating]
    asides: NDArray[np.float64]

    @classmethod
    def between(cls, grid: Grid, starts: NDArray[Any], ends: NDArray[Any]) -> "Rays":
        """Straight rays between places given as x + i y in metres."""
        middle = (grid.size + 1) / 2 * (1 + 1j)
        first, last = (np.conj(places) / grid.pixel + middle for places in (starts, ends))
        return cls(grid.size, first, last, np.zeros((len(first), _NODES)))

    @property
    def detours(self) -> NDArray[np.float64]:
        """How much longer each is than the straight line."""
        step = abs(self.ends - self.starts)[:, None] / (_NODES - 1)
        return (np.hypot(step, np.diff(self.asides)) - step).sum(axis=1)

    def bent(self, excess: Image) -> "Rays":
        """The rays of least time through `excess`, the refractive index less one, sought from these."""
        padded, asides = np.pad(np.maximum(excess, -0.7), 1), self.asides.copy()
        list(
            parallel_map(
                lambda part: bend(padded, self.starts[part], self.ends[part], asides[part]), self._parts()
            )
        )
        return replace(self, asides=asides)

    def project(self, image: Image) -> NDArray[np.float64]:
        """The integral of `image` along each."""
        padded, values = np.pad(image, 1), np.empty(len(self.starts))
        list(parallel_map(lambda part: self._integrate(padded, part, values, False), self._parts()))
        return values

    def spread(self, values: NDArray[np.float64]) -> Image:
        """The transpose of `project`."""

        def of_part(part: slice) -> Image:
            padded = np.zeros((self.size + 2,) * 2)
            self._integrate(padded, part, values, True)
            return padded[1:-1, 1:-1]

        return np.sum(list(parallel_map(of_part, self._parts())), axis=0)

    def densities(self) -> Image:
        """(direction, row, column): the length of ray in each pixel, for even shares of half a turn."""
        sector = (np.angle(self.ends - self.starts) % np.pi / np.pi * _DIRECTIONS).astype(int) % _DIRECTIONS
        return np.array(
            [ndimage.gaussian_filter(self.spread(1.0 * (sector == n)), 1) for n in range(_DIRECTIONS)]
        )

    def _integrate(self, padded: Image, part: slice, values: NDArray[np.float64], spread: bool) -> None:
        integrate(padded, self.starts[part], self.ends[part], self.asides[part], values[part], spread)

    def _parts(self) -> list[slice]:
        share = -(-len(self.starts) // worker_count())
        return [slice(first, first + share) for first in range(0, len(self.starts), share)]


def improved(
    image: Image,
    rays: Rays,
    data: NDArray[np.float64],
    support: NDArray[np.bool_],
    noise: float,
    smoothing: float = 1.0,
) -> Image:
    """One reweighted least-squares step from `image` towards that whose integrals along `rays` are `data`.

    Errors far beyond the usual count little. The penalty is the total variation, so where rays cross in few
    directions the image stays as even as the water outside `support`.

    Args:
        noise: the deviation of the data's errors.
        smoothing: scales the penalty.
    """
    left, spread = data - rays.project(image), float(np.sqrt(np.mean(data**2)))
    if not spread:
        return image
    usual = max(_NORMAL_PER_MEDIAN * float(np.median(abs(left))), noise, 0.02 * spread)
    trust = 1 / (1 + (left / (_OUTLIER * usual)) ** 2) if image.any() else np.ones_like(left)
    lengths = rays.spread(trust)
    # The slope, per pixel, of an object that is a quarter as wide as the image and gives these data.
    slope = spread / (rays.size / 4) / (rays.size / 16)
    weight = smoothing * max((noise / slope) ** 2 / 3, _LEAST_WEIGHT * float(lengths[support].mean()))
    down, right = _slopes(image)
    steepness = (np.hypot(down, right) / slope) ** 2
    stiffness = weight / np.sqrt(steepness + 0.01) if image.any() else np.full_like(image, weight)

    def penalty(values: Image) -> Image:
        down, right = (stiffness * part for part in _slopes(values))
        return np.roll(down, 1, axis=0) - down + np.roll(right, 1, axis=1) - right

    def normal(vector: Any) -> Any:
        step = vector.reshape(image.shape) * support
        return ((rays.spread(trust * rays.project(step)) + penalty(step)) * support).ravel()

    wanted = ((rays.spread(trust * left) - penalty(image)) * support).ravel()
    scale = (4 * lengths + 4 * stiffness).ravel()
    system, preconditioner = (operator(image.size, apply, float) for apply in (normal, lambda x: x / scale))
    step, _ = cg(system, wanted, rtol=1e-3, maxiter=_INNER_STEPS, M=preconditioner)
    return image + step.reshape(image.shape) * support


def _slopes(image: Image) -> tuple[Image, Image]:
    """To the next pixel down and to the right. They wrap round, through the water at the edges."""
    return np.roll(image, -1, axis=0) - image, np.roll(image, -1, axis=1) - image
