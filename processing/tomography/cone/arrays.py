"""Cone-beam reconstruction from an array to an array."""

import warnings
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....formats.projections.views import even_angles, look_like_radians
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.progress import advance
from ..beam import Beam
from ..filters import filter_response
from ..rows import upright
from .fdk import Cone, slab_depth
from .weights import missing_degrees


def cone_beam_reconstruction(
    projections: ArrayLike,
    angles: ArrayLike | None = None,
    *,
    source_distance: float,
    detector_distance: float,
    pitch: float,
    center: float | None = None,
    central_row: float | None = None,
    tilt: float = 0.0,
    filter: str = "ramp",
    cutoff: float = 1.0,
    size: int | None = None,
) -> NDArray[np.float32]:
    """The volume behind a cone beam's projections on a flat detector, by Feldkamp, Davis and Kress (1984).

    The axis lies along the detector's columns, and the slices are in the order of its rows. Within a slice
    the conventions are those of `filtered_back_projection`. ``run("reconstruct", scan, cone=True)`` also
    prepares intensities, finds the geometry and streams.

    Args:
        projections: (angle, row, column) line integrals.
        angles: in degrees, over a full turn or at least 180 and the fan; by default evenly over [0, 360).
        source_distance: from the source to the axis, in mm.
        detector_distance: from the source to the detector, in mm.
        pitch: between the detector's square pixels, in mm.
        center: the column of the axis at the central row, counted from 0; by default the middle one.
        central_row: the row that faces the source; by default the middle one.
        tilt: how far the axis leans on the detector, in degrees: positive if its column rises with the row.
        filter: ramp, shepp-logan, cosine, hamming or hann.
        cutoff: the filter's highest frequency, as a fraction of the detector's.
        size: the slices' width in voxels; by default the detector's.

    Returns:
        (slice, row, column) attenuation per mm, in cubic voxels of ``pitch * source_distance /
        detector_distance``. It is 0 where a voxel leaves the detector in some views.

    >>> across = np.arange(32) - 15.5
    >>> ball = 0.04 * np.sqrt(np.maximum(100 - across**2 - across[:, None] ** 2, 0))
    >>> lengths = dict(source_distance=500, detector_distance=1000, pitch=2)
    >>> round(float(cone_beam_reconstruction([ball] * 60, **lengths)[16, 16, 16]), 3)
    0.02
    """
    views = _checked(projections)
    count, rows, columns = views.shape
    if not (0 < source_distance <= detector_distance < np.inf and 0 < pitch < np.inf):
        raise TomochromeError(
            "The distances and the pitch must be above 0, and the detector no nearer than the axis. "
            "Measure both distances from the source."
        )
    beam = Beam.of(
        even_angles(count, 360.0) if angles is None else angles, columns, center, detector_distance / pitch
    )
    if len(beam.angles) != count:
        raise TomochromeError(
            f"There are {len(beam.angles)} angles for {count} views. The projections are (angle, row, "
            "column)."
        )
    if look_like_radians(beam.angles):
        raise TomochromeError(
            f"The angles span only {np.ptp(beam.angles):.3g}, so they look like radians. Give degrees."
        )
    if (missing := missing_degrees(beam)) > 1:
        warnings.warn(f"The arc is {missing:.0f} degrees short of 180 and the fan.", stacklevel=2)
    size, row = columns if size is None else size, (rows - 1) / 2 if central_row is None else central_row
    if not isinstance(size, int | np.integer) or size < 1:
        raise TomochromeError(f"The slices' size must be a whole number of voxels, not {size!r}.")
    if not (-rows <= row <= 2 * rows and abs(tilt) <= 30):
        raise TomochromeError(
            "The central row must be on or near the detector, and the tilt within 30 degrees."
        )
    filter_response(2, filter, cutoff)
    offset = beam.center - (columns - 1) / 2
    beam = Beam(
        beam.angles, columns, beam.center + offset * (np.cos(np.radians(tilt)) - 1), beam.source_distance
    )
    cone = Cone.turned(beam, rows, row, tilt, filter=filter, cutoff=cutoff)

    def level(wanted: range, chosen: slice) -> NDArray[np.float32]:
        return views[chosen, wanted.start : wanted.stop].swapaxes(0, 1)

    volume, depth = np.zeros((rows, size, size), np.float32), slab_depth(1, (size, size))
    for first in range(0, rows, depth):
        slab = volume[first : first + depth]
        cone.fill(
            slab,
            partial(upright, level, (rows, columns), row, tilt),
            first,
            (-(size - 1) / 2, (size - 1) / 2),
            lambda done, first=first, slab=slab: advance("Reconstructing", (first + done * len(slab)) / rows),
        )
    volume /= np.float32(pitch * source_distance / detector_distance)
    return volume


def _checked(projections: ArrayLike) -> NDArray[np.float32]:
    views = np.asarray(projections)
    if views.ndim != 3 or views.dtype.kind not in "biuf" or not views.size or views.shape[2] < 2:
        raise TomochromeError(
            f"Projections are (angle, row, column) real numbers, not {views.dtype} of shape {views.shape}."
        )
    with np.errstate(over="ignore"):
        views = views.astype(np.float32, copy=False)
    if not all(np.isfinite(view).all() for view in views):
        raise TomochromeError(
            "The projections hold NaN or infinite values, as zeros under the logarithm leave. Mend them "
            "first."
        )
    return views
