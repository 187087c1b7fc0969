"""MATLAB files. An array has the shape that MATLAB shows, whichever version it was saved in."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.parameters import named
from . import hdf5
from .angles import angle_list, with_angles
from .assembly import assemble, bare_axes, check_packed
from .choosing import choose_dataset
from .matlab5 import variables
from .npy import array_facts

_VERSION_AT = 124
_VERSION_5, _VERSION_7_3 = (b"\0\x01IM", b"\x01\0MI"), (b"\0\x02IM", b"\x02\0MI")


def recognise(path: Path, head: bytes) -> bool:
    marked = head.startswith(_VERSION_5 + _VERSION_7_3, _VERSION_AT)
    return head.startswith(b"MATLAB ") and (marked or head[7:].startswith((b"5.0 MAT", b"7.3 MAT")))


def read(path: Path, options: ReadOptions) -> Scan:
    with path.open("rb") as file:
        is_hdf5 = hdf5.recognise(path, file.read(1024))
    scan = hdf5.read(path, options, matlab=True) if is_hdf5 else _read_version_5(path, options)
    shape = scan.header["Stored shape"]
    if options.axes or len(shape) not in (3, 4):
        return scan
    taken, usual = "BZYX"[-len(shape) :], "YXZB"[: len(shape)]
    hint = (
        f"{path.name}: its {' × '.join(map(str, shape))} array was taken as {taken}. If rows and columns "
        f"come first, as is usual in MATLAB, give {named('axes', usual)}."
    )
    return replace(scan, warnings=(*scan.warnings, hint))


def _read_version_5(path: Path, options: ReadOptions) -> Scan:
    arrays = {name: value for name, value in variables(path).items() if isinstance(value, np.ndarray)}
    listing = {name: (one.shape, one.dtype) for name, one in arrays.items()}
    name = choose_dataset(listing, options.dataset, path)
    array = arrays[name]
    letters = bare_axes(array.shape, options.axes, path)
    check_packed(array.shape, letters, array.dtype, path)
    scan = assemble(array, letters, path, header={"Dataset": name} | array_facts(array.shape, array.dtype))
    return with_angles(scan, angle_list(listing, name), arrays.__getitem__)
