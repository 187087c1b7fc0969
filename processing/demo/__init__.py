"""The simulated study: a head at several tube voltages, with three lesions that look alike at 120 kVp."""

from .simulation import simulate_head
from .tissues import LESIONS, Lesion

__all__ = ["LESIONS", "Lesion", "simulate_head"]
