"""Least-squares fits of the image to the views. Sinograms are (angle, detector), images per pixel."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .beam import Beam
from .projector import Projector

Image = NDArray[np.float32]
Support = NDArray[np.bool_]
"""The pixels of a square image that may differ from 0."""

_RESTART = 10


def cgls(sinogram: Image, beam: Beam, inside: Support, iterations: int, nonnegative: bool) -> Iterator[Image]:
    """Conjugate gradients on the least squares, yielding the image after each step.

    For non-negativity they restart every few steps from the clipped image, holding still the pixels
    that press on 0.
    """
    projector = Projector(beam, len(inside))
    image = np.zeros(inside.shape, np.float32)
    run = _RESTART if nonnegative else iterations
    for first in range(0, iterations, run):
        residual = sinogram - projector.forward(image)
        gradient = projector.adjoint(residual)
        free = inside & ((image > 0) | (gradient > 0)) if nonnegative else inside
        direction = gradient * free
        power = dot(direction, direction)
        for _ in range(min(run, iterations - first)):
            projected = projector.forward(direction)
            if (curvature := dot(projected, projected)) > 0:
                image = image + power / curvature * direction
                residual -= power / curvature * projected
                gradient = projector.adjoint(residual) * free
                before, power = power, dot(gradient, gradient)
                direction = gradient + power / before * direction
            yield np.maximum(image, 0) if nonnegative else image
        image = np.maximum(image, 0)


def sirt(sinogram: Image, beam: Beam, inside: Support, iterations: int, nonnegative: bool) -> Iterator[Image]:
    """The simultaneous iterative reconstruction technique, yielding the image after each step."""
    projector = Projector(beam, len(inside))
    lengths = projector.forward(inside.astype(np.float32))
    per_ray = (lengths > 1) / np.maximum(lengths, 1)
    hits = projector.adjoint((lengths > 1).astype(np.float32))
    per_pixel = inside / np.maximum(hits, 0.25 * hits.max() + 1e-6)
    image = np.zeros(inside.shape, np.float32)
    for _ in range(iterations):
        change = per_pixel * projector.adjoint(per_ray * (sinogram - projector.forward(image)))
        image = np.maximum(image + change, 0 if nonnegative else -np.inf, dtype=np.float32)
        yield image


def dot(a: Image, b: Image) -> float:
    """The inner product, summed in double precision."""
    return float(np.einsum("ij,ij->", a, b, dtype=np.float64))
