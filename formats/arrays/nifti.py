"""Reading NIfTI-1 and NIfTI-2: one file, gzipped or not, or a ``.hdr`` and ``.img`` pair."""

import gzip
import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from .affine import RAS_TO_LPS, from_affine, same_place
from .assembly import (
    COLOURS,
    Calibration,
    assemble,
    check_packed,
    check_type,
    lengths_in_mm,
    named_bands,
    scan_shape,
)
from .binary import mapped, unpacked
from .companions import DATA_FILE, beside, companion_warnings
from .metadata import is_metadata, with_metadata
from .npy import array_facts

_GZIP = b"\x1f\x8b"
_NIFTI_1_BYTES, _NIFTI_2_BYTES = 348, 540
_UNITS = {1: "m", 2: "mm", 3: "um"}


def recognise(path: Path, head: bytes) -> bool:
    return bool(_header_size(_start(head)) or _header_beside(path))


def read(path: Path, options: ReadOptions) -> Scan:
    import nibabel

    header_path = path if _header_size(_start_of(path)) else _header_beside(path)
    if header_path is None:
        raise TomochromeError(
            f"{path}: it has no NIfTI header. Leave out {named('format')} to go by its content."
        )
    start = _start_of(header_path)
    size = _header_size(start)
    limits.check_length(len(start), size, header_path)
    header: Any = (nibabel.Nifti1Header if size == _NIFTI_1_BYTES else nibabel.Nifti2Header)(
        start[:size], check=False
    )
    offset, data, warnings = int(header["vox_offset"]), path, []
    if header["magic"].item().startswith(b"n+"):
        offset = offset or size + 4
        limits.check_header(offset, path)
        if offset < size:
            raise TomochromeError(
                f"{path}: its header puts the pixels at byte {offset:,}. The file is damaged."
            )
    elif header_path == path:
        stem = path.name.removesuffix(".gz")[: -len(".hdr")]
        if (data := beside(path, [stem + ".img", stem + ".img.gz"])) is None:
            raise TomochromeError(f"{path}: its data file is missing. Put {stem}.img beside it.")
        warnings = companion_warnings(path.with_name(stem + ".hdr"), data)
    array, letters = _array(header, data, offset)
    slope, intercept = (float(header[name]) for name in ("scl_slope", "scl_inter"))
    colour = header.get_data_dtype().names is not None
    scaled = math.isfinite(slope) and slope != 0 and not colour
    scan = assemble(
        array,
        letters,
        data,
        Calibration(slope, intercept if math.isfinite(intercept) else 0.0) if scaled else Calibration(),
        bands=named_bands(
            COLOURS[: array.shape[-1]] if colour else (), scan_shape(array.shape, letters, data)[0]
        ),
        geometry=_geometry(header, array.shape[letters.index("Z")]),
        header=array_facts(header.get_data_shape(), array.dtype)
        | _facts(header)
        | ({} if data == header_path else {DATA_FILE: data.name}),
        warnings=[*warnings, *_disagreement(header, path)],
    )
    notes = _metadata(header_path, size, offset, header.endianness)
    return with_metadata(scan, notes, path, same_place, as_written=array.dtype == np.float32)


def _start(head: bytes) -> bytes:
    if not head.startswith(_GZIP):
        return head
    try:
        return zlib.decompressobj(wbits=31).decompress(head, _NIFTI_2_BYTES)
    except zlib.error:
        return head


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return _start(file.read(4096))


def _header_size(start: bytes) -> int:
    """The size of the NIfTI header that `start` begins with, or 0."""
    for size, at, marks in (
        (_NIFTI_1_BYTES, 344, (b"n+1\0", b"ni1\0")),
        (_NIFTI_2_BYTES, 4, (b"n+2\0", b"ni2\0")),
    ):
        if start[at : at + 4] in marks and start[:4] in (size.to_bytes(4, "little"), size.to_bytes(4, "big")):
            return size
    return 0


