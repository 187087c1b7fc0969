from .bands import register_bands
from .check import misregistration
from .comparison import Comparison
from .grids import resample_onto, same_grid
from .motion import Motion
from .movements import Movement, Registration

__all__ = [
    "Comparison",
    "Motion",
    "Movement",
    "Registration",
    "misregistration",
    "register_bands",
    "resample_onto",
    "same_grid",
]
