"""Simulated electrode measurements of round objects in a tank."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.electrodes import Electrodes
from ....formats.measurements.grid import Grid
from ....formats.model.scan import Band, Scan
from .layers import UNIT
from .settings import TankSimulation
from .tank import Tank

_AMPERES = 1e-3
# As a multiple of the resistance of a square of the liquid.
_CONTACT = 0.05
# Finer than the solver's mesh, so that the solver is not handed its own errors.
_SPACING = 0.03
_TRUTH_PIXELS = 256


def simulate_impedance(**given: Any) -> tuple[Electrodes, Scan]:
    """A measurement with its reference, and the true image. The keywords are `TankSimulation`'s fields.

    One milliampere is driven through each pair of neighbours in turn, and every such pair is read.
    """
    settings = TankSimulation.from_data(given)
    count, sheet = settings.electrodes, settings.conductivity * settings.depth
    pairs = np.eye(count) - np.roll(np.eye(count), 1, axis=1)
    angles = 90 + 360 * np.arange(count) / count
    tank = Tank(angles, 180 / count, _SPACING)
    filled = settings.depth * _conductivity(settings, *(tank.averaging @ tank.mesh.p.T).T)
    voltages = np.array(
        [
            _AMPERES * pairs @ tank.solve(state, _CONTACT / sheet).electrodes @ pairs.T
            for state in (filled, np.full_like(filled, sheet))
        ]
    )
    spread = settings.noise / 100 * np.sqrt(np.mean(voltages[1] ** 2))
    voltages += np.random.default_rng(settings.seed).normal(0, spread, voltages.shape)
    measured = Electrodes(
        currents=_AMPERES * pairs,
        voltages=voltages[0],
        reference=voltages[1],
        angles=angles,
        radius=settings.radius,
        depth=settings.depth,
        simulated=True,
        name="Simulated tank",
    )
    x, y = Grid(2, _TRUTH_PIXELS).coordinates()
    image = np.where(np.hypot(x, y) <= 1, _conductivity(settings, x, y), np.nan)
    truth = Grid(2 * settings.radius, _TRUTH_PIXELS).scan(
        [(Band("Conductivity"), image)], unit=UNIT, name="Simulated tank truth", simulated=True
    )
    return measured, truth


def _conductivity(settings: TankSimulation, x: NDArray[Any], y: NDArray[Any]) -> NDArray[np.float64]:
    values = np.full(x.shape, settings.conductivity)
    for one in settings.inclusions:
        values[np.hypot(x - one.x, y - one.y) <= one.radius] = one.conductivity
    return values
