"""How much each ray counts when angles are uneven, repeat themselves, or leave a wedge unmeasured."""

import numpy as np
from numpy.typing import NDArray

from .beam import Beam

_SAME = 1e-6
_WEDGE_STEPS = 6
_LEAST_WEDGE = 10.0


def gaps(angles: NDArray[np.float64], period: float) -> tuple[NDArray[np.intp], NDArray[np.float64], float]:
    """The views in order round a circle of `period` degrees.

    Returns:
        That order; the gap after each view; and the widest gap that is mere sampling. A gap wider
        than that is a wedge in which nothing was measured.
    """
    turned = np.mod(angles + _SAME, period)
    order = np.argsort(turned, kind="stable")
    after = np.diff(turned[order], append=turned[order[0]] + period)
    distinct = np.sort(after[after > 100 * _SAME])
    if len(distinct) < 3:
        return order, after, period
    # The mean of all but the widest does not depend on how repeated turns happen to interleave.
    usual = float(distinct[:-1].mean())
    return order, after, max(_LEAST_WEDGE, _WEDGE_STEPS * usual)


def view_weights(angles: NDArray[np.float64], period: float = 180.0) -> NDArray[np.float64]:
    """The angle in radians that each view stands for. Together they make `period`, less any wedge."""
    order, after, widest = gaps(angles, period)
    if (wedge := after > widest).any():
        sampled = after[~wedge & (after > 100 * _SAME)]
        after = np.where(wedge, np.median(sampled), after)
    shares = (after + np.roll(after, 1)) / 2
    # Views of one direction share alike, so that a second turn halves the noise.
    direction = np.cumsum(np.roll(after, 1) > 100 * _SAME)
    weights = np.empty(len(angles))
    weights[order] = np.bincount(direction, shares)[direction] / np.bincount(direction)[direction]
    return np.radians(weights)


def covered_degrees(angles: NDArray[np.float64], period: float = 180.0) -> float:
    """How much of `period` the views cover."""
    return float(np.degrees(view_weights(angles, period).sum()))


def is_full_turn(beam: Beam) -> bool:
    """Whether the views go all the way round, so that each line is measured from both sides."""
    _, after, widest = gaps(beam.angles, 360.0)
    return bool(after.max() <= min(widest, 90.0))


def side_shares(offsets: NDArray[np.float64]) -> NDArray[np.float64]:
    """The share of each column in a full turn, such that those at s and -s add up to 1.

    Where the axis is off the middle, the long side of the detector takes over smoothly near the end
    of the short side.
    """
    short, long = sorted((-offsets[0], offsets[-1]))
    fade = min(short, long - short)
    if long - short < 1:
        return np.full(len(offsets), 0.5)
    lead = np.clip((np.abs(offsets) - (short - fade)) / max(fade, 1e-9), 0, 1)
    towards_long = np.sign(offsets) * np.sign(offsets[-1] + offsets[0])
    # Any jump in its curvature would be the same in every view, and so would draw a ring.
    return 0.5 + 0.5 * towards_long * (lead - np.sin(2 * np.pi * lead) / (2 * np.pi))
