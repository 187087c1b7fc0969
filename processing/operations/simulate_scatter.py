"""A simulated measurement for ``scatter``."""

from ...formats.runtime.parameters import named
from ..inverse import scattering
from ..inverse.scattering.settings import ScatterSimulation
from ..operation import Extra, Operation, Result


def _simulate(settings: ScatterSimulation) -> Result:
    fields, truth = scattering.simulate_scattering(**settings.to_data())
    frequencies, sources, receivers = fields.total.shape
    return Result(
        fields,
        report={"solve_with": {"extent": settings.side, "size": settings.size}},
        extras={"truth": truth},
        summary=[
            f"{frequencies} × {sources} × {receivers} fields (frequency, source, receiver).",
            f"Solve with {named('extent', settings.side)} {named('size', settings.size)}.",
        ],
    )


OPERATION = Operation(
    "simulate-scatter",
    "Simulate the wave fields around a known object, for scatter.",
    ScatterSimulation,
    _simulate,
    inputs=(),
    output="The measurement, as FIELDS.npz.",
    suffixes=(".npz",),
    extras=(Extra("truth", "FILE", "The object's true speed, absorption and density."),),
)
