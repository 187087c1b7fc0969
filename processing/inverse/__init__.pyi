from . import fibre, impedance, scattering, ultrasound

__all__ = ["fibre", "impedance", "scattering", "ultrasound"]
