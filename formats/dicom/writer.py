"""Derived DICOM, written a slice at a time on every core.

The 16-bit pixels need the whole band's range first. Values that are costly to make again wait for it where
their float32 originals belong, at the end of their own file.
"""

import os
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from io import BufferedRandom
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.scan import Scan
from ..model.volume import LazyVolume
from ..products.staging import Staging
from ..runtime.errors import TomochromeError
from ..runtime.parallel import parallel_map
from .derived import Derivation
from .private import EXACT_HEADER_BYTES, exact_header
from .quantise import Extremes, Scale, extremes_of, scale_of
from .storage import MAX_FRAME_PIXELS

_OWN_NAME = re.compile(r"band\d+-slice\d+\.dcm")
_LONGEST_VALUE = 2**32 - 2
_LONGEST_SIDE = 2**16 - 1
_PIXEL_HEADER_BYTES = 12
# Room for the numbers that are not yet known when a header's length is fixed.
_SPARE_BYTES, _SPARE_BYTES_A_FRAME = 256, 64

_Plane = NDArray[np.float32]


def write_folder(scan: Scan, folder: Path, staging: Staging, keep_identity: bool) -> None:
    """Write a series for each band, in place of what an earlier write left in `folder`."""
    _check_size(scan, folder)
    staging.folder(folder, _OWN_NAME)
    bands, slices = scan.shape[:2]
    digits = max(2, len(str(bands))), max(4, len(str(slices)))

    def path(band: int, z: int) -> Path:
        return staging.file(folder / f"band{band + 1:0{digits[0]}}-slice{z + 1:0{digits[1]}}.dcm")

    _write_planes(scan, Derivation(scan, keep_identity), path)


def write_file(scan: Scan, path: Path, staging: Staging, keep_identity: bool) -> None:
    """Write one file: one image, or a multi-frame one if there are several planes."""
    _check_size(scan, path)
    target, derivation = staging.file(path), Derivation(scan, keep_identity)
    bands, slices, rows, columns = scan.shape
    if (count := bands * slices) == 1:
        _write_planes(scan, derivation, lambda band, z: target)
        return
    waiting = _worth_keeping(scan)
    _check_length(count * rows * columns * (4 if waiting else 2), path)
    length = len(derivation.multi_frame(Scale(), 0)) + _SPARE_BYTES + _SPARE_BYTES_A_FRAME * count
    file = _File(target, length, count, (rows, columns))

    def place(band: int, z: int) -> tuple[_File, int]:
        return file, band * slices + z

    # One scale for all, since some programs apply the first frame's to every frame.
    scale = scale_of([plane for slab in _measure(scan, place if waiting else None) for plane in slab])
    scale = scale if derivation.frames_are_ct else scale.unsigned()
    _check_length(count * rows * columns * (2 if scale.exact else 4), path)

    def finish(z: int) -> None:
        for band, plane in enumerate([None] * bands if waiting else scan.slab(z)):
            file.finish(band * slices + z, scale, plane)

    _on_every_slice(scan, finish)
    file.complete(derivation.multi_frame(scale, length), scale)


def _write_planes(scan: Scan, derivation: Derivation, path: Callable[[int, int], Path]) -> None:
    bands, slices = scan.shape[:2]
    files = []
    for band in range(bands):
        draft = derivation.series(band, Scale())
        # Only a band's first file holds its history.
        first, later = (len(derivation.single_frame(draft, band, z, Scale(), 0)) for z in (0, slices - 1))
        files.append(
            [
                _File(path(band, z), (later if z else first) + _SPARE_BYTES, 1, scan.shape[2:])
                for z in range(slices)
            ]
        )
    waiting = _worth_keeping(scan)
    measured = _measure(scan, (lambda band, z: (files[band][z], 0)) if waiting else None)
    scales = [scale_of([slab[band] for slab in measured]) for band in range(bands)]
    templates = [derivation.series(band, scale) for band, scale in enumerate(scales)]

    def finish(z: int) -> None:
        for band, plane in enumerate([None] * bands if waiting else scan.slab(z)):
            file, scale = files[band][z], scales[band]
            file.finish(0, scale, plane)
            file.complete(derivation.single_frame(templates[band], band, z, scale, file.length), scale)

    _on_every_slice(scan, finish)


