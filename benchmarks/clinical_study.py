"""A study of clinical size, built from the real head phantom: two DICOM series of 512² slices."""

import io
import sys
from pathlib import Path

import numpy as np
import pydicom

PHANTOM = Path(__file__).resolve().parents[2] / "shared/data/dicom/philips-head-phantom/S2010"
SLICES = 400
KVPS = (80, 140)

_PLACE, _UID = 99_999, "1.2.99999"


def write_study(folder: Path, slices: int = SLICES) -> Path:
    """The scanner's own headers and slices, in turn, with contrast for each voltage and fresh noise."""
    if not PHANTOM.is_dir():
        raise SystemExit(f"This benchmark needs the head phantom at {PHANTOM}.")
    files = sorted(map(pydicom.dcmread, PHANTOM.iterdir()), key=lambda file: file.ImagePositionPatient[2])
    numbers = [file.pixel_array + float(file.RescaleIntercept) for file in files]
    header, random = files[0], np.random.default_rng(0)
    for series, kvp in enumerate(KVPS, 1):
        header.KVP, header.SeriesNumber, header.SeriesInstanceUID = kvp, series, f"1.2.3.{series}"
        header.SeriesDescription, header.SliceThickness, header.SpacingBetweenSlices = f"{kvp} kVp", 1, 1
        header.ImagePositionPatient[2] = str(_PLACE)
        header.SOPInstanceUID = header.file_meta.MediaStorageSOPInstanceUID = _UID
        header.save_as(template := io.BytesIO())
        before, after = template.getvalue().split(header.PixelData)
        # Bone gains at the lower voltage, and soft tissue does not.
        planes = [one + (120 / kvp - 1) * np.maximum(one - 100, 0) for one in numbers]
        noise = random.normal(0, 8, (512 + 97, 512))
        (folder / str(kvp)).mkdir(parents=True)
        for z in range(slices):
            plane = planes[z * len(planes) // slices] + noise[z % 97 :][:512] - header.RescaleIntercept
            own = before.replace(b"\\%d" % _PLACE, b"\\%d" % (10_000 + z))
            own = own.replace(_UID.encode(), b"1.2.%d" % (10_000 * series + z))
            pixels = np.clip(plane.round(), 0, 4095).astype("<u2").tobytes()
            (folder / str(kvp) / f"I{z}").write_bytes(own + pixels + after)
    return folder


if __name__ == "__main__":
    write_study(Path(sys.argv[1]), *map(int, sys.argv[2:]))
