"""The detector equations with the fields held fixed, and their regularised least-squares solution."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import cg

from ....formats.runtime.progress import check_cancelled
from ..iteration import operator
from .deblurring import Response, deblurring, sensitivity
from .green import Waves
from .medium import Maps
from .penalty import Penalty
from .problem import Estimate


class Linearised:
    """How the weighted data change with the maps, near an estimate. The matrix is never formed.

    Args:
        estimate: the maps and their fields.
        patterns: at each frequency, the detectors' patterns as the estimate distorts them. This makes
            the derivative exact. Without them the fields are taken not to change.
    """

    def __init__(self, estimate: Estimate, patterns: Sequence[Waves] | None = None) -> None:
        self.estimate = estimate
        self._parts = list(
            zip(estimate.data, estimate.fields, patterns or [None] * len(estimate.data), strict=True)
        )

    def forward(self, step: Maps) -> list[Waves]:
        """The change in each frequency's weighted data."""
        medium, maps = self.estimate.medium, self.estimate.maps
        changes = []
        for observed, fields, patterns in self._parts:
            change = medium.change(maps, step, observed.wave.frequency) * observed.wave.support
            changes.append(observed.weights * observed.wave.measure(change * fields, patterns))
        return changes

    def backward(self, residuals: Sequence[Waves]) -> Maps:
        """The adjoint of `forward`, averaged over the frequencies: the back-propagated residual."""
        medium, maps = self.estimate.medium, self.estimate.maps
        total = medium.empty()
        for (observed, fields, patterns), residual in zip(self._parts, residuals, strict=True):
            sent = observed.wave.send_back(observed.weights * residual.conj(), patterns)
            sent *= fields
            image = sent.sum(axis=0).conj() * observed.wave.support
            total += medium.gradient(maps, image, observed.wave.frequency)
        total /= len(self._parts)
        return total

    def back_propagation(self, residuals: Sequence[Waves]) -> Maps:
        """A blurred first image: the deblurred back-propagation, scaled to fit the data best."""
        image = deblurring(self.response(), floor=0.05)(self.backward(residuals))
        changes = self.forward(image)
        return image * np.float32(dot(changes, residuals) / (dot(changes, changes) or 1))

    def solve(self, residuals: Sequence[Waves], penalty: Penalty, steps: int, conjugate: bool = True) -> Maps:
        """The step that best explains `residuals` under `penalty`, by conjugate or plain gradients."""
        maps = self.estimate.maps
        sharpen = deblurring(self.response(), penalty.spectrum())
        wanted = self.backward(residuals) - penalty.apply(maps)

        def normal(vector: Any) -> NDArray[np.float64]:
            check_cancelled()
            step = vector.reshape(maps.shape).astype(np.float32)
            return (self.backward(self.forward(step)) + penalty.apply(step)).ravel().astype(float)

        def deblur(vector: Any) -> NDArray[Any]:
            return sharpen(vector.reshape(maps.shape)).ravel()

        left = wanted.ravel().astype(float)
        if conjugate:
            system, preconditioner = (operator(maps.size, apply, float) for apply in (normal, deblur))
            step, _ = cg(system, left, rtol=2e-2, maxiter=steps, M=preconditioner)
        else:
            step = np.zeros(maps.size)
            for _ in range(steps):
                direction = deblur(left)
                change = normal(direction)
                length = direction @ left / (direction @ change or 1)
                step += length * direction
                left -= length * change
        return step.reshape(maps.shape).astype(np.float32)

    def response(self) -> Response:
        """How strongly the squared misfit responds to each sine of each map."""
        data = self.estimate.data
        return len(data) * sensitivity(
            lambda noise: self.backward([noise(one.weights.shape) for one in data])
        )


def dot(first: Sequence[Waves], second: Sequence[Waves]) -> float:
    """The real inner product, averaged over the frequencies."""
    return float(np.mean([np.vdot(a, b).real for a, b in zip(first, second, strict=True)]))
