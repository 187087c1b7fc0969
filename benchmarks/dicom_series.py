"""Loading a DICOM series beside a plain pydicom loop, and the growth from 400 slices to 4,000."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pydicom
from timing import at_most, side_by_side
from tomochrome.formats import Scan, read, write
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.runtime.parallel import parallel_map

USUAL, LARGE = 400, 4_000


def write_series(folder: Path, size: int) -> tuple[Path, Path]:
    """A long series with padding round its field of view, and a folder of its first slices."""
    write(
        Scan.from_array(np.zeros((size, size)), geometry=Geometry((1, 0.5, 0.5)), unit="HU"), folder / "a.dcm"
    )
    file = pydicom.dcmread(folder / "a.dcm")
    file.remove_private_tags()
    # Scanners write a few hundred elements of their own.
    block = file.private_block(0x19, "Scanner", create=True)
    for element in range(200):
        block.add_new(element, "DS", "1.25")
    stored = np.random.default_rng(0).integers(0, 2000, (size, size), np.int16)
    stored[np.hypot(*(np.indices(stored.shape) - size / 2)) > size / 2] = -2000
    file.PixelData, file.PixelPaddingValue, file.RescaleIntercept = stored.tobytes(), -2000, -1024
    usual, large = folder / "usual", folder / "large"
    usual.mkdir()
    large.mkdir()
    file.ImagePositionPatient = ["0", "0", "99999"]
    file.SOPInstanceUID = file.file_meta.MediaStorageSOPInstanceUID = "1.2.99999"
    file.save_as(template := io.BytesIO())
    header, pixels = template.getvalue()[: -stored.nbytes], stored.tobytes()
    for z in range(LARGE):
        own = header.replace(b"\\99999", b"\\%d" % (10_000 + z)).replace(
            b"1.2.99999", b"1.2.%d" % (10_000 + z)
        )
        (path := large / f"I{z}").write_bytes(own + pixels)
        if z < USUAL:
            (usual / path.name).hardlink_to(path)
    return usual, large


def pydicom_loop(folder: Path) -> np.ndarray:
    files = sorted(map(pydicom.dcmread, folder.iterdir()), key=lambda file: file.ImagePositionPatient[2])
    return np.stack([file.pixel_array + np.int16(file.RescaleIntercept) for file in files])


def read_through(folder: Path) -> None:
    """Every slice is taken as an operation takes it, since a large series is read only then."""
    scan = read(folder)
    for _ in parallel_map(scan.stored, range(scan.shape[1])):
        pass


def peak_megabytes(folder: Path) -> float:
    """The most memory that a new process holds as it reads through `folder` (Linux)."""
    code = (
        "import sys, dicom_series as d; d.read_through(sys.argv[1]); print(open('/proc/self/status').read())"
    )
    status = subprocess.check_output(
        [sys.executable, "-c", code, folder], cwd=Path(__file__).parent, text=True
    )
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def main(size: int = 512) -> int:
    with tempfile.TemporaryDirectory() as folder:
        usual, large = write_series(Path(folder), size)
        scan = read(usual)
        assert ((scan.values[0] == pydicom_loop(usual)) | ~scan.valid[0]).all()
        print(f"Slices of {size} x {size}")
        tasks = {
            "pydicom loop, 400 slices": lambda: pydicom_loop(usual),
            "read, 400 slices": lambda: read_through(usual),
            "read, 4,000 slices": lambda: read_through(large),
        }
        peer, ours, longer = side_by_side(tasks, rounds=5, warm=False).values()
        small_peak, large_peak = peak_megabytes(usual), peak_megabytes(large)
    print(f"Peak memory: {small_peak:.0f} MB at 400 slices, {large_peak:.0f} MB at 4,000")
    holds = [
        at_most("Time over the pydicom loop", ours / peer, 1),
        at_most("Time at 4,000 slices over that at 400", longer / ours, 10),
        at_most("Memory at 4,000 slices over that at 400", large_peak / small_peak, 10),
    ]
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
