from .basis import Basis
from .calibration import Calibration, calibrate
from .decomposition import Decomposition
from .matrix import AttenuationMatrix
from .measured_basis import basis_from_matrix, basis_from_regions
from .modelled_basis import band_energies, basis_from_energies
from .overlay import Overlay
from .scanner import ScannerCalibration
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
    "ScannerCalibration",
    "Spectrum",
    "band_energies",
    "basis_from_energies",
    "basis_from_matrix",
    "basis_from_regions",
    "calibrate",
    "decompose",
    "least_squares",
]
