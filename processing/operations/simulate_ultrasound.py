"""A simulated measurement for ``ultrasound``."""

import numpy as np

from ...formats.runtime.parameters import named
from ..inverse import ultrasound
from ..inverse.ultrasound.settings import UltrasoundSimulation
from ..operation import Extra, Operation, Result

_GATE_PERIODS = 3


def _simulate(settings: UltrasoundSimulation) -> Result:
    measurement, truth = ultrasound.simulate_ultrasound(**settings.to_data())
    if settings.ring:
        return Result(
            measurement,
            extras={"truth": truth},
            summary=[f"The delays of a ring of {settings.ring} elements."],
        )
    views, positions, samples = np.shape(np.asarray(measurement.traces))
    gate = _GATE_PERIODS * 1e6 / settings.frequency
    return Result(
        measurement,
        report={"solve_with": {"gate_width": gate}},
        extras={"truth": truth},
        summary=[
            f"{views} × {positions} traces of {samples} samples. The pulse suits "
            f"{named('gate_width', float(format(gate, '.3g')))}."
        ],
    )


OPERATION = Operation(
    "simulate-ultrasound",
    "Simulate the ultrasound traces received through a known object in water.",
    UltrasoundSimulation,
    _simulate,
    inputs=(),
    output="The measurement, as TRACES.npz.",
    suffixes=(".npz",),
    extras=(Extra("truth", "FILE", "The object's true speed and absorption."),),
)
