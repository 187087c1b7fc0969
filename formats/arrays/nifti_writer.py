"""Writing NIfTI: float32, NaN where invalid, with bands on the fourth axis."""

import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.scan import Scan
from ..products.staging import Staging
from ..products.writing import WriteOptions
from ..runtime import progress
from ..runtime.parameters import named
from .affine import RAS_TO_LPS, to_affine
from .binary import FLOAT32, write_values
from .checksum import Checksum
from .metadata import metadata_text


def write(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    header, checksum, invalid = _header(scan, options), Checksum(scan.shape), []

    def watch(z: int, slab: NDArray[np.float32]) -> None:
        checksum.add(z, slab)
        if not invalid and np.isnan(slab.min()):
            invalid.append(z)

    with staging.file(path).open("wb") as file:
        if path.suffix.lower() == ".gz":
            from .gzipping import write_gzipped

            write_gzipped(scan, file, path, lambda: checksum.filled_in(header), watch)
        else:
            file.write(header)
            write_values(scan, file, path, watch)
            file.seek(0)
            file.write(checksum.filled_in(header))
    if invalid:
        progress.warn(
            f"{path.name}: its invalid pixels are NaN, which 3D Slicer and other programs built on ITK read "
            f"as 0{', that is water' * (scan.air is not None)}. To write a number there, give "
            f"{named('fill_value', scan.air)}."
        )


def _header(scan: Scan, options: WriteOptions) -> bytes:
    from nibabel import nifti1, nifti2

    geometry = scan.geometry
    kind = nifti1.Nifti1Header if max(scan.shape) <= np.iinfo(np.int16).max else nifti2.Nifti2Header
    header = kind(endianness="<")
    header.set_data_dtype(FLOAT32)
    header.set_data_shape(scan.shape[::-1][: 4 if scan.shape[0] > 1 else 3])
    # The qform cannot shear. It is there for readers that refuse the sform of a tilted gantry.
    code = "scanner" if geometry.positions else "aligned"
    header.set_qform(RAS_TO_LPS @ to_affine(geometry, sheared=False), code)
    header.set_sform(RAS_TO_LPS @ to_affine(geometry), code)
    header.set_xyzt_units("mm" if geometry.pixel_size else None)
    header.set_slope_inter(1, 0)
    words = ["Tomochrome", "simulated" if scan.simulated else "", scan.unit]
    header["descrip"] = "; ".join(filter(None, words)).encode("ascii", errors="replace")[:79]
    header.extensions.append(nifti1.Nifti1Extension("comment", metadata_text(scan, options).encode()))
    content = io.BytesIO()
    header.write_to(content)
    return content.getvalue().ljust(header.get_data_offset(), b"\0")
