"""Where the rays of a sinogram lie."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.projections.views import check_view_count, even_angles, look_like_radians
from ...formats.runtime.errors import TomochromeError


@dataclass(frozen=True, eq=False)
class Beam:
    """The rays of a sinogram, with lengths in pixels of the image.

    The parallel ray at angle t and offset s is x cos t + y sin t = s, with x to the right and y up.
    A fan's middle ray is the same line; at 0 degrees its source is below the image.

    Attributes:
        angles: one per view, in degrees.
        detectors: columns in a view. They are one pixel apart as seen at the axis.
        center: the column, counted from 0, on which the axis falls.
        source_distance: from the source to the axis for a fan on a flat detector; None if parallel.
    """

    angles: NDArray[np.float64]
    detectors: int
    center: float
    source_distance: float | None = None

    @classmethod
    def of(
        cls,
        angles: ArrayLike,
        detectors: int,
        center: float | None = None,
        source_distance: float | None = None,
    ) -> "Beam":
        """A checked beam. The centre is the middle column unless given."""
        degrees = np.array(angles, np.float64).reshape(-1)
        if not degrees.size or not np.isfinite(degrees).all():
            raise TomochromeError("The angles must be finite numbers, one for each view.")
        if center is None:
            center = (detectors - 1) / 2
        if not 0 <= center <= detectors - 1:
            raise TomochromeError(
                f"The center, {center:g}, is off the detector. Give a column from 0 to {detectors - 1}."
            )
        if source_distance is not None and not source_distance > detectors / 2:
            raise TomochromeError(
                f"The source, {source_distance:g} pixels from the axis, is inside the image of {detectors}. "
                "Check the source distance and the pitch."
            )
        return cls(degrees, detectors, float(center), source_distance)

    @property
    def offsets(self) -> NDArray[np.float64]:
        """Each column's distance from the centre."""
        return np.arange(self.detectors, dtype=float) - self.center

    @property
    def reach(self) -> float:
        """The distance from the centre to the farther end of the detector."""
        return max(self.center, self.detectors - 1 - self.center)

    def rays(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each ray's angle t in degrees and its offset s, both as (view, detector)."""
        tilt, offsets = np.zeros(self.detectors), self.offsets
        if self.source_distance is not None:
            tilt = np.arctan2(offsets, self.source_distance)
            offsets = self.source_distance * np.sin(tilt)
        angles = self.angles[:, None] - np.degrees(tilt)
        return angles, np.broadcast_to(offsets, angles.shape)

    def of_views(self, chosen: Any) -> "Beam":
        """The beam of some of the views."""
        return replace(self, angles=self.angles[chosen])


def unevenness(totals: NDArray[np.floating]) -> float:
    """The relative deviation of some sums. Those of an object's views have almost none."""
    return float(totals.std() / max(float(np.abs(totals).mean()), 1e-30))


def looks_transposed(sinogram: NDArray[np.float32]) -> bool:
    """Whether its columns, and not its rows, all hold the same total, as views do."""
    magnitudes = np.abs(sinogram)
    rows, columns = (unevenness(magnitudes.sum(axis=axis, dtype=float)) for axis in (1, 0))
    return min(sinogram.shape) > 3 and rows > 0.15 and columns < rows / 5


def beam_for(
    sinogram: ArrayLike, angles: ArrayLike | None, center: float | None, source_distance: float | None
) -> tuple[NDArray[np.float32], Beam]:
    """A caller's array as a checked float32 sinogram, with its beam."""
    views = np.asarray(sinogram)
    if views.ndim != 2 or views.dtype.kind not in "biuf" or not views.size or views.shape[1] < 2:
        raise TomochromeError(
            f"A sinogram is (angle, detector) real numbers, not {views.dtype} of shape {views.shape}."
        )
    with np.errstate(over="ignore"):
        views = views.astype(np.float32, copy=False)
    if not np.isfinite(views).all():
        raise TomochromeError(
            "The sinogram holds NaN or infinite values, as zeros under the logarithm leave. "
            "Mend them with fill_invalid."
        )
    degrees = even_angles(len(views)) if angles is None else angles
    beam = Beam.of(degrees, views.shape[1], center, source_distance)
    check_view_count(len(beam.angles), views.shape, "The sinogram")
    if look_like_radians(beam.angles):
        raise TomochromeError(
            f"The angles span only {np.ptp(beam.angles):.3g}, so they look like radians. Give degrees."
        )
    if (angles is None or len(views) == beam.detectors) and looks_transposed(views):
        warnings.warn("The sinogram looks transposed. It should be (angle, detector).", stacklevel=3)
    return views, beam


def swept_radius(beam: Beam) -> float:
    """The radius of the circle that the farther end of the detector sweeps."""
    reach, source = beam.reach + 0.5, beam.source_distance
    return reach if source is None else float(source * np.sin(np.arctan2(reach, source)))


def field_of_view(beam: Beam, size: int) -> NDArray[np.bool_]:
    """The pixels of a `size`-pixel image that lie within `swept_radius`."""
    squares = (np.arange(size) - (size - 1) / 2) ** 2
    return squares <= (swept_radius(beam) ** 2 - squares)[:, None]
