"""The angles of a set of views."""

import numpy as np
from numpy.typing import NDArray

from ..runtime.errors import TomochromeError

_FULL_TURN_RADIANS = 2 * np.pi * 1.001


def even_angles(views: int, span: float = 180.0) -> NDArray[np.float64]:
    """`views` angles in degrees, evenly spread over [0, `span`)."""
    return np.linspace(0, span, views, endpoint=False)


def look_like_radians(angles: NDArray[np.float64]) -> bool:
    """Whether `angles` span so few degrees that no tomograph would have measured them."""
    return len(angles) > 2 and 0 < float(np.ptp(angles)) <= _FULL_TURN_RADIANS


def check_view_count(
    count: int, shape: tuple[int, ...], name: str, way_out: str = "A sinogram is (angle, detector)."
) -> None:
    """Refuse `count` angles for a sinogram of `shape` (view, detector) unless there is one per view."""
    views, detectors = shape
    if count == views:
        return
    if count == detectors:
        raise TomochromeError(
            f"{name}: {count} angles match its {detectors} columns, not its {views} rows, so it looks "
            f"transposed. {way_out}"
        )
    raise TomochromeError(
        f"{name}: there are {count} angles for {views} views. Give one angle for each view."
    )
