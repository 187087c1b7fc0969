"""A simulated measurement for ``impedance``."""

from ..inverse import impedance
from ..inverse.impedance.settings import TankSimulation
from ..operation import Extra, Operation, Result


def _simulate(settings: TankSimulation) -> Result:
    measured, truth = impedance.simulate_impedance(**settings.to_data())
    count = settings.electrodes
    summary = [f"{count} × {count} voltages (pattern, reading), and as many without the objects."]
    return Result(measured, extras={"truth": truth}, summary=summary)


OPERATION = Operation(
    "simulate-impedance",
    "Simulate electrode voltages on a tank with round objects in it, for impedance.",
    TankSimulation,
    _simulate,
    inputs=(),
    output="The measurement, as ELECTRODES.npz.",
    suffixes=(".npz",),
    extras=(Extra("truth", "FILE", "The true conductivity."),),
)
