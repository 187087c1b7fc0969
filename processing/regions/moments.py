"""Counts, means and deviations that add up a slice at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class BandMoments:
    """The statistics of some pixels, one entry a band. Adding two gives those of both sets.

    Attributes:
        scatter: the sum of squared differences from the mean.
    """

    count: int
    mean: Numbers
    scatter: Numbers
    minimum: Numbers
    maximum: Numbers

    @classmethod
    def of(cls, pixels: NDArray[Any]) -> "BandMoments":
        """From finite (band, pixel) values. With no pixels, all but the count are NaN."""
        if not pixels.shape[1]:
            return cls(0, *np.full((4, len(pixels)), np.nan))
        values = np.array(pixels, np.float64, order="C")
        mean, low, high = values.mean(axis=1), values.min(axis=1), values.max(axis=1)
        values -= mean[:, None]
        return cls(values.shape[1], mean, np.einsum("ij,ij->i", values, values), low, high)

    def __add__(self, other: "BandMoments") -> "BandMoments":
        if not (self.count and other.count):
            return self if self.count else other
        count, apart = self.count + other.count, other.mean - self.mean
        return BandMoments(
            count,
            self.mean + apart * other.count / count,
            self.scatter + other.scatter + apart**2 * (self.count * other.count / count),
            np.minimum(self.minimum, other.minimum),
            np.maximum(self.maximum, other.maximum),
        )

    @property
    def deviation(self) -> Numbers:
        """The standard deviation, with divisor n - 1; 0 for one pixel."""
        return np.sqrt(self.scatter / max(self.count - 1, 1))
