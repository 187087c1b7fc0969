"""Physical values to the 16-bit integers that every DICOM program can show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .encoding import decimal

_LEVELS = 32767

Extremes = tuple[float, float, bool]
"""The least and the greatest valid value, NaN if there is none, and whether any has a fraction."""


@dataclass(frozen=True)
class Scale:
    """value = stored × slope + intercept, over the range `low` to `high`. `exact` if nothing is rounded."""

    slope: float = 1.0
    intercept: float = 0.0
    low: float = 0.0
    high: float = 0.0
    exact: bool = False
    signed: bool = True

    @property
    def padding(self) -> int:
        """The stored value of an invalid pixel: the least there is."""
        return -_LEVELS - 1 if self.signed else 0

    def unsigned(self) -> "Scale":
        """The same levels, counted from 0."""
        shifted = self.intercept - (_LEVELS + 1) * self.slope
        return replace(self, intercept=float(decimal(shifted)), signed=False)

    def stored(self, plane: NDArray[np.float32]) -> NDArray[Any]:
        """`plane`, which lies within the range, as stored values, with `padding` for NaN."""
        # Single precision is twice as fast, and errs by a fiftieth of a level unless numbers are extreme.
        single = abs(self.intercept) < 1e5 * self.slope and 1e-30 < self.slope < 1e30
        kind = np.float32 if single else np.float64
        levels = np.subtract(plane, self.intercept, dtype=kind)
        levels *= kind(1 / self.slope)
        np.rint(levels, out=levels)
        np.copyto(levels, self.padding, where=np.isnan(levels))
        return levels.astype("<i2" if self.signed else "<u2")


def extremes_of(plane: NDArray[np.float32]) -> Extremes:
    """What a scale needs to know of one plane."""
    # Most planes that have fractions show one in their middle row.
    fractional = any((np.abs(part - np.rint(part)) > 0).any() for part in (plane[len(plane) // 2], plane))
    return float(np.fmin.reduce(plane, axis=None)), float(np.fmax.reduce(plane, axis=None)), fractional


def scale_of(planes: Sequence[Extremes]) -> Scale:
    """The scale that holds all of `planes`."""
    lows, highs, fractional = np.array(planes, float).T
    low, high = np.nan_to_num([np.fmin.reduce(lows), np.fmax.reduce(highs)]).tolist()
    whole = not fractional.any()
    if whole and low >= -_LEVELS and high <= _LEVELS:
        return Scale(1.0, 0.0, low, high, True)
    if whole and high - low <= 2 * _LEVELS and max(-low, high) < 2**24:
        return Scale(1.0, low + _LEVELS, low, high, True)
    # Both are written as text of 16 characters, so the rounded numbers are the ones to use.
    intercept = float(f"{(low + high) / 2:.9g}")
    reach = max(high - intercept, intercept - low)
    # A level finer than float32 itself would be lost in the rounding of the intercept.
    slope = max(reach / (_LEVELS - 1), 6e-8 * abs(intercept))
    return Scale(float(f"{slope:.9g}") or 1.0, intercept, low, high, False)
