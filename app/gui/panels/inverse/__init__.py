"""INVERSE: ultrasound, scattering, impedance and fibre diffraction, from a file or from a simulator."""

from .panel import InversePanel

PANEL = InversePanel
