"""A folder of numbered TIFF, PNG or JPEG images as one scan."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Geometry
from ..model.scan import Band, Scan
from ..model.volume import LazyVolume, compact
from ..registry.options import ReadOptions
from ..registry.recognition import file_head
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.guard import guarded
from ..runtime.parallel import parallel_map
from ..runtime.parameters import named
from ..runtime.sources import SourceFile
from . import jpeg, png, tiff
from .assembly import SLICE_LABELS
from .numbered import Layout, lay_out

# In order of preference: beside TIFF slices, PNG and JPEG files are previews.
_KINDS = {"tiff": (".tif", ".tiff"), "png": (".png",), "jpeg": (".jpg", ".jpeg")}
_MAX_LABELLED_SLICES = 64


def recognise(path: Path, head: bytes) -> bool:
    return path.is_dir() and bool(_images(path, None))


def read(path: Path, options: ReadOptions) -> Scan:
    if not (files := _images(path, options.format)):
        raise TomochromeError(
            f"{path}: the folder holds no such images. Leave out {named('format')}, or choose another."
        )
    if len(files) == 1:
        return _read_image(files[0], replace(options, format=None))
    layout = lay_out(files, path, options)
    firsts = [_read_image(file, ReadOptions()) for file in layout.files[0]]
    first = firsts[0]
    shape = (first.shape[0] * len(firsts), len(layout.files), *first.shape[2:])
    limits.check_shape(shape, path)
    warnings = [*layout.warnings, *first.warnings]
    positions: dict[int, tuple[float, float, float]] = {}

    sources = {file: SourceFile(file) for files in layout.files for file in files}

    def read_slice(z: int) -> NDArray[np.float32]:
        planes = []
        for file in layout.files[z]:
            with sources[file].unchanged():
                image = _read_image(file, ReadOptions())
            _check_fits(image, file, first, layout.files[0][0])
            warnings.extend(image.warnings[:1] if len(warnings) < 10 else ())
            if image.geometry.positions:
                positions[z] = image.geometry.positions[0]
            planes.append(image.slab(0))
        return np.concatenate(planes)

    if 4 * math.prod(shape) > limits.IN_MEMORY_BYTES:
        values, valid = LazyVolume(shape, read_slice), None
        values.slab(shape[1] - 1)
    else:
        whole = np.empty(shape, np.float32)
        for z, slab in enumerate(parallel_map(read_slice, range(shape[1]), f"Reading {path.name}")):
            whole[:, z] = slab
        values, valid = compact(whole)
    places = tuple(positions[z] for z in range(shape[1])) if len(positions) == shape[1] else None
    return replace(
        first,
        values=values,
        valid=valid,
        bands=_bands(firsts, layout),
        geometry=Geometry(first.geometry.spacing, first.geometry.orientation, places),
        name=Scan.name,
        header={**first.header, **_facts(layout)},
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _images(folder: Path, asked: str | None) -> list[Path]:
    files = [file for file in folder.iterdir() if not file.name.startswith(".")]
    named = [suffixes for name, suffixes in _KINDS.items() if asked and f".{asked.lower()}" in suffixes]
    groups = [
        [f for f in files if f.suffix.lower() in kind and not f.is_dir()] for kind in named or _KINDS.values()
    ]
    return next((group for group in groups if len(group) > 1), max(groups, key=len))


def _read_image(file: Path, options: ReadOptions) -> Scan:
    head = file_head(file)
    for name, reader in (("tiff", tiff), ("png", png), ("jpeg", jpeg)):
        if reader.recognise(file, head):
            with guarded(file, name.upper()) as remarks:
                scan = reader.read(file, options)
            return replace(scan, format=name, warnings=(*scan.warnings, *remarks))
    raise TomochromeError(
        f"{file}: this is not a TIFF, PNG or JPEG image. Replace it, or move it out of the folder."
    )


def _check_fits(image: Scan, file: Path, first: Scan, first_file: Path) -> None:
    if image.shape[1] > 1:
        raise TomochromeError(
            f"{file}: it is a stack of {image.shape[1]} slices itself. "
            "Open it alone, or give several such files to make them bands."
        )
    if image.shape != first.shape:
        size, usual = (f"{s.shape[0]} × {s.shape[2]} × {s.shape[3]}" for s in (image, first))
        raise TomochromeError(
            f"{file}: its size is {size} (band, row, column), but that of {first_file.name} is {usual}. "
            "Move one of them out of the folder."
        )


def _bands(firsts: list[Scan], layout: Layout) -> tuple[Band, ...]:
    own = tuple(band for scan in firsts for band in scan.bands)
    if len({band.label for band in own}) == len(own):
        return own
    return tuple(
        replace(band, label=label if len(scan.bands) == 1 else f"{label} {band.label}")
        for scan, label in zip(firsts, layout.band_labels or [""], strict=True)
        for band in scan.bands
    )


def _facts(layout: Layout) -> dict[str, object]:
    files = [file for row in layout.files for file in row]
    facts: dict[str, object] = {"Files": f"{len(files)}, from {files[0].name} to {files[-1].name}"}
    if not layout.band_labels and len(files) <= _MAX_LABELLED_SLICES:
        facts[SLICE_LABELS] = [file.stem for file in files]
    return facts
