"""Reading TIFF: plain stacks, ImageJ and OME hyperstacks, GeoTIFF and BigTIFF."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import Choice, TomochromeError
from ..runtime.parameters import named
from . import ome_files
from .assembly import (
    COLOURS,
    SLICE_LABELS,
    StoredArray,
    assemble,
    bare_axes,
    check_packed,
    close_after,
    is_large,
    letters_of_named_axes,
    named_bands,
    scan_shape,
)
from .binary import mapped
from .choosing import choose
from .metadata import with_metadata
from .npy import array_facts
from .pictures import alpha_as_validity, palette_facts, through_palette
from .tiff_facts import tiff_facts
from .tiff_pages import PagedArray
from .tiff_structure import THIS_FILE_ONLY, check_last_page, ome_planes_are_here

_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_WHITE_IS_ZERO, _RGB, _PALETTE, _YCBCR = 0, 2, 3, 6
_PLANAR = 2
_ALPHA = (1, 2)


@dataclass(frozen=True)
class _Image:
    """One or more of tifffile's series, as one array. `axes` are tifffile's letters."""

    series: list[Any]
    shape: tuple[int, ...]
    axes: str
    number: int = 0

    @property
    def page(self) -> Any:
        return self.series[0].keyframe


def recognise(path: Path, head: bytes) -> bool:
    return head.startswith(_MAGIC)


def read(path: Path, options: ReadOptions, alone: bool = False) -> Scan:
    """Unless it is to be read `alone`, one file of an OME-TIFF set gives the whole set."""
    import tifffile

    tiff = tifffile.TiffFile(path, **THIS_FILE_ONLY)
    try:
        check_last_page(tiff, path)
        warnings = []
        if tiff.is_ome and not ome_planes_are_here(tiff, path):
            tiff.close()
            if not alone and ome_files.files_of_set(path):
                return ome_files.read(path, options)
            tiff = tifffile.TiffFile(path, is_ome=False, **THIS_FILE_ONLY)
            if not alone:
                warnings.append("its OME header lists planes not in this file. Only its own were read.")
        tiff.filehandle.set_lock(True)
        scan = _read(tiff, path, options, warnings)
    except BaseException:
        tiff.close()
        raise
    close_after(scan, tiff.close)
    return scan


def _read(tiff: Any, path: Path, options: ReadOptions, warnings: list[str]) -> Scan:
    image = _chosen_image(tiff, path, options)
    page = image.page
    if page.dtype is None:
        raise TomochromeError(f"{path}: its kind of pixel is not supported. Save it as 8, 16 or 32 bits.")
    if tiff.is_imagej and (listed := tiff.imagej_metadata.get("images", 1)) * page.size > math.prod(
        image.shape
    ):
        raise TomochromeError(
            f"{path}: it is cut off: its header lists {listed} images, and some are missing. Copy it again."
        )
    facts = tiff_facts(tiff, page, image.number)
    # Given a bare array, tifffile marks an axis of three or four planes as colours. It is bare still.
    planar_colours = page.photometric == _RGB and page.planarconfig == _PLANAR
    if planar_colours and _is_bare(tiff) and not options.axes:
        options = replace(options, axes=bare_axes(image.shape, None, path)[-4:])
        warnings.append(
            f"its planes are marked as colours, but were taken as {options.axes}. See {named('axes')}."
        )
    letters = _letters(image, options.axes, path)
    stored = _stored(image, letters, tiff.byteorder, path)
    marked_by_length = _is_bare(tiff) and page.dtype.kind != "u"
    colour = page.photometric in (_RGB, _YCBCR) and not options.axes and not marked_by_length
    # In ImageJ's and GDAL's files a palette only tints the numbers, which are the data.
    if page.photometric == _PALETTE and "Flavour" not in facts.header and not is_large(stored):
        palette = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
        stored = through_palette(np.asarray(stored[(slice(None),) * len(letters)]), palette.astype(np.uint8))
        letters, colour = letters + "B", True
        facts.header |= palette_facts(palette)
    bands, slices = scan_shape(stored.shape, letters, path)[:2]
    scan = assemble(
        stored,
        letters,
        path,
        facts.calibration,
        bands=named_bands(_band_labels(facts.labels, letters, bands, slices, colour), bands),
        geometry=Geometry(facts.spacing),
        unit=facts.unit,
        header=array_facts(image.shape, page.dtype) | {"Stored axes": image.axes} | facts.header,
        inverted=page.photometric == _WHITE_IS_ZERO and page.dtype != bool,
        warnings=[f"{path.name}: {text}" for text in (*warnings, *facts.warnings)],
    )
    alpha = page.extrasamples and page.extrasamples[-1] in _ALPHA and bands == page.samplesperpixel
    if alpha and page.dtype.kind == "u" and not options.axes:
        scan = alpha_as_validity(scan, np.iinfo(page.dtype).max)
    if bands == 1 and slices > 1 and len(set(facts.labels)) == slices:
        scan = replace(scan, header={**scan.header, SLICE_LABELS: facts.labels})
    return with_metadata(scan, facts.notes, path, as_written=page.software == "Tomochrome")


def _is_bare(tiff: Any) -> bool:
    return tiff.is_shaped and not any("axes" in about for about in tiff.shaped_metadata)


def _chosen_image(tiff: Any, path: Path, options: ReadOptions) -> _Image:
    found = [_Image([one], tuple(one.shape), one.axes, number) for number, one in enumerate(tiff.series)]
    images = [image for image in found if not (image.page.is_reduced or image.page.is_mask)] or found
    if not images:
        raise TomochromeError(f"{path}: this TIFF file holds no image. It may be cut off: copy it again.")
    first = images[0]
    # A stack that was written a page at a time.
    alike = all((image.shape, image.page.dtype) == (first.shape, first.page.dtype) for image in images)
    if len(images) > 1 and alike and not tiff.is_ome and math.prod(first.shape) == first.page.size:
        images = [
            _Image([image.series[0] for image in images], (len(images), *first.shape), "I" + first.axes)
        ]
    choices = [
        Choice(str(number), f"{' × '.join(map(str, image.shape))} ({image.axes}), {image.page.dtype}")
        for number, image in enumerate(images, 1)
    ]
    return images[int(choose(choices, options.series, "series", "images", path)) - 1]


def _letters(image: _Image, asked: str | None, path: Path) -> str:
    is_named = not asked and not set(image.axes) <= set("QYX")
    return (is_named and letters_of_named_axes(image.axes, image.shape)) or bare_axes(
        image.shape, asked, path
    )


def _stored(image: _Image, letters: str, byte_order: str, path: Path) -> StoredArray:
    scan_shape(image.shape, letters, path)
    dtype = image.page.dtype
    if len(image.series) == 1 and (offset := image.series[0].dataoffset) is not None:
        return mapped(path, dtype.newbyteorder(byte_order), image.shape, offset)
    check_packed(image.shape, letters, dtype, path)
    return PagedArray([page for series in image.series for page in series], image.shape, path)


def _band_labels(labels: list[Any], letters: str, bands: int, slices: int, colour: bool) -> Any:
    if colour and bands in (3, 4):
        return COLOURS[:bands]
    if slices == 1 or len(labels) != bands * slices:
        return labels
    # One label for each page names the bands only if it is the same in every slice.
    by_page = np.array(labels, object)
    grid = by_page.reshape(slices, bands) if letters[0] == "Z" else by_page.reshape(bands, slices).T
    return grid[0].tolist() if (grid == grid[0]).all() else []
