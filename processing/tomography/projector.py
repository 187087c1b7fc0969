"""The forward projector and its exact adjoint."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import irfft

from ...formats.runtime.errors import TomochromeError
from .beam import Beam
from .gridding import padded_length, polar_grid, synthesis_weights


class Projector:
    """Line integrals of a `size` by `size` image along the rays of `beam`, in value times pixels.

    The image is taken as band-limited, with the axis at its middle. Plans are made once, so keep the
    projector for repeated use. Threads may share it.
    """

    def __init__(self, beam: Beam, size: int | None = None) -> None:
        self.beam = beam
        self.size = size or beam.detectors
        self._parallel, self._to_fan = beam, None
        if beam.source_distance is not None:
            from .fan import fan_from_parallel

            self._parallel, self._to_fan = fan_from_parallel(beam, self.size)
        parallel = self._parallel
        # Long enough that the image's corners do not wrap round onto the detector.
        length = padded_length(max(parallel.detectors, parallel.reach + self.size / np.sqrt(2)) + 8)
        self._grid = polar_grid(self.size, parallel.angles, length)
        synthesis = synthesis_weights(length, parallel.center)
        self._shift = (synthesis / np.abs(synthesis)).conj()

    def forward(self, image: NDArray[np.floating]) -> NDArray[np.float32]:
        """The (angle, detector) sinogram of `image`."""
        spectra = self._grid.spectra(image)
        spectra *= self._shift
        views = np.asarray(irfft(spectra, self._grid.length, axis=1))[:, : self._parallel.detectors]
        if self._to_fan is None:
            return np.ascontiguousarray(views)
        return (self._to_fan @ views.ravel()).reshape(-1, self.beam.detectors)

    def adjoint(self, sinogram: NDArray[np.floating]) -> NDArray[np.float32]:
        """The plain back-projection of `sinogram`: the transpose of `forward`."""
        views = np.asarray(sinogram, np.float32)
        if self._to_fan is not None:
            views = (self._to_fan.T @ views.ravel()).reshape(-1, self._parallel.detectors)
        return self._grid.image(lambda chosen: views[chosen], self._parallel.center)


def forward_projection(
    image: ArrayLike,
    angles: ArrayLike,
    *,
    detectors: int | None = None,
    center: float | None = None,
    source_distance: float | None = None,
) -> NDArray[np.float32]:
    """The sinogram of an image, which `filtered_back_projection` turns back into it.

    Args:
        image: (row, column), square, with the axis at its middle.
        angles: in degrees.
        detectors: columns in a view, one pixel apart at the axis; by default the image's width.
        center: the column of the axis; by default the middle one.
        source_distance: from source to axis in pixels, for a fan beam on a flat detector.

    Returns:
        (angle, detector) line integrals, in the image's unit times pixels.
    """
    pixels = np.asarray(image)
    if pixels.ndim != 2 or pixels.shape[0] != pixels.shape[1] or pixels.dtype.kind not in "biuf":
        raise TomochromeError(
            f"The image must be square and real, not {pixels.dtype} of shape {pixels.shape}."
        )
    if not np.isfinite(pixels).all():
        raise TomochromeError("The image holds NaN or infinite values. Set them to 0 first.")
    beam = Beam.of(angles, detectors or len(pixels), center, source_distance)
    return Projector(beam, len(pixels)).forward(pixels)
