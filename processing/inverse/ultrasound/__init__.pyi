from .gating import Sinograms, gate_traces
from .inputs import Ring, Transmission, read_transmission
from .simulation import simulate_ultrasound
from .solution import Solution
from .solver import solve_ultrasound

__all__ = [
    "Ring",
    "Sinograms",
    "Solution",
    "Transmission",
    "gate_traces",
    "read_transmission",
    "simulate_ultrasound",
    "solve_ultrasound",
]
