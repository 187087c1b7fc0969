"""X-ray diffraction by parallel molecules, each turned at random about its axis. Lengths are in Å."""

from ....formats.measurements.molecule import Molecule, ideal_helix
from ....formats.measurements.molecule_files import read_molecule
from .diffraction import LayerLines, layer_lines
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
