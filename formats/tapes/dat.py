"""``.DAT`` display frames: 512 rows of 512 signed bytes, from -128 (black) to 127 (white), and no header."""

from pathlib import Path

import numpy as np

from ..arrays.companions import describes_raw_data
from ..model.levels import to_grey
from ..model.scan import DAT, Scan
from ..products.planes import stage_planes
from ..products.staging import Staging
from ..products.writing import WriteOptions
from ..registry.options import ReadOptions
from ..runtime import progress
from ..runtime.errors import TomochromeError, UnknownFormatError
from ..runtime.parameters import named
from .layout import roughness_at
from .records import TapeFile

SIDE = 512
FRAME_BYTES = SIDE * SIDE

_BLACK = -128


def recognise(path: Path, head: bytes) -> bool:
    if not head or path.stat().st_size != FRAME_BYTES:
        return False
    if header := describes_raw_data(path):
        raise UnknownFormatError(
            f"{path}: it has the size of a .DAT frame, but {header.name} seems to describe it. Give "
            f"{named('raw_shape')} and {named('raw_type')} from there, or {named('format', 'dat')}."
        )
    return is_frame(path.read_bytes())


def read(path: Path, options: ReadOptions) -> Scan:
    return read_frame(TapeFile.load(path), path.stem, options)


def is_frame(data: bytes) -> bool:
    """Whether `data` have a frame's size, and are not plainly the bytes of wider numbers."""
    if len(data) != FRAME_BYTES:
        return False
    levels = np.frombuffer(data, np.int8)
    # In 16- or 32-bit numbers a byte is far more like the one four places on than like its neighbour.
    return roughness_at(levels, 4) >= 0.7 * roughness_at(levels, 1)


def read_frame(file: TapeFile, name: str, options: ReadOptions) -> Scan:
    """The frame's levels as they are stored."""
    if len(file.data) != FRAME_BYTES:
        raise TomochromeError(
            f"{file.source}: a .DAT frame has {FRAME_BYTES:,} bytes, not {len(file.data):,}. Leave out "
            f"{named('format')}."
        )
    levels = np.frombuffer(file.data, np.int8).reshape(SIDE, SIDE)
    if not file.damaged:
        return Scan.from_array(levels, name=name, unit=DAT)
    valid = file.trusted_bytes().reshape(SIDE, SIDE)
    warning = f"{file.source}: {np.sum(~valid):,} pixels come from damaged records. They are marked invalid."
    return Scan.from_array(levels, valid=valid, name=name, unit=DAT, warnings=(warning,))


def write(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    """One frame for each plane, through its window and centred on black. Several are numbered as PNGs are."""
    bands, slices, rows, columns = scan.shape
    if max(rows, columns) > SIDE:
        factor = 1000 * SIDE // max(rows, columns) / 1000
        raise TomochromeError(
            f"{path}: a .DAT frame is {SIDE} × {SIDE}, and {scan.name} is {rows} × {columns}. "
            f"Reduce it first with MAG: 'tomochrome mag --factor {factor:g} --whole'."
        )
    top, left = (SIDE - rows) // 2, (SIDE - columns) // 2
    frame = np.full((SIDE, SIDE), _BLACK, np.int8)
    files = stage_planes(scan, path, staging, lambda other: other.stat().st_size == FRAME_BYTES)
    for z in progress.track(range(slices), f"Writing {path.name}"):
        for band in range(bands):
            frame[top : top + rows, left : left + columns] = to_grey(scan, band, z).astype(np.int16) + _BLACK
            files[band, z].write_bytes(frame.tobytes())
