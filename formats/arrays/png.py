"""PNG: read at 8 or 16 bits, and written at 8 bits as the scan is seen."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.levels import first_look, to_grey
from ..model.scan import GREY, Band, Scan
from ..products.planes import stage_planes
from ..products.staging import Staging
from ..products.writing import WriteOptions
from ..registry.options import ReadOptions
from ..runtime.parallel import parallel_map
from .assembly import check_packed
from .checksum import Checksum
from .metadata import metadata_text, with_metadata
from .pictures import palette_facts, picture_scan, through_palette

MAGIC = b"\x89PNG\r\n\x1a\n"

_KEYWORD = "Tomochrome"
_BIT_DEPTH_AT = 24


def recognise(path: Path, head: bytes) -> bool:
    return head.startswith(MAGIC)


def read(path: Path, options: ReadOptions) -> Scan:
    from PIL.PngImagePlugin import PngImageFile

    with path.open("rb") as file:
        depth = int.from_bytes(file.read(_BIT_DEPTH_AT + 1)[_BIT_DEPTH_AT:])
    with PngImageFile(path) as image:
        stored = np.dtype(np.uint16 if depth == 16 else np.uint8)
        check_packed((len(image.getbands()), image.height, image.width), "BYX", stored, path)
        frames = getattr(image, "n_frames", 1)
        warnings = [f"{path.name}: only the first of its {frames} frames was read."] if frames > 1 else []
        pixels = _pixels(image, depth, path)
        facts = palette_facts(np.reshape(image.getpalette() or [], (-1, 3))) if image.mode == "P" else {}
        scan = picture_scan(pixels, path, header={"Bits": depth, **facts}, warnings=warnings)
        return with_metadata(scan, image.info.get(_KEYWORD), path)


def _pixels(image: Any, depth: int, path: Path) -> NDArray[Any]:
    if depth == 16 and len(image.getbands()) > 1:
        # Pillow would drop the low byte of each colour.
        import imagecodecs

        return imagecodecs.png_decode(path.read_bytes())
    if image.mode == "P":
        indices = np.asarray(image)
        image.apply_transparency()
        return through_palette(indices, np.array(image.getpalette("RGBA"), np.uint8).reshape(-1, 4))
    return np.asarray(image).astype(np.uint16) if depth == 16 else np.asarray(image)


def write(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    """One picture for each plane. Several are numbered, as in ``name_b1_z001.png``."""
    from PIL import Image, PngImagePlugin

    bands, slices = scan.shape[:2]
    files = stage_planes(scan, path, staging, _is_ours)
    # The windows are found once, here, and not by each thread.
    first_look(scan)

    def write_slice(z: int) -> None:
        for band in range(bands):
            grey = to_grey(scan, band, z)
            text = PngImagePlugin.PngInfo()
            picture = _as_picture(scan, band, z, grey)
            text.add_text(_KEYWORD, metadata_text(picture, options, Checksum.of(picture)))
            Image.fromarray(grey).save(files[band, z], "PNG", pnginfo=text, compress_level=3)

    list(parallel_map(write_slice, range(slices), f"Writing {path.name}"))


def _as_picture(scan: Scan, band: int, z: int, grey: NDArray[np.uint8]) -> Scan:
    source = scan.bands[band]
    geometry = scan.geometry.of_slices([z])
    bands = [Band(source.label, source.kvp, source.kev, filters=source.filters, kev_range=source.kev_range)]
    return scan.derive(grey[None, None].astype(np.int16), bands, unit=GREY, geometry=geometry)


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return f"tEXt{_KEYWORD}\0".encode() in file.read(64)
