"""The contrast-to-noise ratio."""

import numpy as np
from numpy.typing import NDArray

from ..materials.curves import EnergyCurve
from ..regions import RegionStatistics


def contrast_to_noise(
    signal: RegionStatistics | EnergyCurve, background: RegionStatistics | EnergyCurve
) -> NDArray[np.float64]:
    """The difference of the means over the background's SD, in each band or at each energy.

    It is never negative, and is NaN where the background has no noise.
    """
    noise = np.where(background.deviation > 0, background.deviation, np.nan)
    return np.abs(signal.mean - background.mean) / noise
