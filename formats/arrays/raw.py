"""Raw binary: numbers with no header that Tomochrome knows. The user gives the layout."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..model.axes import to_four_axes
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError, UnknownFormatError
from ..runtime.parameters import named
from .assembly import assemble, bare_axes
from .binary import mapped
from .npy import array_facts

RAW_TYPES = (
    "uint8",
    "int8",
    "uint16",
    "int16",
    "uint32",
    "int32",
    "uint64",
    "int64",
    "float16",
    "float32",
    "float64",
)


def recognise(path: Path, head: bytes) -> bool:
    return False


def raw_dtype(options: ReadOptions) -> np.dtype[Any]:
    """The type and byte order that the options name."""
    if (name := options.raw_type.strip().lower()) not in RAW_TYPES:
        raise TomochromeError(
            f"{named('raw_type', options.raw_type)} is not known. Choose from {', '.join(RAW_TYPES)}."
        )
    return np.dtype(name).newbyteorder(">" if options.raw_big_endian else "<")


def expected_bytes(options: ReadOptions) -> int:
    """The size of a file that the options describe exactly."""
    return options.raw_offset + math.prod(options.raw_shape) * raw_dtype(options).itemsize


def preview(path: Path, options: ReadOptions, side: int) -> Scan:
    """The middle slice of the first band, thinned to at most `side` pixels each way. Reads little."""
    stored = mapped(path, raw_dtype(options), options.raw_shape, options.raw_offset)
    volume = to_four_axes(stored, options.axes, path)
    step = math.ceil(max(volume.shape[2:]) / side)
    return Scan.from_array(np.array(volume[0, volume.shape[1] // 2, ::step, ::step]))


def read(path: Path, options: ReadOptions) -> Scan:
    found = path.stat().st_size
    if not (shape := options.raw_shape):
        raise UnknownFormatError(
            f"{path}: raw binary does not say its own shape. Give {named('raw_shape')} and "
            f"{named('raw_type')} for its {found:,} bytes."
        )
    dtype, needed = raw_dtype(options), expected_bytes(options)
    letters = bare_axes(shape, options.axes, path)
    layout = f"{' × '.join(map(str, shape))} {dtype.name} from byte {options.raw_offset:,}"
    if found < needed:
        raise TomochromeError(
            f"{path}: {layout} needs {needed:,} bytes, but it has {found:,}. Check {named('raw_shape')}, "
            f"{named('raw_type')} and {named('raw_offset')}."
        )
    spare = (
        f"{path.name}: {found - needed:,} bytes are left over after {layout}. Check the shape and the offset."
    )
    return assemble(
        mapped(path, dtype, shape, options.raw_offset),
        letters,
        path,
        header=array_facts(shape, dtype),
        warnings=[spare] if found > needed else [],
    )