def _header_beside(data: Path) -> Path | None:
    name = data.name.removesuffix(".gz")
    if not name.lower().endswith(".img"):
        return None
    header = beside(data, [name[:-4] + ".hdr", name[:-4] + ".hdr.gz"])
    return header if header and _header_size(_start_of(header)) else None


def _is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(4096)
    return head.startswith(_GZIP) and (path.suffix.lower() == ".gz" or bool(_header_size(_start(head))))


def _array(header: Any, data: Path, offset: int) -> tuple[NDArray[Any], str]:
    """The voxels with the slowest axis first. Every axis past the third counts bands."""
    if not 2 <= header["dim"][0] <= 7:
        raise TomochromeError(f"{data}: an image needs 2 to 7 axes, but its header gives {header['dim'][0]}.")
    lengths = [int(length) for length in header["dim"][1 : header["dim"][0] + 1]]
    shape = (*lengths, 1)[: max(3, len(lengths))][::-1]
    letters = "B" * (len(shape) - 3) + "ZYX"
    dtype = header.get_data_dtype()
    if dtype.names:
        shape, letters, dtype = (*shape, len(dtype.names)), letters + "B", np.dtype(np.uint8)
    check_type(dtype, data)
    scan_shape(shape, letters, data)
    if not _is_gzipped(data):
        return mapped(data, dtype, shape, offset), letters
    check_packed(shape, letters, dtype, data)
    with gzip.open(data) as stream:
        stream.seek(offset)
        return unpacked(stream, dtype, shape, data), letters


def _geometry(header: Any, slices: int) -> Geometry:
    unit = _UNITS.get(int(header["xyzt_units"]) % 8)
    (scale,) = lengths_in_mm([1.0], unit or "mm")
    if header["sform_code"] > 0 or header["qform_code"] > 0:
        # Writers leave 0 here for 1.
        header["pixdim"][0] = -1 if header["pixdim"][0] < 0 else 1
        affine = header.get_sform() if header["sform_code"] > 0 else header.get_qform()
        return from_affine(np.diag([scale, scale, scale, 1]) @ RAS_TO_LPS @ affine, slices)
    lengths = [float(f"{length:.7g}") for length in header["pixdim"][3:0:-1]]
    if unit is None and set(lengths) <= {0.0, 1.0}:
        return Geometry()
    return Geometry(lengths_in_mm(lengths, unit or "mm"))


def _disagreement(header: Any, path: Path) -> list[str]:
    """Programs differ in which matrix they believe, and a mirrored one swaps left and right."""
    if not (header["sform_code"] > 0 and header["qform_code"] > 0):
        return []
    try:
        with np.errstate(all="ignore"):
            ours, other = (np.linalg.det(form[:3, :3]) for form in (header.get_sform(), header.get_qform()))
    except Exception:  # nibabel has several errors for a qform that is no rotation.
        return []
    doubt = f"{path.name}: its sform was used. Its qform has another voxel size or is mirrored."
    return [] if math.isclose(ours, other, rel_tol=0.01) else [doubt]


def _facts(header: Any) -> dict[str, str]:
    texts = {"Description": header["descrip"], "Intent": header["intent_name"]}
    facts = {name: text.item().partition(b"\0")[0].decode(errors="replace") for name, text in texts.items()}
    return {name: text for name, text in facts.items() if text}


def _metadata(path: Path, size: int, end: int, byte_order: str) -> str | None:
    """Tomochrome's block, among the extensions that lie between the header and the voxels."""
    with gzip.open(path) if _is_gzipped(path) else path.open("rb") as file:
        content = file.read(min(end, limits.MAX_HEADER_BYTES))
    at = size + 4
    while any(content[size : size + 1]) and at + 8 <= len(content):
        (length,) = struct.unpack_from(byte_order + "I", content, at)
        if is_metadata(text := content[at + 8 : at + length].rstrip(b"\0").decode("latin-1")):
            return text
        at += length if length >= 16 else len(content)
    return None
