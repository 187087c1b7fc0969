"""BMP pictures, in which Bruker's NRecon saves slices by default."""

from pathlib import Path

import numpy as np

from ..model.scan import Scan
from ..registry.options import ReadOptions
from .assembly import check_packed
from .pictures import palette_facts, picture_scan, through_palette

_INFO_HEADER_BYTES = (12, 40, 52, 56, 64, 108, 124)


def recognise(path: Path, head: bytes) -> bool:
    return head.startswith(b"BM") and int.from_bytes(head[14:18], "little") in _INFO_HEADER_BYTES


def read(path: Path, options: ReadOptions) -> Scan:
    from PIL.BmpImagePlugin import BmpImageFile

    with BmpImageFile(path) as image:
        check_packed((len(image.getbands()), image.height, image.width), "BYX", np.dtype(np.uint8), path)
        if image.mode != "P":
            return picture_scan(np.asarray(image.convert("L") if image.mode == "1" else image), path)
        palette = np.zeros((256, 3), np.uint8)
        listed = image.getpalette() or []
        palette.flat[: len(listed)] = listed
        return picture_scan(through_palette(np.asarray(image), palette), path, header=palette_facts(palette))
