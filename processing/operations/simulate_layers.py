"""A simulated measurement for ``impedance-profile``."""

from dataclasses import dataclass

from ...formats.measurements.grid import Grid
from ...formats.measurements.modes import MAX_MODES
from ...formats.runtime.parameters import Parameters, named, option
from ..inverse.impedance.layers import Layers, simulate_modes
from ..inverse.impedance.settings import radius_option
from ..operation import Extra, Operation, Result

_TRUTH_PIXELS = 256


@dataclass(frozen=True)
class SimulateLayersParameters(Parameters):
    boundaries: tuple[float, ...] = option(
        (0.5, 0.8), "The radii between layers, as rising fractions of the disc's.", metavar="R,..."
    )
    conductivities: tuple[float, ...] = option(
        (2.0, 0.5, 1.0), "Of each layer, from the centre outwards.", unit="S/m", above=0, metavar="S,..."
    )
    radius: float = radius_option()
    modes: int = option(24, "The highest n of the patterns cos(n t).", minimum=1, maximum=MAX_MODES)
    noise: float = option(0.01, "As a share of each current.", unit="%", minimum=0, maximum=100)
    seed: int = option(0, "Picks the noise.", minimum=0)


def _simulate(given: SimulateLayersParameters) -> Result:
    layers = Layers(given.boundaries, given.conductivities)
    truth = layers.scan(Grid(2 * given.radius, _TRUTH_PIXELS), name="Simulated layers truth", simulated=True)
    return Result(
        simulate_modes(layers, given.modes, given.radius, given.noise, given.seed),
        report={"solve_with": {"radius": given.radius}},
        extras={"truth": truth},
        summary=[
            f"The currents of modes 1 to {given.modes}.",
            f"Solve with {named('radius', given.radius)}.",
        ],
    )


OPERATION = Operation(
    "simulate-layers",
    "Compute the currents that a layered disc draws, for impedance-profile.",
    SimulateLayersParameters,
    _simulate,
    inputs=(),
    output="The measurement, as MODES.csv.",
    suffixes=(".csv", ".txt"),
    extras=(Extra("truth", "FILE", "The true conductivity."),),
)
