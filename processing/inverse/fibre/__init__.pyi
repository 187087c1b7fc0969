from .diffraction import LayerLines, layer_lines
from .molecule import Molecule, ideal_helix
from .patterson import axial_patterson, difference_index
from .reading import read_molecule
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
