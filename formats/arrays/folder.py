"""A folder of numbered TIFF, BMP, PNG or JPEG images as one scan."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.band import Band
from ..model.bands import merge_bands
from ..model.energy_names import with_energy_of
from ..model.geometry import Geometry
from ..model.numbering import SLICE_NUMBERS, numbering
from ..model.private_text import paired
from ..model.scan import Scan
from ..model.volume import LazyVolume, compact
from ..registry.options import ReadOptions
from ..registry.recognition import file_head
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.guard import guarded
from ..runtime.parallel import parallel_map
from ..runtime.parameters import named
from ..runtime.sources import SourceFile
from . import bmp, jpeg, ome_files, png, tiff
from .assembly import SLICE_LABELS
from .bruker import with_bruker_log
from .choosing import SERIES
from .image_files import images_in
from .numbered import Layout, lay_out

_MAX_LABELLED_SLICES = 64


def recognise(path: Path, head: bytes) -> bool:
    return path.is_dir() and bool(images_in(path))


def read(path: Path, options: ReadOptions) -> Scan:
    if not (files := images_in(path, options.format)):
        raise TomochromeError(
            f"{path}: the folder holds no such images. Leave out {named('format')}, or choose another."
        )
    if len(files) == 1:
        return _read_image(files[0], replace(options, format=None))
    if not (axes := re.fullmatch(r"(?:(Z|B|BZ|ZB)(YX|XY))?", (options.axes or "").upper())):
        raise TomochromeError(
            f"{path}: for a folder of images, {named('axes')} is ZYX, BYX, BZYX or ZBYX, or has XY for YX."
        )
    if ".ome." in files[0].name.lower() and ome_files.files_of_set(files[0]) >= set(files):
        return replace(ome_files.read(files[0], options), format="tiff")
    layout = lay_out(files, path, options.series, f"{axes[1]}YX" if axes[1] else "")
    first = layout.files[0][0]
    if len(layout.files) == 1 and _read_image(first, ReadOptions()).shape[1] > 1 and axes[2] != "XY":
        scan = _stacks_as_bands(layout)
    else:
        scan = with_bruker_log(_laid_out(layout, path, axes[2] == "XY"), first, layout.slice_numbers)
    name = {SERIES: re.sub(r"[\W_]*\d+$", "", first.stem)} if options.series else {}
    return replace(scan, header={**scan.header, **_facts(layout), **name})


def stack_of(files: Sequence[Path], folder: Path) -> Scan:
    """These image files of `folder` as slices, in the order given. A large stack is read as it is needed."""
    return _laid_out(Layout([[file] for file in files], [Band("")], []), folder, False)


def _laid_out(layout: Layout, folder: Path, transposed: bool) -> Scan:
    firsts = [_read_image(file, ReadOptions()) for file in layout.files[0]]
    first = firsts[0]
    rows, columns = first.shape[:1:-1] if transposed else first.shape[2:]
    shape = (first.shape[0] * len(firsts), len(layout.files), rows, columns)
    limits.check_shape(shape, folder)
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
            planes.append(image.slab(0).swapaxes(1, 2) if transposed else image.slab(0))
        return np.ascontiguousarray(np.concatenate(planes))

    if 4 * math.prod(shape) > limits.IN_MEMORY_BYTES:
        values, valid = LazyVolume(shape, read_slice), None
        values.slab(shape[1] - 1)
    else:
        whole = np.empty(shape, np.float32)
        for z, slab in enumerate(parallel_map(read_slice, range(shape[1]), f"Reading {folder.name}")):
            whole[:, z] = slab
        values, valid = compact(whole)
    places = tuple(positions[z] for z in range(shape[1])) if len(positions) == shape[1] else None
    depth, height, width = spacing = first.geometry.spacing
    return replace(
        first,
        values=values,
        valid=valid,
        bands=_bands(firsts, layout),
        geometry=Geometry((depth, width, height))
        if transposed
        else Geometry(spacing, first.geometry.orientation, places),
        name=Scan.name,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _stacks_as_bands(layout: Layout) -> Scan:
    stacks = [replace(_read_image(file, ReadOptions()), name=file.stem) for file in layout.files[0]]
    merged = merge_bands(stacks)
    warnings = (*layout.warnings, *merged.warnings)
    return replace(merged, bands=_bands(stacks, layout), name=Scan.name, warnings=warnings)


def _read_image(file: Path, options: ReadOptions) -> Scan:
    head = file_head(file)
    for name, reader in (("tiff", tiff), ("png", png), ("jpeg", jpeg), ("bmp", bmp)):
        if reader.recognise(file, head):
            with guarded(file, name.upper()) as remarks:
                scan = tiff.read(file, options, alone=True) if reader is tiff else reader.read(file, options)
            return replace(scan, format=name, warnings=(*scan.warnings, *remarks))
    raise TomochromeError(
        f"{file}: this is not a TIFF, BMP, PNG or JPEG image. Replace it, or move it out of the folder."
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
    """The files' own bands, with the labels and energies of their names where they have none."""
    labels = [band.label for scan in firsts for band in scan.bands]
    bands = []
    for scan, by_name in zip(firsts, layout.bands, strict=True):
        for band in scan.bands:
            label = band.label
            if len(set(labels)) < len(labels):
                label = by_name.label if len(scan.bands) == 1 else f"{by_name.label} {label}"
                public = by_name.energy_label or f"Band {len(bands) + 1}"
                label = paired(label, public)
            bands.append(replace(with_energy_of(band, by_name), label=label))
    return tuple(bands)


def _facts(layout: Layout) -> dict[str, object]:
    files = [file for row in layout.files for file in row]
    facts: dict[str, object] = {"Files": f"{len(files)}, from {files[0].name} to {files[-1].name}"}
    if layout.slice_numbers:
        facts[SLICE_NUMBERS] = numbering(layout.slice_numbers)
    if len(layout.bands) == 1 and len(files) <= _MAX_LABELLED_SLICES:
        facts[SLICE_LABELS] = [file.stem for file in files]
    return facts
