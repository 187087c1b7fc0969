"""MetaImage, as ITK, elastix and RTK write it: ``.mha``, or ``.mhd`` beside its data."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..documents.sections import Section
from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line
from .affine import from_affine
from .assembly import assemble, bare_axes, check_packed, lengths_in_mm, scan_shape
from .binary import Inflater, mapped, unpacked
from .choosing import check_count
from .companions import DATA_FILE, companion_warnings, header_naming, leading, named_data_file
from .npy import array_facts

_MARK = re.compile(rb"(?im)^(?:\xef\xbb\xbf)?[ \t]*(?:NDims[ \t]*=[ \t]*\d|ObjectType[ \t]*=[ \t]*Image\b)")
_TYPES = {"CHAR": "i1", "UCHAR": "u1", "SHORT": "i2", "USHORT": "u2", "INT": "i4", "UINT": "u4"}
_TYPES |= {"LONG": "i4", "ULONG": "u4", "LONG_LONG": "i8", "ULONG_LONG": "u8", "FLOAT": "f4", "DOUBLE": "f8"}
_SHOWN = ("ElementType", "CompressedData", "AnatomicalOrientation", "Modality")


def recognise(path: Path, head: bytes) -> bool:
    return _is_header(head) or header_naming(path, ".mhd") is not None


def _is_header(head: bytes) -> bool:
    return (mark := _MARK.search(head)) is not None and b"\0" not in head[: mark.start()]


def read(path: Path, options: ReadOptions) -> Scan:
    if not _is_header(leading(path, 4096)):
        path = header_naming(path, ".mhd") or path
    fields, offset = _header(path)
    lengths = fields.whole_numbers("DimSize")
    if not 2 <= len(lengths) <= 4 or fields.whole_numbers("NDims") != [len(lengths)]:
        raise TomochromeError(f"{path}: 'DimSize' must hold 'NDims' numbers, 2 to 4. Correct the header.")
    shape = tuple(lengths[::-1])
    letters = bare_axes(shape, options.axes, path)
    if (channels := (fields.whole_numbers("ElementNumberOfChannels") or [1])[0]) != 1:
        shape, letters = (*shape, channels), letters + "B"
    slices = scan_shape(shape, letters, path)[1]
    facts = {name: one_line(fields[name]) for name in _SHOWN if name in fields}
    data, name, warnings = path, fields["ElementDataFile"], []
    if name.upper().startswith("LIST") or re.search(r"%\d*d", name[:1000]):
        raise TomochromeError(f"{path}: its data is spread over several files. Save it as one .mha file.")
    if name.upper() != "LOCAL":
        data, offset = named_data_file(path, name.strip('"')), 0
        facts[DATA_FILE], warnings = data.name, companion_warnings(path, data)
    scaling = [fields.number(f"ElementToIntensityFunction{part}") for part in ("Slope", "Offset")]
    if scaling[0] not in (None, 1) or scaling[1]:
        warnings.append(f"{path.name}: its intensity slope and offset were not applied, as in ITK.")
    array = _array(fields, shape, letters, data, offset, warnings)
    facts = array_facts(shape, array.dtype) | facts
    return assemble(
        array, letters, data, geometry=_geometry(fields, letters, slices), header=facts, warnings=warnings
    )


def _header(path: Path) -> tuple[Section, int]:
    """The fields, and where attached data starts."""
    fields = Section(path)
    with path.open("rb") as file:
        for count, line in enumerate(iter(lambda: file.readline(limits.MAX_HEADER_BYTES + 1), b"")):
            limits.check_header(file.tell(), path)
            check_count(count, path)
            name, _, value = line.decode("utf-8-sig", errors="replace").partition("=")
            fields.add(name[:200], value)
            if "ElementDataFile" in fields:
                return fields, file.tell()
    raise TomochromeError(f"{path}: its last line, 'ElementDataFile = …', is missing. Add it to the header.")


def _is_true(fields: Section, *names: str) -> bool:
    return any(fields.get(name, "")[:1] in ("T", "t", "1") for name in names)


def _array(
    fields: Section, shape: tuple[int, ...], letters: str, data: Path, offset: int, warnings: list[str]
) -> NDArray[Any]:
    kind = fields.get("ElementType", "")
    if (code := _TYPES.get(kind.upper().removeprefix("MET_").removesuffix("_ARRAY"))) is None:
        raise TomochromeError(f"{data}: its 'ElementType', '{one_line(kind, 40)}', is not a type of number.")
    if "BinaryData" in fields and not _is_true(fields, "BinaryData"):
        raise TomochromeError(f"{data}: its numbers are stored as text. Save it with 'BinaryData = True'.")
    dtype = np.dtype("<>"[_is_true(fields, "BinaryDataByteOrderMSB", "ElementByteOrderMSB")] + code)
    skip, size = (fields.whole_numbers("HeaderSize") or [0])[0], data.stat().st_size
    start = skip if skip > 0 else offset
    if _is_true(fields, "CompressedData"):
        check_packed(shape, letters, dtype, data)
        with data.open("rb") as file:
            file.seek(start)
            return unpacked(Inflater(iter(lambda: file.read(2**20), b"")), dtype, shape, data)
    spare = size - start - math.prod(shape) * dtype.itemsize
    if spare > 0 and skip != -1:
        warnings.append(f"{data.name}: it is {spare:,} bytes longer than its header says. Check the header.")
    return mapped(data, dtype, shape, start + max(spare, 0) * (skip == -1))


def _geometry(fields: Section, letters: str, slices: int) -> Geometry:
    count = len(fields.numbers("DimSize"))

    def first_of(names: tuple[str, ...], length: int) -> list[float]:
        if len(found := next(filter(None, map(fields.numbers, names)), [])) not in (0, length):
            raise TomochromeError(
                f"{fields.source}: '{names[0]}' needs {length} numbers. Correct the header."
            )
        return found

    spacing = first_of(("ElementSpacing", "ElementSize"), count)
    origin = first_of(("Offset", "Origin", "Position"), count)
    turn = first_of(("TransformMatrix", "Rotation", "Orientation"), count * count)
    axes = [count - 1 - letters.index(letter) if letter in letters else None for letter in "XYZ"]
    if not (origin or turn) or axes[: min(count, 3)] != [0, 1, 2][:count]:
        lengths = [None if axis is None or not spacing else spacing[axis] for axis in axes]
        return Geometry(lengths_in_mm(lengths[::-1], "mm"))
    used = min(count, 3)
    with np.errstate(over="ignore"):
        steps = np.reshape(turn or np.eye(count), (count, count)) * np.reshape(
            spacing or [1] * count, (-1, 1)
        )
    affine = np.diag([0.0, 0, 0, 1])
    affine[:used, :used], affine[:used, 3] = steps[:used, :used].T, origin[:used] or 0
    return from_affine(affine, slices)
