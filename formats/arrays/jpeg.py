"""JPEG pictures."""

from pathlib import Path

import numpy as np

from ..model.scan import Scan
from ..registry.options import ReadOptions
from .assembly import check_packed
from .pictures import picture_scan


def recognise(path: Path, head: bytes) -> bool:
    return head.startswith(b"\xff\xd8\xff") and head[3:4] >= b"\xc0"


def read(path: Path, options: ReadOptions) -> Scan:
    from PIL import ImageOps
    from PIL.JpegImagePlugin import JpegImageFile

    with JpegImageFile(path) as image:
        check_packed((len(image.getbands()), image.height, image.width), "BYX", np.dtype(np.uint8), path)
        upright = ImageOps.exif_transpose(image) or image
        pixels = np.asarray(upright if upright.mode == "L" else upright.convert("RGB"))
    return picture_scan(pixels, path, header={"Compression": "JPEG (lossy)"})
