"""Reading NRRD: raw, gzip, bzip2 or text, attached or under a ``.nhdr`` header."""

import bz2
import gzip
import math
import re
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line
from .affine import from_affine, same_place
from .assembly import assemble, bare_axes, check_packed, lengths_in_mm, scan_shape
from .binary import mapped, unpacked
from .companions import DATA_FILE, companion_warnings, named_data_file
from .metadata import with_metadata

METADATA_KEY = "tomochrome"

_TYPES = {
    "i1": "signed char, int8, int8_t",
    "u1": "uchar, unsigned char, uint8, uint8_t",
    "i2": "short, short int, signed short, signed short int, int16, int16_t",
    "u2": "ushort, unsigned short, unsigned short int, uint16, uint16_t",
    "i4": "int, signed int, int32, int32_t",
    "u4": "uint, unsigned int, uint32, uint32_t",
    "i8": "longlong, long long, long long int, signed long long, signed long long int, int64, int64_t",
    "u8": "ulonglong, unsigned long long, unsigned long long int, uint64, uint64_t",
    "f4": "float",
    "f8": "double",
}
_UNPACKERS: dict[str, Any] = {"gzip": gzip.open, "gz": gzip.open, "bzip2": bz2.open, "bz2": bz2.open}
_TEXT = ("ascii", "text", "txt")
_SPATIAL_KINDS = ("domain", "space", "???", "none")
# The signs that turn each anatomical space into DICOM's.
_SPACES = {"ras": (-1, -1, 1), "las": (1, -1, 1), "lps": (1, 1, 1)}
_SHOWN = ("content", "type", "sizes", "kinds", "encoding", "space")

Header = dict[str, Any]


def recognise(path: Path, head: bytes) -> bool:
    return head.startswith(b"NRRD000")


def read(path: Path, options: ReadOptions) -> Scan:
    header, offset = _header(path)
    shape = tuple(int(length) for length in header["sizes"][::-1])
    letters = _letters(header, shape, options.axes, path)
    slices = scan_shape(shape, letters, path)[1]
    facts = {name.capitalize(): one_line(header[name]) for name in _SHOWN if name in header}
    data, warnings = path, []
    if (name := header.get("data file", header.get("datafile"))) is not None:
        if name.split()[:1] == ["LIST"] or re.search(r"%\d*d.*( -?\d+){3}", name[:1000]):
            raise TomochromeError(
                f"{path}: its data is spread over several files. Save it as one .nrrd file."
            )
        data, offset = named_data_file(path, name), 0
        facts[DATA_FILE], warnings = data.name, companion_warnings(path, data)
    scan = assemble(
        _array(header, shape, letters, data, offset),
        letters,
        path,
        geometry=_geometry(header, letters, slices),
        header=facts,
        warnings=warnings,
    )
    return with_metadata(scan, header.get(METADATA_KEY), path, same_place)


def _header(path: Path) -> tuple[Header, int]:
    """The fields, and where attached data starts."""
    import nrrd

    lines = []
    with path.open("rb") as file:
        while (line := file.readline(limits.MAX_HEADER_BYTES).strip()) and len(lines) < limits.MAX_DATASETS:
            if file.tell() >= limits.MAX_HEADER_BYTES:
                break
            lines.append(line.decode(errors="replace"))
            # Names follow, not fields.
            if re.match(rb"data ?file: *LIST", line):
                line = b""
                break
        if line:
            raise TomochromeError(f"{path}: its NRRD header does not end. The file is damaged.")
        header, offset = dict(nrrd.read_header(iter(lines))), file.tell()  # pyright: ignore[reportArgumentType]
    for name in ("type", "sizes", "encoding"):
        if name not in header:
            raise TomochromeError(f"{path}: its NRRD header has no '{name}' line. The file is damaged.")
    if header.get("dimension") != len(header["sizes"]):
        raise TomochromeError(
            f"{path}: its 'dimension' is not the number of its 'sizes'. Correct the header."
        )
    return header, offset


def _letters(header: Header, shape: tuple[int, ...], asked: str | None, path: Path) -> str:
    """Axes that are not in space count bands."""
    if "space directions" in header:
        spatial = [_is_vector(direction) for direction in header["space directions"]]
    else:
        spatial = [kind.lower() in _SPATIAL_KINDS for kind in header.get("kinds", ())]
    if asked or len(spatial) != len(shape) or sum(spatial) < 2:
        return bare_axes(shape, asked, path)
    names = iter("XYZ")
    return "".join(next(names, "B") if in_space else "B" for in_space in spatial)[::-1]


