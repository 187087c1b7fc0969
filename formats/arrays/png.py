"""PNG: read at 8 or 16 bits, and written at 8 bits as the scan is seen."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.levels import first_look, to_grey
from ..model.scan import GREY, Band, Scan
from ..products.staging import Staging
from ..products.writing import WriteOptions
from ..registry.options import ReadOptions
from ..runtime.parallel import parallel_map
from .assembly import check_packed
from .metadata import metadata_text, with_metadata
from .pictures import picture_scan, through_palette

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
        scan = picture_scan(_pixels(image, depth, path), path, header={"Bits": depth}, warnings=warnings)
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
    files = {(b, z): staging.file(plane_path(path, scan, b, z)) for z in range(slices) for b in range(bands)}
    # The windows are found once, here, and not by each thread.
    first_look(scan)

    def write_slice(z: int) -> None:
        for band in range(bands):
            grey = to_grey(scan, band, z)
            text = PngImagePlugin.PngInfo()
            text.add_text(_KEYWORD, metadata_text(_as_picture(scan, band, z, grey), options))
            Image.fromarray(grey).save(files[band, z], "PNG", pnginfo=text, compress_level=3)

    list(parallel_map(write_slice, range(slices), f"Writing {path.name}"))
    if staging.force:
        for stale in filter(_is_ours, _numbered_like(path)):
            staging.remove(stale)


def plane_path(path: Path, scan: Scan, band: int, z: int) -> Path:
    """The name of one plane's file: `path`, with band and slice numbers where there are several."""
    bands, slices = scan.shape[:2]
    band_part = f"_b{band + 1:0{len(str(bands))}}" if bands > 1 else ""
    slice_part = f"_z{z + 1:0{max(3, len(str(slices)))}}" if slices > 1 else ""
    return path.with_stem(path.stem + band_part + slice_part)


def _as_picture(scan: Scan, band: int, z: int, grey: NDArray[np.uint8]) -> Scan:
    source = scan.bands[band]
    geometry = scan.geometry.of_slices([z])
    bands = [Band(source.label, source.kvp, source.kev)]
    return scan.derive(grey[None, None].astype(np.int16), bands, unit=GREY, geometry=geometry)


def _numbered_like(path: Path) -> list[Path]:
    """The planes of an earlier write, which would be read back as part of a shorter one."""
    pattern = re.compile(re.escape(path.stem) + r"(_b\d+|_z\d+|_b\d+_z\d+)" + re.escape(path.suffix))
    return [other for other in path.absolute().parent.iterdir() if pattern.fullmatch(other.name)]


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return f"tEXt{_KEYWORD}\0".encode() in file.read(64)
