"""Reading a molecule from a PDB or mmCIF file, gzipped or not."""

import gzip
import re
import zlib
from pathlib import Path
from typing import Any

from ..documents.text import decode_text, read_text
from ..runtime.errors import TomochromeError
from .archive import leading_bytes
from .molecule import PER_ATOM, Molecule, load_gemmi

MAX_BYTES = 128 * 2**20

_COORDINATE = re.compile(r" *[+-]?(?:\d+\.?\d*|\.\d+) *", re.ASCII)


def read_molecule(path: str | Path) -> Molecule:
    """The first model of a file, without water and hydrogen. Atoms count by their occupancy."""
    path, gemmi = Path(path), load_gemmi()
    text = _unzipped(path) if leading_bytes(path).startswith(b"\x1f\x8b") else read_text(path, MAX_BYTES)
    # The columns of a PDB file count characters, and the library counts bytes.
    text = text.encode("ascii", "replace").decode()
    try:
        if re.search(r"^data_", text, re.MULTILINE):
            structure = gemmi.make_structure_from_block(gemmi.cif.read_string(text)[0])
        else:
            _check_coordinates(text, path)
            structure = gemmi.read_pdb_string(text)
    except (RuntimeError, ValueError, IndexError) as error:
        cause = " ".join(str(error).split())[:120]
        raise TomochromeError(
            f"{path}: it is not a sound PDB or mmCIF file ({cause}). Fetch it again."
        ) from error
    structure.remove_hydrogens()
    structure.remove_waters()
    atoms = _atoms(structure[0]) if len(structure) else []
    if not atoms:
        raise TomochromeError(f"{path}: it holds no atoms besides water. Give a PDB or mmCIF file.")
    columns: dict[str, Any] = dict(zip(PER_ATOM, zip(*atoms, strict=True), strict=True))
    return Molecule(**columns, name=path.name)


def _atoms(model: Any) -> list[tuple[Any, ...]]:
    # Model-building programs often leave every occupancy at zero.
    weighted = any(found.atom.occ for found in model.all())
    residues = ((number, residue) for number, chain in enumerate(model) for residue in chain)
    return [
        (atom.element.name, atom.pos.tolist(), atom.name, place, number, atom.occ if weighted else 1.0)
        for place, (number, residue) in enumerate(residues)
        for atom in residue
    ]


def _unzipped(path: Path) -> str:
    try:
        with gzip.open(path) as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise TomochromeError(f"{path}: this gzip file is damaged or cut short. Fetch it again.") from error
    if len(data) > MAX_BYTES:
        raise TomochromeError(f"{path}: it unpacks to more than {MAX_BYTES >> 20} MB. Give one repeat.")
    return decode_text(data, path)


def _check_coordinates(text: str, path: Path) -> None:
    """The library would take a coordinate that is out of its columns for another number."""
    for number, line in enumerate(text.split("\n"), 1):
        if line.upper().startswith(("ATOM ", "ATOM\t", "HETATM")) and not (
            len(line) >= 54 and all(_COORDINATE.fullmatch(line[at : at + 8]) for at in (30, 38, 46))
        ):
            raise TomochromeError(
                f"{path}: line {number} does not have x, y and z in columns 31 to 54. Correct the line."
            )
