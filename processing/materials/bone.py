"""Telling bone from contrast agent, so that a virtual non-contrast image can keep it."""

import numpy as np
from numpy.typing import NDArray

from . import physics, substances
from .basis import Basis, response_of
from .solving import Solver
from .substances import Floats

# In units of water's attenuation. Without its agent, no soft tissue reaches the first, and most lie below
# the second.
_SURELY, _LIKELY = 1.10, 1.05
_SMOOTHING = 5
_REACH = 12
_KEV_IF_UNKNOWN = (55.0, 75.0)


def cortical_amounts(basis: Basis) -> Floats:
    """What compact bone reads as in `basis`."""
    kev = basis.energies or _KEV_IF_UNKNOWN
    bone = 1000 * (physics.density("bone") or 0.0) * substances.attenuation("bone", kev)
    values = response_of(bone[None], basis.calibration, substances.attenuation("water", kev))[:, 0]
    return Solver(basis.values_at(kev), volumes=basis.volumes)(values).astype(float)


def find_bone(kept: NDArray[np.float32], gone: NDArray[np.float32], slope: float) -> NDArray[np.bool_]:
    """Where a slice is bone.

    Mineral adds to both what is `kept` and what is `gone`, and an agent only to the second.

    Args:
        kept: (row, column), the attenuation without the agent, relative to water.
        gone: the attenuation that was taken for the agent, likewise.
        slope: how much bone adds to `kept` for each unit of `gone`.
    """
    from scipy import ndimage

    kept, gone = np.asarray(ndimage.uniform_filter(np.nan_to_num([kept, gone]), (1, _SMOOTHING, _SMOOTHING)))  # pyright: ignore[reportArgumentType]
    rise = slope * np.maximum(gone, 0)
    sure = (kept > _SURELY + rise / 4) & (gone > 0)
    likely = sure | (kept > _LIKELY + rise / 2)
    return np.asarray(ndimage.binary_dilation(sure, iterations=_REACH, mask=likely), bool)
