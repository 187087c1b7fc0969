"""Count, mean and covariance of pixels, gathered a block at a time and merged without loss."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.runtime.errors import TomochromeError

Floats = NDArray[np.float64]

_PART_VALUES = 2**22
_FEW_BANDS = 4


def parts(bands: int, count: int) -> list[slice]:
    """`count` pixels cut into shares of work for the thread pool."""
    step = max(_PART_VALUES // bands, 1024)
    return [slice(start, start + step) for start in range(0, count, step)]


def block_length(bands: int) -> int:
    """How many pixels to take at a time, so that they stay in the processor's cache."""
    return min(32768, max(1024, 2**17 // bands))


@dataclass(frozen=True, eq=False)
class Moments:
    """The first two moments of some pixels, in float64. ``a + b`` gives those of both sets pooled.

    Attributes:
        count: how many pixels.
        mean: (band,).
        scatter: (band, band), the sum of the outer products of the pixels less their mean.
    """

    count: int
    mean: Floats
    scatter: Floats

    @classmethod
    def empty(cls, bands: int) -> "Moments":
        """The moments of no pixels."""
        return cls(0, np.zeros(bands), np.zeros((bands, bands)))

    @classmethod
    def of(cls, pixels: ArrayLike, keep: NDArray[np.bool_] | None = None) -> "Moments":
        """The moments of the pixels that are finite in every band.

        Args:
            pixels: the band axis first, then any shape.
            keep: True for the pixels that count, in that further shape.
        """
        pixels = np.asarray(pixels)
        pixels = pixels.reshape(len(pixels), -1)
        if keep is not None:
            # Band by band, numpy copies whole runs, which is several times as quick.
            kept = keep.ravel()
            pixels = (
                np.stack([band[kept] for band in pixels])
                if len(pixels) <= 16
                else pixels.compress(kept, axis=1)
            )
        with np.errstate(invalid="ignore", over="ignore"):
            return cls.merged(
                [_of_part(pixels[:, part]) for part in parts(*pixels.shape)] or [cls.empty(len(pixels))]
            )

    @classmethod
    def from_products(cls, count: int, products: Floats, origin: Floats | float = 0.0) -> "Moments":
        """From the summed products of pixels less `origin`, with their plain sums as a last column."""
        if not count:
            return cls.empty(len(products))
        sums = products[:, -1]
        return cls(count, origin + sums / count, products[:, :-1] - sums[:, None] * (sums / count))

    @classmethod
    def merged(cls, parts: Iterable["Moments"]) -> "Moments":
        """The moments of all the pixels behind `parts`, of which there is at least one."""
        return reduce(Moments.__add__, parts)

    def __add__(self, other: "Moments") -> "Moments":
        """Pool two sets, after Chan, Golub and LeVeque."""
        if len(self.mean) != len(other.mean):
            raise TomochromeError(
                f"Studies of {len(self.mean)} and of {len(other.mean)} bands cannot be pooled. "
                "Give every study the same bands."
            )
        if not self.count or not other.count:
            return self if self.count else other
        count, gap = self.count + other.count, other.mean - self.mean
        between = gap[:, None] * gap * (self.count * other.count / count)
        return Moments(count, self.mean + gap * (other.count / count), self.scatter + other.scatter + between)

    @property
    def covariance(self) -> Floats:
        """(band, band), with the divisor ``count - 1``."""
        return (self.scatter + self.scatter.T) / (2 * max(self.count - 1, 1))

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        return {"count": self.count, "mean": self.mean.tolist(), "scatter": self.scatter.tolist()}

    @classmethod
    def from_data(cls, data: Any) -> "Moments":
        """The inverse of `to_data`."""
        bands = len(data["mean"])
        mean, scatter = finite_array(data, "mean", bands), finite_array(data, "scatter", bands, bands)
        return cls(max(int(data["count"]), 0), mean, scatter)


def finite_array(data: Any, key: str, *shape: int) -> Floats:
    """The stored numbers under `key`, checked for their shape."""
    array = np.array(data[key], float)
    if array.shape != shape or not np.isfinite(array).all():
        wanted = f"{' × '.join(map(str, shape))} numbers" if shape else "a number"
        raise TomochromeError(f"its {key!r} must be {wanted}. Save it again.")
    return array


def _of_part(pixels: NDArray[Any]) -> Moments:
    bands, count = pixels.shape
    if not count:
        return Moments.empty(bands)
    # Products of 16-bit integers add up exactly. Other values are taken from a typical one, so
    # that a large offset cannot swamp a small variance.
    exact = pixels.dtype.kind != "f" and pixels.dtype.itemsize <= 2
    origin = np.zeros(bands) if exact else _typical(pixels)
    step, products = block_length(bands), np.zeros((bands, bands + 1))
    # The last row stays 1, so that one product gives the sums and the squares.
    buffer = np.empty((bands + 1, min(step, count)))
    buffer[-1] = 1
    for start in range(0, count, step):
        source = pixels[:, start : start + step]
        block = buffer[:, : source.shape[1]]
        block[:-1] = source
        if not exact:
            block[:-1] -= origin[:, None]
        found = _products(block)
        if not exact and not np.isfinite(found).all():
            block = block.compress(np.isfinite(source).all(axis=0), axis=1)
            found, count = _products(block), count - source.shape[1] + block.shape[1]
        products += found
    return Moments.from_products(count, products, origin)


def _products(block: Floats) -> Floats:
    """The summed products of each row but the last with every row."""
    if len(block) > _FEW_BANDS + 1:
        # Unlike `@` with so small a result, `dot` lets other threads run.
        return np.dot(block[:-1], block.T)
    # A matrix product would spend longer on packing so few rows than on multiplying them.
    return np.array([np.dot(block, row) for row in block[:-1]])


def _typical(pixels: NDArray[Any]) -> Floats:
    """Each band's median over a few finite pixels. It is exactly the value of a constant band."""
    for sample in (pixels[:, :: pixels.shape[1] // 64 | 1], pixels):
        if (finite := np.isfinite(sample).all(axis=0)).any():
            return np.sort(sample[:, finite])[:, np.count_nonzero(finite) // 2].astype(float)
    return np.zeros(len(pixels))
