"""A ``.vol`` of raw voxels under the ``.vgi`` that Nikon and other scanners write for VGStudio."""

import math
import re
from pathlib import Path, PureWindowsPath

import numpy as np

from ..documents.sections import Sections
from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line
from .assembly import assemble, lengths_in_mm, scan_shape
from .binary import mapped
from .companions import DATA_FILE, beside, companion_warnings, header_naming, leading, named_data_file
from .npy import array_facts

_KINDS = {"float": "f", "unsigned integer": "u", "signed integer": "i", "integer": "i"}
_BITS = {"f": (32, 64), "u": (8, 16, 32), "i": (8, 16, 32)}


def recognise(path: Path, head: bytes) -> bool:
    return _is_header(head) or _header_of(path) is not None


def _is_header(head: bytes) -> bool:
    return re.search(rb"(?i)\{volume1\}\s*\[(?:representation|file1)\]", head.replace(b"\0", b"")) is not None


def _header_of(data: Path) -> Path | None:
    namesake = beside(data, [data.stem + ".vgi"]) if data.suffix.lower() == ".vol" else None
    return header_naming(data, ".vgi") or namesake


def read(path: Path, options: ReadOptions) -> Scan:
    header = path if _is_header(leading(path, 4096)) else _header_of(path) or path
    sections = Sections.read(header)
    # [representation] is what VGStudio turns the values into for display, and may be another type.
    stored = sections["file1"]
    if stored.repeats or sections["file2"] or not stored.get("FileFormat", "raw").lower().startswith("raw"):
        raise TomochromeError(
            f"{header}: it describes several files, or ones that are not raw. Open the images' folder, or "
            "export one raw volume."
        )
    lengths = stored.whole_numbers("Size") or sections["representation"].whole_numbers("size")
    kind, bits = (
        _KINDS.get(" ".join(stored.get("Datatype", "").lower().split())),
        stored.number("BitsPerElement"),
    )
    if len(lengths) != 3 or kind is None or bits is None or bits not in _BITS[kind]:
        raise TomochromeError(
            f"{header}: [file1] needs a Size of three numbers, a Datatype and BitsPerElement. Correct it."
        )
    big = any(
        "big" in text.lower() for name, text in stored.items() if re.search("(?i)endian|order|format", name)
    )
    shape, dtype = tuple(lengths[::-1]), np.dtype(f"{'<>'[big]}{kind}{int(bits) // 8}")
    scan_shape(shape, "ZYX", header)
    data = _data_of(header, stored.get("Name", "")) if header == path else path
    offset = (stored.whole_numbers("SkipHeader") or [0])[0]
    array = mapped(data, dtype, shape, offset)
    warnings = companion_warnings(header, data) if header == path else []
    if spare := data.stat().st_size - offset - math.prod(shape) * dtype.itemsize:
        warnings.append(f"{data.name}: it is {spare:,} bytes longer than its header says. Check the header.")
    if any(stored.numbers("Mirror")) or any(sections["representation"].numbers("mirror")):
        warnings.append(f"{header.name}: its mirroring was not applied: the voxels are as stored.")
    pitch, unit = sections["geometry"].numbers("resolution"), sections["geometry"].get("unit", "mm")
    spacing = lengths_in_mm(pitch[::-1] if len(pitch) == 3 else [None] * 3, unit)
    if pitch and None in spacing:
        warnings.append(f"{header.name}: its resolution, in '{one_line(unit, 20)}', was not used.")
    facts = {DATA_FILE: data.name} | array_facts(shape, dtype)
    return assemble(array, "ZYX", data, geometry=Geometry(spacing), header=facts, warnings=warnings)


def _data_of(header: Path, name: str) -> Path:
    """The scanner's own folder is often in the name, and both files are often renamed."""
    own = PureWindowsPath(name.strip('"')).name or header.stem + ".vol"
    return beside(header, [own, header.stem + ".vol"]) or named_data_file(header, own)
