"""The ranges over which amounts are worth showing."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import Window, window_over
from ...formats.model.scan import Scan
from ..rendering.scales import round_step
from . import substances
from .basis import MG_PER_ML

Amounts = NDArray[np.float32]

# In mg/ml of water. No soft tissue is denser, whatever contrast agent it holds.
_BONE = 1150.0
_BONE_MARGIN = 3


def bone_marker(anatomy: Scan, materials: Sequence[str], unit: str) -> int | None:
    """If bone would pass for contrast agent, the index of water, whose amount shows where bone is.

    That is so for CT numbers on a basis of water and one agent.
    """
    if anatomy.air is not None and unit == MG_PER_ML and len(materials) == 2:
        for water in (0, 1):
            if substances.is_water(materials[water]) and substances.is_contrast_agent(materials[1 - water]):
                return water
    return None


def outside_bone(amounts: Amounts, marker: int | None) -> Amounts:
    """(material, row, column) amounts, NaN in and beside bone if there is a `bone_marker`."""
    if marker is None:
        return amounts
    from scipy import ndimage

    # Most of a neighbourhood has to be dense, so that a noisy pixel does not pass for bone.
    dense = ndimage.uniform_filter((amounts[marker] > _BONE).astype(np.float32), 3) > 0.5
    return np.where(ndimage.maximum_filter(dense, 2 * _BONE_MARGIN + 1), np.nan, amounts)


def signal_span(plane: Amounts) -> tuple[float, float]:
    """Round amounts from above the noise to near the top of what there is."""
    steps = np.abs(np.diff(plane, axis=1))
    steps, values = steps[np.isfinite(steps)], plane[np.isfinite(plane)]
    if not steps.size:
        return 0.0, 1.0
    noise = 1.05 * float(np.median(steps))
    high = max(float(np.percentile(values, 99.7)), 6 * noise)
    if not high > 0:
        return 0.0, 1.0
    unit = round_step(high / 20)
    low, high = (float(f"{unit * np.ceil(end / unit):.6g}") for end in (max(2 * noise, 0.15 * high), high))
    return low, high


def bulk_window(values: Amounts) -> Window | None:
    """A window on the bulk of some finite values, so that bone does not hide what soft tissue holds."""
    if not values.size:
        return None
    least, low, middle, high, most = np.percentile(values, (0.5, 25, 50, 75, 99.5)).tolist()
    reach = 8 * (high - low) or np.inf
    return window_over(max(least, middle - reach), min(most, middle + reach))
