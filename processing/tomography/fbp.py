"""Filtered back-projection in the Fourier domain."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import irfft, rfft

from ...formats.runtime.errors import TomochromeError
from .beam import Beam, beam_for, field_of_view
from .coverage import is_full_turn, side_shares, view_weights
from .filters import filter_response
from .gridding import padded_length, polar_grid

_FADE = 12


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
    """`filtered_back_projection` of a checked sinogram. Beyond the detector's reach it means nothing."""
    sinogram, beam, weights = weighted_views(sinogram, beam)
    views = ViewFilter(beam, size, filter, cutoff)
    grid = polar_grid(size, beam.angles, views.kept)
    return grid.image(lambda chosen: views(sinogram[chosen] * weights[chosen, None]), views.center)


class ViewFilter:
    """Filters parallel views, and keeps the part that crosses a `size`-pixel image.

    Attributes:
        length: the views are padded to this, for the kernel to reach from their far end across the image.
        kept: how many samples are left. It is about half of `length`, which halves those to be spread.
        center: the axis's place among them.
    """

    def __init__(self, beam: Beam, size: int, filter: str, cutoff: float) -> None:
        radius = min(beam.reach + 0.5, size / 2**0.5)
        self.kept = kept = padded_length(2 * (radius + _FADE))
        self.length = length = padded_length(max(2 * (beam.reach + radius) - 1, beam.detectors, kept))
        shift = kept // 2 - round(beam.center)
        self.center = beam.center + shift
        moved = np.exp(-2j * np.pi * shift * np.fft.rfftfreq(length))
        self._response = (filter_response(length, filter, cutoff) * moved).astype(np.complex64)
        inside = np.clip((kept / 2 - np.abs(np.arange(kept) - kept // 2)) / _FADE, 0, 1)
        self._fade = (np.sin(np.pi / 2 * inside) ** 2).astype(np.float32)

    def __call__(self, views: NDArray[np.float32]) -> NDArray[np.float32]:
        spectra = np.asarray(rfft(views, self.length))
        spectra *= self._response
        kept = np.asarray(irfft(spectra, self.length, overwrite_x=True))[..., : self.kept]
        kept[..., :_FADE] *= self._fade[:_FADE]
        kept[..., -_FADE:] *= self._fade[-_FADE:]
        return kept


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
