"""The ways to improve an estimate. Each is called with the estimate and a penalty, and proposes a step."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .forward import Wave
from .green import Waves
from .joint import JointDescent
from .linearised import Linearised, dot
from .medium import Maps
from .penalty import Penalty, final_weight, searching_weight
from .problem import Estimate

Method = Callable[[Estimate, Penalty], Maps]

INNER_STEPS = 30
_MOVED = 0.02


class GaussNewton:
    """Gauss-Newton steps, also known as the distorted Born iteration.

    By reciprocity, the exact derivative only needs the detectors' patterns solved inside the estimate.
    """

    def __init__(self) -> None:
        self._solved: dict[Wave, tuple[Waves, Waves]] = {}

    def linearise(self, estimate: Estimate) -> Linearised:
        """The derivative at `estimate`. Patterns are solved again only if the potential has moved."""
        for observed in estimate.data:
            wave, potential = observed.wave, estimate.potential(observed)
            before, start = self._solved.get(wave, (0, None))
            if start is None or np.linalg.norm(potential - before) > _MOVED * np.linalg.norm(potential):
                self._solved[wave] = potential, wave.solve(potential, wave.detectors.patterns, start, 1e-2)
        return Linearised(estimate, [self._solved[one.wave][1] for one in estimate.data])

    def __call__(self, estimate: Estimate, penalty: Penalty) -> Maps:
        return self.linearise(estimate).solve(estimate.residuals, penalty, INNER_STEPS)


def alternate(estimate: Estimate, penalty: Penalty) -> Maps:
    """The patent's example 3: conjugate gradients on the detector equations, with the fields fixed."""
    return Linearised(estimate).solve(estimate.residuals, penalty, INNER_STEPS)


def back_propagate(estimate: Estimate, penalty: Penalty) -> Maps:
    """The patent's example 1: the residual is back-propagated and deblurred, again and again."""
    return Linearised(estimate).solve(estimate.residuals, penalty, INNER_STEPS, conjugate=False)


def alternate_in_phase(estimate: Estimate, penalty: Penalty) -> Maps:
    """Example 1 for the complex phase: the detector equations are for the logarithm of the total field."""
    return Linearised(estimate).solve(estimate.phase_residuals(), penalty, INNER_STEPS)


def make_method(name: str, descent: str) -> Method:
    """A fresh instance of the iterative method called `name`."""
    if name == "joint":
        return JointDescent(descent)
    plain = {"alternating": alternate, "fixed-point": back_propagate, "phase": alternate_in_phase}
    return GaussNewton() if name == "newton" else plain[name]


def linear_image(background: Estimate, rytov: bool, strength: float, rounds: int) -> Maps:
    """The maps under the Born or the Rytov approximation, which take the incident field for the total."""
    data = background.phase_residuals() if rytov else background.residuals
    system = Linearised(background)
    maps = system.back_propagation(data)
    for done in range(rounds):
        left = [wanted - got for wanted, got in zip(data, system.forward(maps), strict=True)]
        weight = final_weight(left) if done >= 3 else searching_weight(dot(left, left) ** 0.5)
        penalty = Penalty(maps, strength * weight)
        maps = maps + Linearised(replace(background, maps=maps)).solve(left, penalty, INNER_STEPS)
    return maps
