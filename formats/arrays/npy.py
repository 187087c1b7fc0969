"""NumPy's ``.npy`` files."""

from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.lib import format as npy_format

from ..model.scan import Scan
from ..products.staging import Staging
from ..products.writing import WriteOptions
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from .assembly import assemble, bare_axes, check_type
from .binary import FLOAT32, mapped, write_values

MAGIC = b"\x93NUMPY"
OUR_ENDING = b",    }"
"""Tells our results from the scans beside them. The header has room for no note, but spaces are free."""
_HEADER_BYTES = 128


def recognise(path: Path, head: bytes) -> bool:
    return head.startswith(MAGIC)


def read(path: Path, options: ReadOptions) -> Scan:
    with path.open("rb") as file:
        shape, order, dtype = read_header(file, path)
        offset = file.tell()
    check_type(dtype, path)
    letters = bare_axes(shape, options.axes, path)
    return assemble(
        mapped(path, dtype, shape, offset, order), letters, path, header=array_facts(shape, dtype)
    )


def read_header(file: IO[bytes], path: Path) -> tuple[tuple[int, ...], Literal["C", "F"], np.dtype[Any]]:
    """The shape, memory order and type. Leaves `file` at the first value, and never loads a pickle."""
    major, _ = npy_format.read_magic(file)
    if major not in (1, 2, 3):
        raise TomochromeError(f"{path}: version {major} of the NPY format is not known. Save it again.")
    parse = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
    shape, fortran, dtype = parse(_Bounded(file))
    return shape, "F" if fortran else "C", dtype


class _Bounded:
    """numpy reads as much header as a file claims before it checks the claim."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def read(self, size: int = -1, /) -> bytes:
        if not 0 <= size <= 2**16:
            raise ValueError("its header is too long")
        return self._file.read(size)


def array_facts(shape: tuple[int, ...], dtype: np.dtype[Any]) -> dict[str, Any]:
    """The header facts of any array."""
    return {"Stored shape": [int(n) for n in shape], "Stored type": dtype.name}


def write(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    """Always float32 (band, slice, row, column), NaN where invalid."""
    with staging.file(path).open("wb") as file:
        shape = tuple(map(int, scan.shape))
        header = f"{{'descr': '{FLOAT32.str}', 'fortran_order': False, 'shape': {shape}".encode() + OUR_ENDING
        size = _HEADER_BYTES - len(MAGIC) - 4
        file.write(npy_format.magic(1, 0) + size.to_bytes(2, "little") + header.ljust(size - 1) + b"\n")
        write_values(scan, file, path)
