from .beam import Beam
from .center import find_center
from .cone.arrays import cone_beam_reconstruction
from .fbp import filtered_back_projection
from .methods import reconstruct_slice
from .preparation import fill_invalid, minus_log, remove_stripes
from .projector import Projector, forward_projection

__all__ = [
    "Beam",
    "Projector",
    "cone_beam_reconstruction",
    "fill_invalid",
    "filtered_back_projection",
    "find_center",
    "forward_projection",
    "minus_log",
    "reconstruct_slice",
    "remove_stripes",
]
