"""The time and memory of `reconstruct --cone` from file to file, at 256³ voxels and at ten times as many.

It takes 1.6 GB of temporary disk (TMPDIR).
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from streaming import LIMIT_MB, peak_and_seconds
from timing import at_most

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from analytic_cone import cone_views

SIZES, VIEWS = (256, 552), 360


def measure(size: int, coarse: np.ndarray, folder: Path) -> tuple[float, float]:
    spread = np.arange(size) * coarse.shape[1] // size
    np.save(folder / "views.npy", coarse[:, spread][:, :, spread])
    lengths = f"--source-distance 500 --detector-distance 1000 --pitch {256 / size}"
    words = f"reconstruct views.npy --cone --angles 0:360 {lengths} -o out.npy --force".split()
    peak, seconds = peak_and_seconds(words, folder)
    print(f"  {size}³ from {VIEWS} views of {size}²: {seconds:.1f} s, and {peak:.0f} MB of its own")
    return peak, seconds


def main() -> int:
    lengths = {"source_distance": 500.0, "detector_distance": 1000.0, "pitch": 2.0}
    coarse = cone_views(np.arange(VIEWS), (128, 128), lengths=lengths)
    with tempfile.TemporaryDirectory() as folder:
        # The first run compiles the kernels, if they have never run.
        _, (_, small), (peak, large) = (measure(size, coarse, Path(folder)) for size in (64, *SIZES))
    held = [
        at_most("Time at ten times the voxels", large / small, 10),
        at_most("Memory there, MB", peak, LIMIT_MB),
    ]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
