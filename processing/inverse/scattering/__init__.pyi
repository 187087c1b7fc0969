from .fields import Fields
from .forward import scattered_fields
from .reading import read_fields
from .simulation import simulate_scattering
from .solver import Solution, solve_scattering

__all__ = ["Fields", "Solution", "read_fields", "scattered_fields", "simulate_scattering", "solve_scattering"]
