from .gating import Sinograms, gate_traces
from .simulation import simulate_ultrasound
from .solver import Solution, solve_ultrasound
from .transmission import Transmission, read_transmission

__all__ = [
    "Sinograms",
    "Solution",
    "Transmission",
    "gate_traces",
    "read_transmission",
    "simulate_ultrasound",
    "solve_ultrasound",
]
