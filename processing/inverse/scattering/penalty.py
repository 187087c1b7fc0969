"""Total-variation regularisation, weighted by the residual so that it needs no tuning."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .green import Waves
from .medium import Maps

# Slopes below this many times (contrast / extent) are smoothed instead of being made into steps.
_GENTLE_SLOPE = 1.5
_LONGEST_CORRELATION = 12
# A weight that fell with the misfit's square would vanish on clean data, and what the receivers cannot see
# would then drift for hundreds of steps. This many times its root holds that still, up to a limit.
_HOLD, _MOST_HOLD = 2e-3, 1e-4


class Penalty:
    """A quadratic that touches the maps' joint total variation at the current estimate.

    The variation is taken relative to the object's contrast and the image's width, so that `weight`
    depends on neither the units nor the pixel size.
    """

    def __init__(self, maps: Maps, weight: float) -> None:
        size = maps.shape[-1]
        contrast = float(np.sqrt((maps**2).sum(axis=0).max())) or 1.0
        squares = sum((slope**2).sum(axis=0) for slope in _slopes(maps / contrast))
        slope = np.sqrt(squares * size**2 + _GENTLE_SLOPE**2)
        self._weights: NDArray[np.float32] = np.float32(weight / contrast**2) / slope

    def value(self, maps: Maps) -> float:
        """What is added to the squared misfit."""
        return float(sum((self._weights * slope**2).sum(dtype=float) for slope in _slopes(maps)))

    def apply(self, maps: Maps) -> Maps:
        """Half the gradient of `value`."""
        down, right = (self._weights * slope for slope in _slopes(maps))
        result = -(down + right)
        result[:, 1:] += down[:, :-1]
        result[:, :, 1:] += right[:, :, :-1]
        return result

    def spectrum(self) -> NDArray[np.float32]:
        """Roughly the eigenvalues of `apply` on the sine basis, (row, column)."""
        size = len(self._weights)
        along = (2 * np.sin(np.pi * np.arange(1, size + 1) / (2 * size))) ** 2
        return (self._weights.mean() * (along + along[:, None])).astype(np.float32)


def searching_weight(misfit: float) -> float:
    """The weight while the misfit still falls. It is light, since a heavy one holds the search back."""
    return max(_capped(0.1 * misfit**2, 1e-3), min(_HOLD * misfit**0.5, _MOST_HOLD))


def final_weight(residuals: Sequence[Waves]) -> float:
    """The weight once the `residuals` are the errors of the data.

    Errors that neighbouring receivers share, as real ones do, do not average out, so they count for more.
    """
    square = float(np.mean([np.vdot(one, one).real for one in residuals]))
    shared = float(np.mean([abs(np.vdot(one[:, 1:], one[:, :-1])) for one in residuals]))
    correlation = min((square + shared) / max(square - shared, 1e-30), _LONGEST_CORRELATION)
    return max(_capped(correlation * square, 0.02), searching_weight(square**0.5))


def _capped(weight: float, cap: float) -> float:
    return weight / (1 + weight / cap)


def _slopes(maps: Maps) -> tuple[NDArray[Any], NDArray[Any]]:
    down, right = np.zeros_like(maps), np.zeros_like(maps)
    np.subtract(maps[:, 1:], maps[:, :-1], out=down[:, :-1])
    np.subtract(maps[:, :, 1:], maps[:, :, :-1], out=right[:, :, :-1])
    return down, right
