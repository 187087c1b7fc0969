"""Ultrasound transmission tomography: received traces to sinograms, and those to images along bent rays."""

from ....formats.measurements.transmission import Transmission, read_transmission
from .gating import Sinograms, gate_traces
from .simulation import simulate_ultrasound
from .solver import Solution, solve_ultrasound

__all__ = [
    "Sinograms",
    "Solution",
    "Transmission",
    "gate_traces",
    "read_transmission",
    "simulate_ultrasound",
    "solve_ultrasound",
]
