from .imaging import ImpedanceImage, solve_impedance
from .inputs import Electrodes, Modes, read_electrodes, read_modes
from .layers import Layers, simulate_modes
from .profile import Profile, recover_profile
from .projections import resistance_image, resistance_projection, twin_core
from .simulation import simulate_impedance

__all__ = [
    "Electrodes",
    "ImpedanceImage",
    "Layers",
    "Modes",
    "Profile",
    "read_electrodes",
    "read_modes",
    "recover_profile",
    "resistance_image",
    "resistance_projection",
    "simulate_impedance",
    "simulate_modes",
    "solve_impedance",
    "twin_core",
]
