from .forward import scattered_fields
from .inputs import Fields, read_fields
from .simulation import simulate_scattering
from .solver import Solution, solve_scattering

__all__ = ["Fields", "Solution", "read_fields", "scattered_fields", "simulate_scattering", "solve_scattering"]
