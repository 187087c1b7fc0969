"""Objects made of ellipses, whose line integrals are known exactly."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .beam import Beam


@dataclass(frozen=True)
class Ellipse:
    """A uniform ellipse. Lengths are in pixels from the axis, with x to the right and y up.

    Attributes:
        value: what it adds to whatever lies under it.
        a: the semi-axis that lies along x before it is turned.
        b: the other semi-axis.
        tilt: how far it is turned anticlockwise, in degrees.
    """

    value: float
    x: float
    y: float
    a: float
    b: float
    tilt: float = 0.0

    def scaled(self, length: float, value: float = 1.0) -> "Ellipse":
        """With every length and the value multiplied by these factors."""
        lengths = {name: getattr(self, name) * length for name in "xyab"}
        return replace(self, value=self.value * value, **lengths)


def exact_sinogram(ellipses: Iterable[Ellipse], beam: Beam) -> NDArray[np.float32]:
    """The (angle, detector) line integrals of `ellipses`, each the mean over its detector's width."""
    degrees, offsets = beam.rays()
    turn = np.radians(degrees if beam.source_distance else degrees[:, :1])
    width = 1.0 if beam.source_distance is None else (1 - (offsets / beam.source_distance) ** 2) ** 1.5
    total = np.zeros(offsets.shape)
    for one in ellipses:
        own = turn - np.radians(one.tilt)
        radius = np.hypot(one.a * np.cos(own), one.b * np.sin(own))
        middle = offsets - one.x * np.cos(turn) - one.y * np.sin(turn)
        low, high = (_area_up_to((middle + side * width) / radius) for side in (-0.5, 0.5))
        total += one.value * one.a * one.b * (high - low) / width
    return total.astype(np.float32)


def _area_up_to(chord: NDArray[np.float64]) -> NDArray[np.float64]:
    """The area of the unit disc between its diameter and a parallel chord."""
    chord = np.clip(chord, -1, 1)
    return chord * np.sqrt(1 - chord**2) + np.arcsin(chord)


def exact_image(ellipses: Iterable[Ellipse], size: int, fine: int = 4) -> NDArray[np.float32]:
    """A `size`-pixel image of `ellipses`, each pixel the mean of `fine` by `fine` points."""
    image = np.zeros((size, size), np.float32)
    places = ((np.arange(size * fine) + 0.5) / fine - size / 2).astype(np.float32).reshape(size, fine)
    for one in ellipses:
        cos, sin = float(np.cos(np.radians(one.tilt))), float(np.sin(np.radians(one.tilt)))
        reach = max(one.a, one.b) + 1
        rows, columns = (np.flatnonzero(np.abs(places[:, 0] - at) < reach) for at in (-one.y, one.x))
        x, y = places[columns].ravel() - one.x, -places[rows].reshape(-1, 1) - one.y
        inside = ((x * cos + y * sin) / one.a) ** 2 + ((y * cos - x * sin) / one.b) ** 2 < 1
        covered = inside.reshape(len(rows), fine, len(columns), fine).mean(axis=(1, 3))
        image[np.ix_(rows, columns)] += one.value * covered
    return image
