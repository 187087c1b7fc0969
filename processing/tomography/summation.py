"""The arithmetic tomograph of 1977: views that are simply added, a three-tap kernel, and film."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...formats.projections.views import even_angles
from .beam import Beam, field_of_view
from .ellipses import Ellipse, exact_sinogram
from .fbp import weighted_views
from .projector import Projector

THREE_TAPS = (-1.2, 3.4, -1.2)

# Of rays one pixel wide that are laid on square pixels. The Fourier projector alone has none.
_PIXEL_BLUR = (1 / 6, 2 / 3, 1 / 6)

Image = NDArray[np.float32]


def _added(sinogram: Image, beam: Beam, size: int, kernel: Sequence[float], only_add: bool = False) -> Image:
    sharpened = ndimage.convolve1d(sinogram, kernel, axis=1, mode="nearest")
    views, beam, weights = weighted_views(np.asarray(sharpened, np.float32), beam)
    views = ndimage.convolve1d(
        np.maximum(views, 0) if only_add else views, _PIXEL_BLUR, axis=1, mode="nearest"
    )
    return Projector(beam, size).adjoint(views * weights[:, None])


def summation(sinogram: Image, beam: Beam, size: int, kernel: Sequence[float] = (1.0,)) -> Image:
    """The sum of the views, each convolved with `kernel`, less the constant background.

    A sum has no scale of its own. The background and the gain are those under which the image's
    projections best match the views, which makes it comparable with other methods' images.
    """
    inside = field_of_view(beam, size).astype(np.float32)
    total = _added(sinogram, beam, size, kernel) * inside
    projector = Projector(beam, size)
    model = np.stack([projector.forward(image).ravel() for image in (total, inside)], axis=1, dtype=float)
    gain, background = np.linalg.lstsq(model, sinogram.ravel())[0].tolist()
    return gain * total + background * inside


def on_film(
    sinogram: Image, beam: Beam, size: int, kernel: Sequence[float], negative: bool, exposure: float
) -> Image:
    """The sum of the views as film records it, from 0 (unexposed) to 1 (saturated).

    Film cannot subtract: it keeps the background, and loses what the kernel makes negative. Its response
    is 1 - exp(-light). The most light, `exposure`, falls on the densest pixel, or if `negative` on the least.
    """
    total, inside = _added(sinogram, beam, size, kernel, only_add=True), field_of_view(beam, size)
    light = np.clip(total / max(float(total.max()), 1e-30), 0, 1)
    return -np.expm1(-exposure * (1 - light if negative else light)) * inside


def measure_kernel(views: int = 24, size: int = 100, point: float = 2.0) -> NDArray[np.float64]:
    """The kernel that undoes summation's blur, measured as in 1977, with its peak in the middle.

    A point `point` pixels wide is projected, summed and projected again. The kernel is the inverse
    transform of the ratio of the two mean views' amplitude spectra. It is scaled to the report's peak.
    """
    width = size | 1
    beam = Beam.of(even_angles(views), width)
    first = exact_sinogram([Ellipse(1, 0, 0, point / 2, point / 2)], beam)
    summed = _added(first, beam, width, (1.0,)) * field_of_view(beam, width)
    second = Projector(beam).forward(summed)
    direct, blurred = (
        np.abs(np.fft.rfft(sinogram.mean(axis=0, dtype=float))) for sinogram in (first, second)
    )
    kernel = np.fft.fftshift(np.fft.irfft(direct / np.maximum(blurred, 1e-9 * blurred.max()), width))
    return kernel * (THREE_TAPS[1] / kernel[width // 2])
