"""The atoms of a molecule."""

import string
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.steps import Step
from ..products import require_suffix
from ..products.staging import Staging
from ..runtime.errors import TomochromeError
from .archive import numbers

MAX_ATOMS = 500_000
PER_ATOM = ("elements", "positions", "names", "residues", "chains", "occupancies")

_FARTHEST = 1e5
CHAIN_NAMES = string.ascii_uppercase


def load_gemmi() -> Any:
    """The library that knows molecule files and form factors. It is an optional dependency."""
    try:
        import gemmi
    except ImportError as error:
        raise TomochromeError(
            "Fibre diffraction needs the gemmi library. Install it with: pip install gemmi"
        ) from error
    return gemmi


@dataclass(frozen=True, eq=False, kw_only=True)
class Molecule:
    """N atoms. Only `elements` and `positions` need be given.

    Attributes:
        elements: (N,), their symbols.
        positions: (N, 3), in Å.
        names: (N,), what each is called within its residue. By default its symbol.
        residues: (N,), whole numbers that rise by one along a chain. By default each atom is its own.
        chains: (N,), whole numbers. By default there is one chain.
        occupancies: (N,), the weight of each atom. By default 1.
    """

    elements: Any
    positions: Any
    names: Any = None
    residues: Any = None
    chains: Any = None
    occupancies: Any = None
    name: str = "molecule"
    steps: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        positions = numbers(self.positions, "positions", self.name)
        if positions.shape[1:] != (3,) or len(positions) > MAX_ATOMS or abs(positions).max() > _FARTHEST:
            raise TomochromeError(
                f"{self.name}: positions must be (atom, 3), for at most {MAX_ATOMS:,} atoms within "
                f"{_FARTHEST:,.0f} Å of the origin."
            )
        object.__setattr__(self, "positions", positions)
        count = len(positions)
        for key, kind, default in (
            ("elements", str, None),
            ("names", str, self.elements),
            ("residues", int, np.arange(count)),
            ("chains", int, np.zeros(count)),
            ("occupancies", float, np.ones(count)),
        ):
            array = np.array(default if (given := getattr(self, key)) is None else given, kind)
            if array.shape != (count,):
                raise TomochromeError(
                    f"{self.name}: {key} must have one entry for each of its {count} atoms."
                )
            object.__setattr__(self, key, array)
        if not (self.occupancies.min() >= 0 and 0 < self.occupancies.max() <= 100):
            raise TomochromeError(f"{self.name}: its occupancies must lie from 0 to 1, and not all be 0.")
        for symbol in np.unique(self.elements):
            element = load_gemmi().Element(symbol)
            if not element.atomic_number or element.it92 is None or element.name.lower() != symbol.lower():
                raise TomochromeError(
                    f"{self.name}: atom {np.argmax(self.elements == symbol) + 1} is of no known element "
                    f"({str(symbol)[:8]!r}). Give its symbol, which in a PDB file is in columns 77 and 78."
                )

    def subset(self, atoms: NDArray[Any]) -> "Molecule":
        """The atoms that a mask or an array of indices picks."""
        return replace(self, **{key: getattr(self, key)[atoms] for key in PER_ATOM})

    def stage(self, path: Path, staging: Staging) -> None:
        require_suffix(path, (".pdb",), "a molecule")
        gemmi = load_gemmi()
        model = gemmi.Model("1")
        for index, number in enumerate(np.unique(self.chains)):
            chain, own = gemmi.Chain(CHAIN_NAMES[index % len(CHAIN_NAMES)]), self.chains == number
            for place, residue_number in enumerate(np.unique(self.residues[own]), 1):
                residue = gemmi.Residue()
                residue.name, residue.seqid = "UNK", gemmi.SeqId(place, " ")
                for n in np.flatnonzero(own & (self.residues == residue_number)):
                    atom = gemmi.Atom()
                    atom.name, atom.element = self.names[n], gemmi.Element(self.elements[n])
                    atom.pos, atom.occ = gemmi.Position(*self.positions[n]), self.occupancies[n]
                    residue.add_atom(atom)
                chain.add_residue(residue)
            model.add_chain(chain)
        structure = gemmi.Structure()
        structure.add_model(model)
        staging.file(path).write_text(structure.make_pdb_string(), encoding="utf-8")
