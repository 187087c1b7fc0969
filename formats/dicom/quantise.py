"""Physical values to the 16-bit integers that every DICOM program can show."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.scan import Scan
from ..runtime.parallel import parallel_map

PADDING = -32768
_LEVELS = 32767


@dataclass(frozen=True)
class Scale:
    """value = stored × slope + intercept, over the range `low` to `high`. `exact` if nothing is rounded."""

    slope: float
    intercept: float
    low: float
    high: float
    exact: bool

    def stored(self, plane: NDArray[np.float32]) -> NDArray[np.int16]:
        """`plane` as stored values, with `PADDING` for NaN."""
        levels = np.clip(np.rint((plane.astype(np.float64) - self.intercept) / self.slope), -_LEVELS, _LEVELS)
        return np.where(np.isnan(levels), PADDING, levels).astype("<i2")


def scales_of(scan: Scan, shared: bool) -> list[Scale]:
    """A scale for each band, or the same for all if `shared`."""

    def measure(z: int) -> NDArray[Any]:
        pixels = scan.slab(z).reshape(scan.shape[0], -1)
        fractional = (np.abs(pixels - np.rint(pixels)) > 0).any(axis=1)
        return np.stack([-np.fmin.reduce(pixels, axis=1), np.fmax.reduce(pixels, axis=1), fractional], axis=1)

    found = np.fmax.reduce(list(parallel_map(measure, range(scan.shape[1]), "Finding the range")))
    if shared:
        found = np.fmax.reduce(found, keepdims=True)
    scales = [_scale(-low, high, not fractional) for low, high, fractional in np.nan_to_num(found).tolist()]
    return scales * scan.shape[0] if shared else scales


def _scale(low: float, high: float, whole: bool) -> Scale:
    if whole and low >= -_LEVELS and high <= _LEVELS:
        return Scale(1.0, 0.0, low, high, True)
    if whole and high - low <= 2 * _LEVELS and max(-low, high) < 2**24:
        return Scale(1.0, low + _LEVELS, low, high, True)
    # Both are written as text of 16 characters, so the rounded numbers are the ones to use.
    intercept = float(f"{(low + high) / 2:.9g}")
    reach = max(high - intercept, intercept - low)
    return Scale(float(f"{reach / (_LEVELS - 1):.9g}") or 1.0, intercept, low, high, False)