def _worth_keeping(scan: Scan) -> bool:
    """Whether the slices are made when asked for, and will have their float32 originals written anyway."""
    lazy = isinstance(scan.values, LazyVolume) and scan.values.in_memory is None
    return lazy and any(extremes_of(plane)[2] for plane in scan.slab(scan.shape[1] // 2))


def _measure(scan: Scan, place: "Callable[[int, int], tuple[_File, int]] | None") -> list[list[Extremes]]:
    """The extremes by slice and band. Each plane is kept at its `place`, if that is given."""

    def measure(z: int) -> list[Extremes]:
        slab = scan.slab(z)
        for band, plane in enumerate(slab):
            if place:
                file, index = place(band, z)
                file.keep(index, plane)
        return list(map(extremes_of, slab))

    return list(parallel_map(measure, range(scan.shape[1]), "Finding the range"))


def _on_every_slice(scan: Scan, finish: Callable[[int], None]) -> None:
    for _ in parallel_map(finish, range(scan.shape[1]), "Writing DICOM"):
        pass


def _check_size(scan: Scan, path: Path) -> None:
    rows, columns = scan.shape[2:]
    if max(rows, columns) > _LONGEST_SIDE or rows * columns > MAX_FRAME_PIXELS:
        raise TomochromeError(f"{path}: {rows} × {columns} pixels are too many for DICOM. Write a TIFF.")


def _check_length(length: int, path: Path) -> None:
    if length > _LONGEST_VALUE:
        raise TomochromeError(f"{path}: one DICOM file holds 4 GB at most. Give a folder's name instead.")


@dataclass(frozen=True)
class _File:
    """A header of `length` bytes, `count` frames of 16 bits, and their originals, written in any order."""

    path: Path
    length: int
    count: int
    size: tuple[int, ...]

    def keep(self, index: int, plane: _Plane) -> None:
        """Write a frame's originals."""
        with self._opened() as file:
            file.seek(self._originals_at(index))
            file.write(np.ascontiguousarray(plane, "<f4").data)

    def finish(self, index: int, scale: Scale, plane: _Plane | None) -> None:
        """Write a frame's pixels, from `plane` or else from what was kept."""
        with self._opened() as file:
            file.seek(self._originals_at(index))
            if plane is None:
                file.readinto((plane := np.empty(self.size, "<f4")).data)
            elif not scale.exact:
                file.write(np.ascontiguousarray(plane, "<f4").data)
            file.seek(self.length + _PIXEL_HEADER_BYTES + 2 * self._pixels * index)
            file.write(scale.stored(plane).data)

    def complete(self, header: bytes, scale: Scale) -> None:
        """Write the header, last of all, and drop originals that the pixels give exactly."""
        assert len(header) == self.length
        pixels = self._pixels * self.count
        with self._opened() as file:
            file.write(header + struct.pack("<HH2sHL", 0x7FE0, 0x0010, b"OW", 0, 2 * pixels))
            file.seek(self._originals_at(0) - EXACT_HEADER_BYTES)
            if scale.exact:
                file.truncate()
            else:
                file.write(exact_header(4 * pixels))

    @property
    def _pixels(self) -> int:
        return self.size[0] * self.size[1]

    def _originals_at(self, index: int) -> int:
        return (
            self.length
            + _PIXEL_HEADER_BYTES
            + EXACT_HEADER_BYTES
            + (2 * self.count + 4 * index) * self._pixels
        )

    def _opened(self) -> BufferedRandom:
        return open(self.path, "r+b", opener=lambda path, flags: os.open(path, flags | os.O_CREAT, 0o666))
