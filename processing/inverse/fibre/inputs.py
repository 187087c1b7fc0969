"""The measurements and their readers. A lazy package can export only from its own modules."""

from ....formats.measurements.molecule import Molecule
from ....formats.measurements.molecule_files import read_molecule

__all__ = ["Molecule", "read_molecule"]
