"""Derived DICOM, written a slice at a time."""

import re
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from pydicom.dataset import Dataset

from ..model.scan import Scan
from ..products.staging import Staging
from ..runtime.errors import TomochromeError
from ..runtime.parallel import parallel_map
from .derived import Derivation
from .private import exact_header
from .quantise import Scale, scales_of
from .storage import MAX_FRAME_PIXELS

_OWN_NAME = re.compile(r"band\d+-slice\d+\.dcm")
_LONGEST_VALUE = 2**32 - 2
_LONGEST_SIDE = 2**16 - 1


def write_folder(scan: Scan, folder: Path, staging: Staging, keep_identity: bool) -> None:
    """Write a CT series for each band, in place of what an earlier write left in `folder`."""
    _check_size(scan, folder)
    staging.folder(folder, _OWN_NAME)
    scales = scales_of(scan, shared=False)
    derivation = Derivation(scan, scales, keep_identity)
    bands, slices = scan.shape[:2]
    for z, slab in enumerate(parallel_map(scan.slab, range(slices), "Writing DICOM")):
        for band, plane in enumerate(slab):
            name = f"band{band + 1:0{max(2, len(str(bands)))}}-slice{z + 1:0{max(4, len(str(slices)))}}.dcm"
            with staging.file(folder / name).open("wb") as file:
                _Frames(file, derivation.single_frame(band, z), scales[band], 1).put(0, plane)


def write_file(scan: Scan, path: Path, staging: Staging, keep_identity: bool) -> None:
    """Write one file: a CT image, or a multi-frame one if there are several planes."""
    _check_size(scan, path)
    target = staging.file(path)
    bands, slices, rows, columns = scan.shape
    # One scale for all, since some programs apply the first frame's to every frame.
    scales = scales_of(scan, shared=True)
    if bands * slices * rows * columns * (2 if scales[0].exact else 4) > _LONGEST_VALUE:
        raise TomochromeError(f"{path}: one DICOM file holds 4 GB at most. Give a folder's name instead.")
    derivation = Derivation(scan, scales, keep_identity)
    header = derivation.multi_frame() if bands * slices > 1 else derivation.single_frame(0, 0)
    with target.open("wb") as file:
        frames = _Frames(file, header, scales[0], bands * slices)
        for z, slab in enumerate(parallel_map(scan.slab, range(slices), "Writing DICOM")):
            for band, plane in enumerate(slab):
                frames.put(band * slices + z, plane)


def _check_size(scan: Scan, path: Path) -> None:
    rows, columns = scan.shape[2:]
    if max(rows, columns) > _LONGEST_SIDE or rows * columns > MAX_FRAME_PIXELS:
        raise TomochromeError(f"{path}: {rows} × {columns} pixels are too many for DICOM. Write a TIFF.")


class _Frames:
    """Writes a header, and then its frames in any order, which pydicom could do only from memory."""

    def __init__(self, file: BinaryIO, header: Dataset, scale: Scale, count: int) -> None:
        self._file, self._scale = file, scale
        pixels = count * header.Rows * header.Columns
        header.save_as(file, enforce_file_format=True)
        file.write(struct.pack("<HH2sHL", 0x7FE0, 0x0010, b"OW", 0, 2 * pixels))
        self._stored_at = file.tell()
        file.seek(self._stored_at + 2 * pixels)
        if not scale.exact:
            file.write(exact_header(4 * pixels))
        self._exact_at = file.tell()

    def put(self, index: int, plane: NDArray[np.float32]) -> None:
        self._file.seek(self._stored_at + 2 * plane.size * index)
        self._file.write(self._scale.stored(plane).data)
        if not self._scale.exact:
            self._file.seek(self._exact_at + 4 * plane.size * index)
            self._file.write(plane.astype("<f4", copy=False).data)