def _is_vector(direction: Any) -> bool:
    return direction is not None and bool(np.isfinite(direction).all())


def _dtype(header: Header, path: Path) -> np.dtype[Any]:
    code = next((code for code, names in _TYPES.items() if header["type"].lower() in names.split(", ")), None)
    if code is None:
        raise TomochromeError(f"{path}: its type, '{one_line(header['type'], 40)}', is not a type of number.")
    endian = header.get("endian", "little" if code[1] == "1" or header["encoding"].lower() in _TEXT else "")
    if endian.lower() not in ("little", "big"):
        raise TomochromeError(f"{path}: its byte order is not given. Add 'endian: little' or 'endian: big'.")
    return np.dtype((">" if endian.lower() == "big" else "<") + code)


def _array(header: Header, shape: tuple[int, ...], letters: str, data: Path, offset: int) -> NDArray[Any]:
    dtype, encoding = _dtype(header, data), header["encoding"].lower()
    skip = int(header.get("byte skip", header.get("byteskip", 0)))
    with data.open("rb") as file:
        file.seek(offset)
        for _ in range(min(limits.MAX_DATASETS, int(header.get("line skip", header.get("lineskip", 0))))):
            file.readline(limits.MAX_HEADER_BYTES)
        if encoding == "raw":
            from_the_end = data.stat().st_size - math.prod(shape) * dtype.itemsize
            return mapped(
                data, dtype, shape, file.tell() + skip if skip >= 0 else max(file.tell(), from_the_end)
            )
        if not 0 <= skip <= limits.MAX_HEADER_BYTES:
            raise TomochromeError(f"{data}: a byte skip of {skip} needs raw encoding. Correct the header.")
        if encoding in _TEXT:
            file.read(skip)
            return _from_text(file, shape, data)
        if encoding not in _UNPACKERS:
            raise TomochromeError(
                f"{data}: its encoding, '{encoding[:40]}', is not read. Save it as raw or gzip."
            )
        check_packed(shape, letters, dtype, data)
        with _UNPACKERS[encoding](file) as stream:
            stream.seek(skip)
            return unpacked(stream, dtype, shape, data)


def _from_text(file: IO[bytes], shape: tuple[int, ...], path: Path) -> NDArray[np.float64]:
    if (size := path.stat().st_size) > limits.MAX_HEADER_BYTES:
        raise TomochromeError(
            f"{path}: {size:,} bytes of numbers as text are too many. Save it as raw or gzip."
        )
    words = file.read().replace(b",", b" ").split()
    if len(words) != math.prod(shape):
        raise TomochromeError(
            f"{path}: it holds {len(words):,} numbers, but its header says {math.prod(shape):,}."
        )
    return np.fromiter(map(float, words), np.float64).reshape(shape)


def _geometry(header: Header, letters: str, slices: int) -> Geometry:
    axes = {letter: len(letters) - 1 - letters.index(letter) for letter in "XYZ" if letter in letters}
    unit = next(filter(None, header.get("space units", header.get("units", ()))), "mm")
    directions = list(header.get("space directions", ()))
    if len(directions) != len(letters) or not all(_is_vector(directions[axis]) for axis in axes.values()):
        spacings = dict(enumerate(header.get("spacings", ())))
        return Geometry(lengths_in_mm([spacings.get(axes.get(letter, -1)) for letter in "ZYX"], unit))
    space = str(header.get("space", "")).lower()
    signs = _SPACES.get("".join(word[0] for word in re.findall(r"\w+", space)) if "-" in space else space)
    (scale,) = lengths_in_mm([1.0], unit)
    if signs is None or scale is None or len(directions[axes["X"]]) != 3:
        lengths = {letter: math.hypot(*directions[axis]) for letter, axis in axes.items()}
        return Geometry(lengths_in_mm([lengths.get(letter) for letter in "ZYX"], unit))
    columns = [directions[axes[letter]] if letter in axes else np.zeros(3) for letter in "XYZ"]
    affine = np.eye(4)
    affine[:3] = (np.array([*columns, header.get("space origin", np.zeros(3))]) * signs * scale).T
    return from_affine(affine, slices)
