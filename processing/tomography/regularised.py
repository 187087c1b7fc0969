"""Least squares regularised by total variation. Sinograms are (angle, detector), images per pixel."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ...formats.runtime.progress import check_cancelled
from .beam import Beam
from .coverage import view_weights
from .denoiser import Denoiser
from .gridding import padded_length
from .iterative import Image, Support, dot
from .projector import Projector

UNBOUNDED = 1e30

_COARSEST = 48


class Misfit:
    """Half the squared residual of the views, weighted so that its curvature is about 1 where measured.

    The weight is the ramp filter, held level beyond the frequency at which neighbouring views stop
    overlapping. Unweighted, fine detail would take hundreds of times more steps than coarse.
    """

    def __init__(self, beam: Beam, inside: Support) -> None:
        size = len(inside)
        self.projector = Projector(beam, size)
        self._length = padded_length(1.25 * beam.detectors)
        shares = view_weights(beam.angles)[:, None]
        ramp = np.maximum(np.fft.rfftfreq(self._length), 0.25 / size)
        self._weights = np.minimum(shares * ramp, 1 / size).astype(np.float32)
        probe = inside * np.random.default_rng(0).standard_normal((size, size), np.float32)
        for _ in range(8):
            probe = inside * self.gradient(probe / np.sqrt(dot(probe, probe)), 0)
        self.step = 1 / (1.15 * float(np.sqrt(dot(probe, probe))))

    def gradient(self, image: Image, sinogram: Image | float) -> Image:
        residual = self.projector.forward(image) - sinogram
        weighted = np.fft.irfft(np.fft.rfft(residual, self._length) * self._weights, self._length)
        return self.projector.adjoint(weighted[:, : residual.shape[1]])


def descend(
    misfit: Misfit, sinogram: Image, start: Image, bounds: tuple[Image, Image], strength: float, steps: int
) -> Iterator[Image]:
    """FISTA on the misfit plus `strength` times the total variation, within `bounds`."""
    weight = misfit.step * strength
    denoise = Denoiser(*bounds, steps=int(np.clip(100 * weight, 6, 40)))
    image = ahead = start
    for index in range(steps):
        before, image = image, denoise(ahead - misfit.step * misfit.gradient(ahead, sinogram), weight)
        # Momentum heaps up the denoiser's own error, which grows with the weight.
        ahead = image + min(index / (index + 4), 1 / (1 + 2 * weight)) * (image - before)
        yield image


def total_variation(
    sinogram: Image,
    beam: Beam,
    inside: Support,
    iterations: int,
    nonnegative: bool,
    strength: float,
    ceiling: float | None = None,
) -> Iterator[Image]:
    """The regularised image after each of `iterations` steps.

    `strength` is relative to the object's typical value, so it does not depend on the unit.
    """
    scale = typical_value(sinogram)
    limits = 0 if nonnegative else -UNBOUNDED, UNBOUNDED if ceiling is None else ceiling / scale
    for image in _coarse_to_fine(sinogram / scale, beam, inside, limits, strength, iterations):
        yield image * scale


def _coarse_to_fine(
    sinogram: Image, beam: Beam, inside: Support, limits: tuple[float, float], strength: float, steps: int
) -> Iterator[Image]:
    """Descend from the solution at half the resolution, where what was not measured fills in far sooner."""
    size, start = len(inside), np.zeros(inside.shape, np.float32)
    if min(size, beam.detectors) >= 2 * _COARSEST:
        small = _rescaled(inside.astype(np.float32), (size + 1) // 2, 2.0) > 0
        for coarse in _coarse_to_fine(*_halved(sinogram, beam), small, limits, strength / 2, 2 * steps):
            check_cancelled()
            start = coarse
        start = _rescaled(start, size, 0.5)
    low, high = (inside * np.float32(limit) for limit in limits)
    yield from descend(Misfit(beam, inside), sinogram, start, (low, high), strength, steps)


def _halved(sinogram: Image, beam: Beam) -> tuple[Image, Beam]:
    """The same measurement in pixels twice as wide, from fewer views if there are more than it needs."""
    pairs = beam.detectors // 2
    kept = np.argsort(beam.angles)[
        :: 2 if np.degrees(np.median(view_weights(beam.angles))) < 90 / pairs else 1
    ]
    views = sinogram[kept, : 2 * pairs].reshape(-1, pairs, 2).sum(axis=2) / 4
    distance = beam.source_distance and beam.source_distance / 2
    return views, Beam(beam.angles[kept], pairs, (beam.center - 0.5) / 2, distance)


def _rescaled(image: Image, size: int, step: float) -> Image:
    """`image` about the same middle, on `size` pixels that are `step` of its own apart."""
    first = (len(image) - 1 - step * (size - 1)) / 2
    return ndimage.affine_transform(image, [step, step], first, (size, size), order=1, mode="nearest")  # pyright: ignore[reportArgumentType, reportReturnType]


def typical_value(sinogram: Image) -> float:
    """The value of the uniform disc whose views have the same first and third moments."""
    views = np.abs(sinogram, dtype=float)
    mass = views.sum(axis=1).mean()
    return float(np.pi / 3 * (views**3).sum(axis=1).mean() / mass**2) if mass > 0 else 1.0
