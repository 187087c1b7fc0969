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
from .choosing import check_count
from .companions import DATA_FILE, companion_warnings, header_naming, named_data_file, starts_with
from .metadata import with_metadata

METADATA_KEY = "tomochrome"

_MAGIC = b"NRRD000"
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
_KEY_VALUE = re.compile(r"([^#:][^:]*):=")
_TEXT = ("ascii", "text", "txt")
_SPATIAL_KINDS = ("domain", "space", "???", "none")
# The signs that turn each anatomical space into DICOM's.
_SPACES = {"ras": (-1, -1, 1), "las": (1, -1, 1), "lps": (1, 1, 1)}
_SHOWN = ("content", "type", "sizes", "kinds", "encoding", "space")

Header = dict[str, Any]


def recognise(path: Path, head: bytes) -> bool:
    return head.startswith(_MAGIC) or header_naming(path, ".nhdr") is not None


def read(path: Path, options: ReadOptions) -> Scan:
    if not starts_with(path, _MAGIC):
        path = header_naming(path, ".nhdr") or path
    header, offset = _header(path)
    shape = tuple(int(length) for length in header["sizes"][::-1])
    letters = _letters(header, shape, options.axes, path)
    slices = scan_shape(shape, letters, path)[1]
    facts: Header = {name.capitalize(): one_line(header[name]) for name in _SHOWN if name in header}
    data, warnings = path, []
    if (name := header.get("data file", header.get("datafile"))) is not None:
        if name.split()[:1] == ["LIST"] or re.search(r"%\d*d.*( -?\d+){3}", name[:1000]):
            raise TomochromeError(
                f"{path}: its data is spread over several files. Save it as one .nrrd file."
            )
        data, offset = named_data_file(path, name), 0
        facts[DATA_FILE], warnings = data.name, companion_warnings(path, data)
    if segments := _segments(header):
        facts["Segments"] = segments
    geometry = _geometry(header, letters, slices)
    if unknown := [unit for unit in _units(header, letters) if lengths_in_mm([1], unit) == (None,)]:
        warnings.append(f"{path.name}: its spacing is in '{one_line(unknown[0], 20)}', and was not used.")
    scan = assemble(
        _array(header, shape, letters, data, offset),
        letters,
        path,
        geometry=geometry,
        header=facts,
        warnings=warnings,
    )
    return with_metadata(scan, header.get(METADATA_KEY), path, same_place, header["type"] == "float")


def _segments(header: Header) -> dict[str, str]:
    """The name of each ``layer/label`` in a segmentation of 3D Slicer. Older ones have a layer for each."""
    names = {}
    for number in (found[1] for key in header if (found := re.fullmatch(r"Segment(\d+)_Name", key))):
        label = header.get(f"Segment{number}_LabelValue")
        layer = header.get(f"Segment{number}_Layer", 0 if label else number)
        names[f"{layer}/{label or 1}"] = one_line(header[f"Segment{number}_Name"], 120)
    return names


def _header(path: Path) -> tuple[Header, int]:
    """The fields, and where attached data starts."""
    import nrrd

    lines = []
    with path.open("rb") as file:
        while line := file.readline(limits.MAX_HEADER_BYTES + 1).strip():
            limits.check_header(file.tell(), path)
            check_count(len(lines), path)
            lines.append(line.decode(errors="replace"))
            # Names follow, not fields.
            if re.match(rb"data ?file: *LIST", line):
                break
        offset = file.tell()
    # pynrrd knows nothing of the escapes in a key's value, and is slow on a long one.
    pairs = [pair for line in lines if (pair := _KEY_VALUE.match(line))]
    header = dict(nrrd.read_header(line for line in lines if not _KEY_VALUE.match(line)))  # pyright: ignore[reportArgumentType]
    # Version 1 of our notes was written without them.
    escaped = not (lines[-1] == "# Tomochrome" and '"version": 1,' in lines[-2][:100])
    for pair in pairs:
        value = pair.string[pair.end() :].strip()
        value = "\\".join(part.replace("\\n", "\n") for part in value.split("\\\\")) if escaped else value
        header.setdefault(pair[1].strip(), value)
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
    spatial = [kind.lower() in _SPATIAL_KINDS for kind in header.get("kinds", ())]
    if "space directions" in header:
        directed = [_is_vector(direction) for direction in header["space directions"]]
        # Some writers give a direction to a list as well.
        both = [kind and vector for kind, vector in zip(spatial, directed, strict=False)]
        spatial = both if len(both) == len(directed) and sum(both) >= 2 else directed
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
        limits.check_header(skip, data)
        if skip < (-1 if encoding in _UNPACKERS else 0):
            raise TomochromeError(f"{data}: a byte skip of {skip} needs raw encoding. Correct the header.")
        if encoding in _TEXT:
            file.read(skip)
            return _from_text(file, shape, data)
        if encoding not in _UNPACKERS:
            raise TomochromeError(
                f"{data}: its encoding, '{encoding[:40]}', is not read. Save it as raw or gzip."
            )
        check_packed(shape, letters, dtype, data)
        if skip < 0:
            start = file.tell()
            with _UNPACKERS[encoding](file) as stream:
                skip = _spare_bytes(stream, math.prod(shape) * dtype.itemsize, data)
            file.seek(start)
        with _UNPACKERS[encoding](file) as stream:
            stream.seek(skip)
            return unpacked(stream, dtype, shape, data)


def _spare_bytes(stream: IO[bytes], needed: int, path: Path) -> int:
    """How much of a stream lies before its last `needed` bytes."""
    size = 0
    while block := stream.read(2**22):
        limits.check_header((size := size + len(block)) - needed, path)
    return max(0, size - needed)


def _units(header: Header, letters: str) -> list[str]:
    """The unit of each of the three coordinates of space, or else of the axes X, Y and Z."""
    if any(units := list(header.get("space units", ()))):
        listed = units[:3]
    else:
        units = list(header.get("units", ()))
        per_axis = dict(zip(letters[::-1], units, strict=False)) if len(units) == len(letters) else {}
        listed = [per_axis.get(letter, "") for letter in "XYZ"] if per_axis else units[:3]
    usual = next(filter(None, listed), "mm")
    return [str(unit or usual) for unit in (*listed, "", "", "")[:3]]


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
    scales = [lengths_in_mm([1.0], unit)[0] or math.nan for unit in _units(header, letters)]
    directions = list(header.get("space directions", ()))
    if len(directions) != len(letters) or not all(_is_vector(directions[axis]) for axis in axes.values()):
        spacings = dict(enumerate(header.get("spacings", ())))
        lengths = [
            spacings.get(axes.get(x, -1), math.nan) * scale for x, scale in zip("XYZ", scales, strict=True)
        ]
        return Geometry(lengths_in_mm(lengths[::-1], "mm"))
    space = str(header.get("space", "")).lower()
    signs = _SPACES.get("".join(word[0] for word in re.findall(r"\w+", space)) if "-" in space else space)
    steps = {
        x: np.array([n * s for n, s in zip(directions[axis], scales, strict=False)])
        for x, axis in axes.items()
    }
    if signs is None or len(directions[axes["X"]]) != 3:
        return Geometry(lengths_in_mm([math.hypot(*steps.get(letter, ())) for letter in "ZYX"], "mm"))
    origin = header.get("space origin", np.zeros(3)) * np.array(scales)
    affine = np.eye(4)
    affine[:3] = (np.array([*(steps.get(letter, np.zeros(3)) for letter in "XYZ"), origin]) * signs).T
    return from_affine(affine, slices)
