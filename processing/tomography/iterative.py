"""Methods that fit the image to the views. Sinograms are (angle, detector), images per pixel."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from ...formats.progress import check_cancelled
from .beam import Beam, field_of_view
from .coverage import view_weights
from .gridding import padded_length
from .projector import Projector

Image = NDArray[np.float32]

_RESTART = 10
_UNBOUNDED = 1e30


def cgls(sinogram: Image, beam: Beam, size: int, iterations: int, nonnegative: bool) -> Iterator[Image]:
    """Conjugate gradients on the least squares, yielding the image after each step.

    For non-negativity they restart every few steps from the clipped image, holding still the pixels
    that press on 0.
    """
    projector, inside = Projector(beam, size), field_of_view(beam, size)
    image = np.zeros((size, size), np.float32)
    run = _RESTART if nonnegative else iterations
    for first in range(0, iterations, run):
        residual = sinogram - projector.forward(image)
        gradient = projector.adjoint(residual)
        free = inside & ((image > 0) | (gradient > 0)) if nonnegative else inside
        direction = gradient * free
        power = _dot(direction, direction)
        for _ in range(min(run, iterations - first)):
            projected = projector.forward(direction)
            if (curvature := _dot(projected, projected)) > 0:
                image = image + power / curvature * direction
                residual -= power / curvature * projected
                gradient = projector.adjoint(residual) * free
                before, power = power, _dot(gradient, gradient)
                direction = gradient + power / before * direction
            yield np.maximum(image, 0) if nonnegative else image
        image = np.maximum(image, 0)


def sirt(sinogram: Image, beam: Beam, size: int, iterations: int, nonnegative: bool) -> Iterator[Image]:
    """The simultaneous iterative reconstruction technique, yielding the image after each step."""
    projector, inside = Projector(beam, size), field_of_view(beam, size)
    lengths = projector.forward(inside.astype(np.float32))
    per_ray = (lengths > 1) / np.maximum(lengths, 1)
    hits = projector.adjoint((lengths > 1).astype(np.float32))
    per_pixel = inside / np.maximum(hits, 0.25 * hits.max() + 1e-6)
    image = np.zeros((size, size), np.float32)
    for _ in range(iterations):
        image = image + per_pixel * projector.adjoint(per_ray * (sinogram - projector.forward(image)))
        yield (image := np.maximum(image, 0) if nonnegative else image)


class Misfit:
    """Half the squared residual of the views, weighted so that its curvature is about 1 where measured.

    The weight is the ramp filter, held level beyond the frequency at which neighbouring views stop
    overlapping. Unweighted, fine detail would take hundreds of times more steps than coarse.
    """

    def __init__(self, beam: Beam, size: int) -> None:
        self.projector = Projector(beam, size)
        self._length = padded_length(1.25 * beam.detectors)
        shares = view_weights(beam.angles)[:, None]
        ramp = np.maximum(np.fft.rfftfreq(self._length), 0.25 / size)
        self._weights = np.minimum(shares * ramp, 1 / size).astype(np.float32)
        probe = np.random.default_rng(0).standard_normal((size, size), np.float32)
        inside = field_of_view(beam, size)
        for _ in range(8):
            probe = inside * self.gradient(probe / np.sqrt(_dot(probe, probe)), 0)
        self.step = 1 / (1.15 * float(np.sqrt(_dot(probe, probe))))

    def gradient(self, image: Image, sinogram: Image | float) -> Image:
        residual = self.projector.forward(image) - sinogram
        weighted = irfft(rfft(residual, self._length, axis=1) * self._weights, self._length, axis=1)
        return self.projector.adjoint(np.asarray(weighted)[:, : residual.shape[1]])


def descend(
    misfit: Misfit, sinogram: Image, start: Image, bounds: tuple[Image, Image], weights: NDArray[np.float64]
) -> Iterator[Image]:
    """FISTA on the misfit plus total variation, one step for each of `weights`, within `bounds`."""
    from .total_variation import Denoiser

    denoise = Denoiser(*bounds)
    image = ahead = start
    for index, weight in enumerate(weights):
        check_cancelled()
        moved = ahead - misfit.step * misfit.gradient(ahead, sinogram)
        before, image = image, denoise(moved, misfit.step * weight)
        ahead = image + index / (index + 4) * (image - before)
        yield image


def total_variation(
    sinogram: Image,
    beam: Beam,
    size: int,
    iterations: int,
    nonnegative: bool,
    strength: float,
    ceiling: float | None = None,
) -> Iterator[Image]:
    """Least squares regularised by total variation, yielding the image after each step.

    `strength` is relative to the object's typical value, so it does not depend on the unit.
    """
    scale = typical_value(sinogram)
    inside = field_of_view(beam, size).astype(np.float32)
    low = inside * (0 if nonnegative else -_UNBOUNDED)
    high = inside * (_UNBOUNDED if ceiling is None else min(ceiling / scale, _UNBOUNDED))
    # Strong smoothing fills what was not measured quickly, and is then eased to the strength asked for.
    weights = strength * np.maximum(np.geomspace(10, 0.1, iterations), 1)
    for image in descend(Misfit(beam, size), sinogram / scale, 0 * inside, (low, high), weights):
        yield image * scale


def typical_value(sinogram: Image) -> float:
    """The value of the uniform disc whose views have the same first and third moments."""
    views = np.abs(sinogram, dtype=float)
    mass = views.sum(axis=1).mean()
    return float(np.pi / 3 * (views**3).sum(axis=1).mean() / mass**2) if mass > 0 else 1.0


def _dot(a: Image, b: Image) -> float:
    return float(np.einsum("ij,ij->", a, b, dtype=np.float64))
