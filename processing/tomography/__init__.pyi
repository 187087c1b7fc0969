from .beam import Beam
from .fbp import filtered_back_projection
from .projector import Projector, forward_projection

__all__ = ["Beam", "Projector", "filtered_back_projection", "forward_projection"]
