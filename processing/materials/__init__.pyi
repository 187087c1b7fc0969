from .basis import Basis, band_energies, basis_from_energies, basis_from_matrix, basis_from_regions
from .calibration import Calibration, calibrate
from .decomposition import Decomposition
from .matrix import AttenuationMatrix
from .overlay import Overlay
from .settings import decompose
from .solving import least_squares
from .spectra import Beam, Spectrum

__all__ = [
    "AttenuationMatrix",
    "Basis",
    "Beam",
    "Calibration",
    "Decomposition",
    "Overlay",
    "Spectrum",
    "band_energies",
    "basis_from_energies",
    "basis_from_matrix",
    "basis_from_regions",
    "calibrate",
    "decompose",
    "least_squares",
]
