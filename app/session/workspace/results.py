"""A scan that has no file of its own, kept inside the workspace.

Its values are little-endian, slice after slice, each (band, row, column) and followed by its
validity mask, packed eight pixels to a byte, if the scan has one.
"""

import math
import tempfile
from collections.abc import Mapping
from dataclasses import asdict
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ....formats.model.geometry import Geometry
from ....formats.model.privacy import marked, names_a_patient
from ....formats.model.private_text import paired, reworded, stand_ins
from ....formats.model.scan import Band, Scan
from ....formats.model.steps import Step
from ....formats.runtime import limits
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.progress import track

_TYPES = {"int16": np.dtype("<i2"), "float32": np.dtype("<f4")}
_AS_THEY_ARE = ("unit", "name", "format", "header", "identity", "warnings", "inverted", "simulated")


def describe_result(scan: Scan) -> dict[str, Any]:
    """Everything but the pixels, as JSON values."""
    return {
        "shape": list(scan.shape),
        "type": scan.values.dtype.name,
        "masked": scan.valid is not None,
        "bands": [band.to_data() for band in scan.bands],
        "geometry": asdict(scan.geometry),
        "steps": [step.to_data(private=True) for step in scan.steps],
        "stand_ins": stand_ins(scan),
        **{name: getattr(scan, name) for name in _AS_THEY_ARE},
    }


def write_pixels(scan: Scan, file: IO[bytes]) -> None:
    """Write the values and mask, a slice at a time."""
    for z in track(range(scan.shape[1]), f"Saving {scan.name}"):
        values, valid = scan.stored(z)
        file.write(values.astype(_TYPES[scan.values.dtype.name]).tobytes())
        if valid is not None:
            file.write(np.packbits(valid).tobytes())


def read_result(record: Mapping[str, Any], file: IO[bytes], size: int) -> Scan:
    """The inverse of `describe_result` and `write_pixels`. `size` is the number of bytes in `file`."""
    bands, slices, rows, columns = shape = tuple(int(length) for length in record["shape"])
    limits.check_shape(shape, str(record["name"]))
    kind, count = _TYPES[record["type"]], bands * rows * columns
    mask_bytes = math.ceil(count / 8) if record["masked"] else 0
    if size != slices * (count * kind.itemsize + mask_bytes):
        raise TomochromeError(f"the pixels of {record['name']} do not match its size. The file is damaged.")
    values, valid = _room_for(shape, kind), _room_for(shape, np.dtype(bool)) if mask_bytes else None
    for z in track(range(slices), f"Opening {record['name']}"):
        values[:, z] = np.frombuffer(file.read(count * kind.itemsize), kind).reshape(bands, rows, columns)
        if valid is not None:
            bits = np.unpackbits(np.frombuffer(file.read(mask_bytes), np.uint8), count=count)
            valid[:, z] = bits.reshape(bands, rows, columns)
    scan = Scan(
        values,
        valid,
        tuple(map(Band.from_data, record["bands"])),
        Geometry(**{name: _tuples(value) for name, value in record["geometry"].items()}),
        steps=tuple(map(Step.from_data, record["steps"])),
        **{name: record[name] for name in _AS_THEY_ARE},
    )
    public = record.get("stand_ins", {})
    scan = reworded(scan, lambda text: paired(text, str(public.get(text, text)), names_a_patient(scan)))
    return marked(scan) if names_a_patient(scan) else scan


def _room_for(shape: tuple[int, ...], kind: np.dtype[Any]) -> NDArray[Any]:
    if math.prod(shape) * kind.itemsize <= limits.IN_MEMORY_BYTES:
        return np.empty(shape, kind)
    with tempfile.TemporaryFile() as file:
        # Written out, because a mapped hole that meets a full disk kills the process.
        blank = bytes(math.prod(shape[2:]) * kind.itemsize)
        file.writelines(blank for _ in range(shape[0] * shape[1]))
        file.flush()
        return np.memmap(file, kind, "r+", shape=shape)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
