"""Inverse scattering of scalar waves in two dimensions, with the time factor exp(-i w t)."""

from ....formats.measurements.field_files import read_fields
from ....formats.measurements.fields import Fields
from .forward import scattered_fields
from .simulation import simulate_scattering
from .solver import Solution, solve_scattering

__all__ = ["Fields", "Solution", "read_fields", "scattered_fields", "simulate_scattering", "solve_scattering"]
