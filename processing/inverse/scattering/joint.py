"""The patent's example 4: descent on both sets of residuals, over the fields and the maps together."""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from ....formats.runtime.progress import check_cancelled
from .deblurring import Noise, deblurring, sensitivity
from .green import Waves
from .linearised import Linearised, dot
from .medium import Maps
from .penalty import Penalty
from .problem import Estimate

_STEPS = 60
_MOMENTUM = 0.8

Vector = list[NDArray[Any]]
"""The maps, then the fields at each frequency."""


class JointDescent:
    """Minimises |detector residual|² + |field residual|² + penalty, a round of steps at each call.

    Both residuals are bilinear in the potential and the fields, so along a line the objective is a
    quartic, whose minimum is found exactly.

    Args:
        descent: ``"steepest"``, ``"accelerated"`` (with momentum) or ``"conjugate"`` (Polak-Ribière).
    """

    def __init__(self, descent: str) -> None:
        self._descent = descent
        self._fields: list[Waves] = []

    def __call__(self, estimate: Estimate, penalty: Penalty) -> Maps:
        fields = [*self._fields, *(one.copy() for one in estimate.fields[len(self._fields) :])]
        objective = _Objective(estimate, penalty)
        point: Vector = [estimate.maps.copy(), *fields]
        direction: Vector = []
        before, before_size = [], 1.0
        for _ in range(_STEPS):
            check_cancelled()
            downhill = objective.downhill(point)
            scaled = objective.scaled(downhill)
            if not (size := dot(scaled, downhill)):
                break
            carried = 0.0
            if direction and self._descent == "conjugate":
                carried = max(0.0, (size - dot(scaled, before)) / before_size)
            elif direction and self._descent == "accelerated":
                carried = _MOMENTUM
            direction = (
                [a + carried * b for a, b in zip(scaled, direction, strict=True)] if carried else scaled
            )
            length = objective.best_length(point, direction)
            for part, along in zip(point, direction, strict=True):
                part += length * along
            before, before_size = downhill, size
        self._fields = point[1:]
        return point[0] - estimate.maps


class _Objective:
    def __init__(self, estimate: Estimate, penalty: Penalty) -> None:
        self._estimate, self._penalty = estimate, penalty
        self._state: list[tuple[Waves, Waves, Waves]] = []
        # The field residual counts relative to the scattered field on the grid, as the data's does outside.
        self._weights = [
            1 / max(float(np.linalg.norm(fields - one.wave.incident)), 1e-6 * float(np.linalg.norm(fields)))
            for one, fields in zip(estimate.data, estimate.fields, strict=True)
        ]
        count = len(estimate.data)
        response = count * Linearised(estimate).response() + sensitivity(self._from_inside)
        self._deblur = deblurring(response, count * penalty.spectrum())

    def _from_inside(self, noise: Noise) -> Maps:
        """Noise in the field residual, back-propagated to the maps."""
        estimate = self._estimate
        total = estimate.medium.empty()
        for observed, fields, weight in zip(estimate.data, estimate.fields, self._weights, strict=True):
            image = weight * (observed.wave.convolve(noise(fields.shape)) * fields).sum(axis=0)
            total += estimate.medium.gradient(estimate.maps, image, observed.wave.frequency)
        return total

    def downhill(self, point: Vector) -> Vector:
        """Minus half the gradient, summed over the frequencies."""
        medium, data, maps = self._estimate.medium, self._estimate.data, point[0]
        downhill: Vector = [-len(data) * self._penalty.apply(maps)]
        self._state = []
        for observed, fields, weight in zip(data, point[1:], self._weights, strict=True):
            wave = observed.wave
            potential = medium.potential(maps, wave.frequency) * wave.support
            outside = observed.residual(potential * fields)
            inside = weight * (wave.incident - fields + wave.convolve(potential * fields))
            self._state.append((potential, outside, inside))
            sent = wave.send_back(observed.weights * outside.conj()) - weight * wave.convolve(inside.conj())
            downhill[0] += medium.gradient(maps, (sent * fields).sum(0).conj() * wave.support, wave.frequency)
            downhill.append((potential * sent).conj() + weight * inside)
        return downhill

    def scaled(self, downhill: Vector) -> Vector:
        """`downhill` with the maps and the fields each divided by the objective's curvature along them."""
        fields = (part / weight**2 for part, weight in zip(downhill[1:], self._weights, strict=True))
        return [self._deblur(downhill[0]), *fields]

    def best_length(self, point: Vector, direction: Vector) -> float:
        """How far to go along `direction` from the point of the last `downhill`."""
        medium, data, penalty = self._estimate.medium, self._estimate.data, self._penalty
        slope = float(np.vdot(penalty.apply(point[0]), direction[0]))
        quartic = len(data) * np.array([0, 2 * slope, penalty.value(direction[0]), 0, 0])
        for n, (observed, (potential, outside, inside)) in enumerate(zip(data, self._state, strict=True)):
            wave, weight, along = observed.wave, self._weights[n], direction[n + 1]
            change = medium.change(point[0], direction[0], wave.frequency) * wave.support
            first, second = change * point[n + 1] + potential * along, change * along
            for a, b, c in (
                (outside, *(-observed.weights * wave.measure(one) for one in (first, second))),
                (inside, weight * (wave.convolve(first) - along), weight * wave.convolve(second)),
            ):
                ab, bb, ac, bc, cc = (
                    np.vdot(*pair).real for pair in ((a, b), (b, b), (a, c), (b, c), (c, c))
                )
                quartic += [0, 2 * ab, bb + 2 * ac, 2 * bc, cc]
        objective = Polynomial(quartic)
        return float(min([0.0, *objective.deriv().trim().roots().real], key=objective))
