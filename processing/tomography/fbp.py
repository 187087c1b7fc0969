"""Filtered back-projection in the Fourier domain."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.errors import TomochromeError
from .beam import Beam, beam_for, field_of_view
from .coverage import is_full_turn, side_shares, view_weights
from .filters import filter_response
from .gridding import padded_length, polar_grid, synthesis_weights


def filtered_back_projection(
    sinogram: ArrayLike,
    angles: ArrayLike | None = None,
    *,
    center: float | None = None,
    filter: str = "ramp",
    cutoff: float = 1.0,
    size: int | None = None,
    source_distance: float | None = None,
) -> NDArray[np.float32]:
    """The image behind a sinogram of line integrals.

    The ray at angle t and offset s is x cos t + y sin t = s, with x to the right and y up.

    Args:
        sinogram: (angle, detector).
        angles: in degrees, in any order and spacing; by default evenly spread over [0, 180).
        center: the detector column of the axis, counted from 0; by default the middle one.
        filter: ramp, shepp-logan, cosine, hamming or hann.
        cutoff: the filter's highest frequency, as a fraction of the detector's.
        size: the image's width in pixels; by default the detector's.
        source_distance: from source to axis in pixels, for a fan beam on a flat detector.

    Returns:
        (row, column) attenuation per pixel, with the axis at the middle; 0 beyond the detector's reach.
    """
    views, beam = beam_for(sinogram, angles, center, source_distance)
    size = beam.detectors if size is None else size
    if not isinstance(size, int | np.integer) or size < 1:
        raise TomochromeError(f"The image's size must be a whole number of pixels, not {size!r}.")
    image = back_project(views, beam, int(size), filter, cutoff)
    image *= field_of_view(beam, size)
    return image


def back_project(
    sinogram: NDArray[np.float32], beam: Beam, size: int, filter: str = "ramp", cutoff: float = 1.0
) -> NDArray[np.float32]:
    """`filtered_back_projection` of a sinogram that has been checked. The corners are not cleared."""
    sinogram, beam, weights = weighted_views(sinogram, beam)
    # The kernel must reach from either end of the detector across the circle that the image holds.
    span = max(beam.detectors, beam.reach + size / 2)
    length = padded_length(2 * span)
    response = synthesis_weights(length, beam.center) * filter_response(length, filter, cutoff)
    return polar_grid(size, beam.angles, length).image(sinogram, response.astype(np.complex64), weights)


def weighted_views(
    sinogram: NDArray[np.float32], beam: Beam
) -> tuple[NDArray[np.float32], Beam, NDArray[np.float32]]:
    """Parallel views, their beam, and a weight in radians for each, under which every line counts once."""
    if beam.source_distance is not None:
        from .fan import rebin

        sinogram, beam = rebin(sinogram, beam)
    if not is_full_turn(beam):
        return sinogram, beam, view_weights(beam.angles).astype(np.float32)
    shared = sinogram * side_shares(beam.offsets).astype(np.float32)
    return shared, beam, view_weights(beam.angles, 360.0).astype(np.float32)
