from .diffraction import LayerLines, layer_lines
from .inputs import Molecule, read_molecule
from .molecule import ideal_helix
from .patterson import axial_patterson, difference_index
from .repeat import Repeat, find_repeat

__all__ = [
    "LayerLines",
    "Molecule",
    "Repeat",
    "axial_patterson",
    "difference_index",
    "find_repeat",
    "ideal_helix",
    "layer_lines",
    "read_molecule",
]
