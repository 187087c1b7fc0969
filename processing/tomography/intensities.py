"""From what a detector counted to line integrals."""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from .preparation import edge_levels

Views = NDArray[np.float32]


def open_beam_level(intensity: Views, name: str) -> float:
    """The intensity with no object, judged from the detector's ends. It is 1 if the views seem normalised."""
    known = intensity[np.isfinite(intensity)]
    level, top = max(edge_levels(intensity)), float(np.percentile(known, 99)) if known.size else 0.0
    if level <= 0.02 * top or top <= 0:
        raise TomochromeError(
            f"its detector's ends are dark, as in line integrals, so there is no open beam under "
            f"the logarithm. Leave out {named('transmission')}, or give {named('flats')} or "
            f"{named('open_beam')}.",
            about=name,
        )
    if level < 0.8 * top:
        # The object covers both ends.
        return 1.0 if 0.05 < top < 1.2 else top
    return 1.0 if abs(level - 1) < 0.05 else level


def look_like_intensities(views: Views) -> bool:
    """Whether both ends of the detector are brighter than the middle, and nothing is below 0."""
    ends, typical = min(edge_levels(views)), float(views.mean())
    return bool(views.min() >= 0 and ends > 1.02 * typical and ends > 0.8 * np.percentile(views, 99))


def look_like_counts(views: Views) -> bool:
    """Whether every value is beyond any line integral of X-rays, as where an object covers an end."""
    return bool(np.percentile(views, 1) > 30)
