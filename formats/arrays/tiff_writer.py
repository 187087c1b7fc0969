"""Writing 32-bit TIFF as an ImageJ hyperstack: bands are channels, and invalid pixels are NaN."""

import math
from pathlib import Path
from typing import Any

from ..model.scan import Scan
from ..products.staging import Staging
from ..products.writing import WriteOptions
from .binary import FLOAT32, slabs
from .checksum import Checksum
from .metadata import metadata_text

# Past this, offsets no longer fit. ImageJ's own way is then one directory, followed by all the pixels.
CLASSIC_BYTES = 2**32 - 2**26

_DIRECTORY_BYTES = 256


def write(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    import tifffile

    bands, slices, rows, columns = scan.shape
    metadata: dict[str, Any] = {
        # Without S, a single column would be taken for the one sample of a pixel.
        "axes": "ZCYXS",
        "Labels": [band.label.encode(errors="replace").decode() or " " for band in scan.bands] * slices,
        "Info": metadata_text(scan, options),
    }
    if bands > 1:
        metadata["mode"] = "grayscale"
    if all(windows := [band.window for band in scan.bands]):
        ends = [center + sign * width / 2 for center, width in filter(None, windows) for sign in (-1, 1)]
        metadata |= {"min": ends[0], "max": ends[1], "Ranges": tuple(ends)}
    resolution = None
    if (size := scan.geometry.pixel_size) and all(1e-9 < length < 1e9 for length in size):
        resolution = (1 / size[1], 1 / size[0])
        metadata["unit"] = "mm"
        if scan.geometry.spacing[0]:
            metadata["spacing"] = float(scan.geometry.spacing[0])
    file_bytes = math.prod(scan.shape) * FLOAT32.itemsize + bands * slices * _DIRECTORY_BYTES
    checksum, temporary = Checksum(scan.shape), staging.file(path)
    with tifffile.TiffWriter(temporary, imagej=True, byteorder="<") as tiff:
        tiff.write(
            (plane for slab in slabs(scan, path, checksum.add) for plane in slab),
            shape=(slices, bands, rows, columns, 1),
            dtype=FLOAT32,
            photometric="minisblack",
            resolution=resolution,
            software="Tomochrome",
            metadata=metadata,
            truncate=file_bytes > CLASSIC_BYTES,
        )
    checksum.fill_in(temporary)
