"""What PNG, JPEG and colour TIFF share: colours as bands, palettes and transparency."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.scan import GREY, Scan
from ..model.volume import LazyVolume
from ..runtime.errors import TomochromeError
from .assembly import COLOURS, assemble, named_bands

PALETTE, INVERTING = "Palette", "inverting"
"""The header fact of a picture with a palette, and its value for ImageJ's inverting LUT."""

_SAMPLED_SLICES = 8


def picture_scan(pixels: NDArray[Any], path: Path, **attributes: Any) -> Scan:
    """The Scan of (row, column) grey, or (row, column, sample) with grey or RGB and perhaps alpha."""
    pixels = np.atleast_3d(pixels)
    count = pixels.shape[2]
    labels = {2: ("Grey", "Alpha"), 3: COLOURS[:3], 4: COLOURS}.get(count, ())
    unit = GREY if pixels.dtype == np.uint8 else ""
    scan = assemble(pixels, "YXB", path, bands=named_bands(labels, count), unit=unit, **attributes)
    return alpha_as_validity(scan, np.iinfo(pixels.dtype).max) if count in (2, 4) else scan


def alpha_as_validity(scan: Scan, opaque: int) -> Scan:
    """Turn the last band into the validity mask, if it is only ever 0 or `opaque`.

    Anything else stays a band: a fourth energy that was saved as alpha must not be lost.
    """
    if not isinstance(scan.values, np.ndarray):
        return scan
    shown = scan.values[-1] == opaque
    if not shown.any() or not (shown | (scan.values[-1] == 0)).all():
        return scan
    bands = scan.bands[:-1] if len(scan.bands) > 2 else ()
    return replace(scan, values=scan.values[:-1], valid=None if shown.all() else shown, bands=bands)


def without_equal_colours(scan: Scan, path: Path) -> Scan:
    """Grey images that were saved as RGB, with one band where they had three.

    A scan that stays on disk is judged by a few slices, and each is checked when it is read.
    """
    count, slices, rows, columns = scan.shape
    if count % 3 or not all(band.label.endswith(COLOURS[n % 3]) for n, band in enumerate(scan.bands)):
        return scan

    def is_grey(slab: NDArray[Any]) -> bool:
        return all(np.array_equal(slab[::3], slab[n::3], equal_nan=True) for n in (1, 2))

    def grey_slice(z: int) -> NDArray[Any]:
        if not is_grey(slab := scan.slab(z)):
            raise TomochromeError(
                f"{path}: slice {z + 1} is in colour, and the others grey. Save it in grey."
            )
        return slab[::3]

    lazy = isinstance(scan.values, LazyVolume)
    if not all(is_grey(scan.slab(z)) for z in range(0, slices, 1 + lazy * slices // _SAMPLED_SLICES)):
        return scan
    labels = [band.label.removesuffix(COLOURS[0]).strip() for band in scan.bands[::3]]
    return replace(
        scan,
        values=LazyVolume((count // 3, slices, rows, columns), grey_slice)
        if lazy
        else scan.values[::3].copy(),
        valid=None if lazy or scan.valid is None else scan.valid[::3],
        bands=tuple(replace(scan.bands[3 * n], label=text or "Band 1") for n, text in enumerate(labels)),
        warnings=(
            *scan.warnings,
            f"{path.name}: its three colours are equal, so they were taken as one band.",
        ),
    )


def palette_facts(palette: NDArray[Any]) -> dict[str, str]:
    """What to note of a (colour, channel) palette. A ramp from black changes no number, and is not noted."""
    ramp = np.arange(len(palette))[:, None]
    if (palette[:, :3] == ramp).all():
        return {}
    return {PALETTE: INVERTING if (palette[:, :3] == 255 - ramp).all() else f"{len(palette)} colours"}


def through_palette(indices: NDArray[Any], palette: NDArray[Any]) -> NDArray[Any]:
    """The colours of `indices` on a new last axis, which has length 1 if all of them are grey."""
    colours = palette[indices.astype(np.intp) if indices.dtype == bool else indices]
    grey = (colours[..., 1:3] == colours[..., :1]).all()
    return np.delete(colours, (1, 2), axis=-1) if grey else colours
