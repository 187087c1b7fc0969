"""ENVI: a text header beside raw bands. Either file may be given."""

import gzip
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..model.bands import select_bands, slices_as_bands
from ..model.geometry import Geometry
from ..model.numbering import numbering
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line
from . import tiff
from .assembly import Calibration, assemble, check_packed, scan_shape
from .binary import mapped, unpacked
from .companions import DATA_FILE, beside, companion_warnings, leading
from .envi_header import EnviHeader, is_header

_DATA_SUFFIXES = ("", ".img", ".dat", ".bsq", ".bil", ".bip", ".raw", ".bin", ".cube")
_HEAD_BYTES = 4096


def recognise(path: Path, head: bytes) -> bool:
    if is_header(head):
        return True
    if (header_path := _header_of(path)) is None:
        return False
    # A frame or a note may share its name with a pair that is complete without it.
    with suppress(TomochromeError):
        header = EnviHeader(header_path)
        return path.stat().st_size == header.file_bytes or _data_of(header).samefile(path)
    return True


def read(path: Path, options: ReadOptions) -> Scan:
    if _starts_as_header(path):
        header = EnviHeader(path)
        data = _data_of(header)
    elif header_path := _header_of(path):
        header, data = EnviHeader(header_path), path
    else:
        raise TomochromeError(f"{path}: there is no ENVI header for it. Put {path.stem}.hdr beside it.")
    shape, letters, dtype = header.shape, header.axes, header.dtype
    scan_shape(shape, letters, header.path)
    warnings = companion_warnings(header.path, data) if data != path else []
    if tiff.recognise(data, leading(data, _HEAD_BYTES)) and data.stat().st_size != header.file_bytes:
        return _described_tiff(header, data, warnings)
    if header.integer("file compression", 0):
        check_packed(shape, letters, dtype, data)
        with gzip.open(data) as stream:
            stream.seek(header.offset)
            array = unpacked(stream, dtype, shape, data)
    else:
        array = mapped(data, dtype, shape, header.offset)
        if spare := data.stat().st_size - header.file_bytes:
            warnings.append(
                f"{data.name}: it is {spare:,} bytes longer than its header says. Check the header."
            )
    scan = assemble(
        array,
        letters,
        data,
        Calibration(no_data=header.number("data ignore value")),
        bands=header.bands(),
        geometry=Geometry((None, *header.pixel_size())),
        header={DATA_FILE: data.name} | header.facts(),
    )
    return _without_bad_bands(scan, header, warnings)


def _described_tiff(header: EnviHeader, data: Path, warnings: list[str]) -> Scan:
    """ENVI also writes a header beside a TIFF file, to hold the bands' names."""
    scan = tiff.read(data, ReadOptions())
    scan = slices_as_bands(scan) if scan.shape[0] == 1 else scan
    if scan.shape != scan_shape(header.shape, header.axes, header.path):
        raise TomochromeError(
            f"{header.path}: its sizes are not those of {data.name}. Open that file instead."
        )
    if (no_data := header.number("data ignore value")) is not None:
        scan = replace(scan, values=Calibration(no_data=no_data).apply(scan.to_array()), valid=None)
    geometry = scan.geometry if None in (size := header.pixel_size()) else Geometry((None, *size))
    facts = {**scan.header, DATA_FILE: data.name, **header.facts()}
    scan = replace(scan, bands=header.bands() or scan.bands, geometry=geometry, header=facts)
    return _without_bad_bands(scan, header, [*warnings, *scan.warnings])


def _without_bad_bands(scan: Scan, header: EnviHeader, warnings: list[str]) -> Scan:
    if bad := set(header.bad_bands()):
        warnings.append(
            f"{header.path.name}: {len(bad)} of its {scan.shape[0]} bands are marked bad, and were left out "
            f"({one_line(numbering([index + 1 for index in sorted(bad)]), 80)}). "
            "Remove the 'bbl' line to keep them."
        )
        scan = select_bands(scan, [index for index in range(scan.shape[0]) if index not in bad])
    return replace(scan, warnings=(*warnings, *header.warnings))


def _starts_as_header(path: Path) -> bool:
    return is_header(leading(path, _HEAD_BYTES))


def _header_of(data: Path) -> Path | None:
    found = (beside(data, [name]) for name in (data.name + ".hdr", data.stem + ".hdr"))
    return next((header for header in found if header and _starts_as_header(header)), None)


def _data_of(header: EnviHeader) -> Path:
    """The file of the header's name that has the right size; failing that, one with a usual suffix."""
    path = header.path
    stem = path.stem.lower()
    namesakes = [
        other
        for other in sorted(path.parent.iterdir())
        if stem in (other.name.lower(), other.stem.lower()) and other.suffix.lower() != ".hdr"
        if other.name != path.name and other.is_file()
    ]
    fitting = [other for other in namesakes if other.stat().st_size == header.file_bytes]

    def rank(other: Path) -> float:
        suffix = other.name.lower().removeprefix(stem)
        return _DATA_SUFFIXES.index(suffix) if suffix in _DATA_SUFFIXES else math.inf

    usual = sorted((other for other in fitting or namesakes if rank(other) < math.inf), key=rank)
    if len(found := usual[:1] or fitting or namesakes) == 1:
        return found[0]
    if found:
        names = " or ".join(other.name for other in found[:3])
        raise TomochromeError(f"{path}: its data could be in {names}. Open the data file instead.")
    raise TomochromeError(f"{path}: its data file is missing. Put {path.stem}.img, or the like, beside it.")
