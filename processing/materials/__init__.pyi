from .basis import Basis, band_energies, basis_from_energies, basis_from_matrix, basis_from_regions
from .calibration import Calibration, calibrate
from .decomposition import Decomposition
from .matrix import AttenuationMatrix
from .overlay import Overlay
from .settings import decompose
from .solving import least_squares

__all__ = [
    "AttenuationMatrix",
    "Basis",
    "Calibration",
    "Decomposition",
    "Overlay",
    "band_energies",
    "basis_from_energies",
    "basis_from_matrix",
    "basis_from_regions",
    "calibrate",
    "decompose",
    "least_squares",
]
