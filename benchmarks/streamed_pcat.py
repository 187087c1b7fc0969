"""The memory that ``tomochrome pcat`` holds from file to file, mapped pages aside (Linux).

Give numbers of slices to try others. Each slice takes 6 MiB of temporary disk.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from timing import at_most

SLICES = (60, 600)
COMMAND = "import sys; from tomochrome.app.cli.main import main; sys.exit(main())"


def write_study(path: Path, slices: int) -> None:
    random = np.random.default_rng(0)
    slab = random.integers(-500, 500, (512, 512)) + random.integers(-20, 20, (4, 512, 512))
    study = np.lib.format.open_memmap(path, "w+", np.int16, (4, slices, 512, 512))
    for z in range(slices):
        study[:, z] = slab + z % 7


def own_megabytes(study: Path, out: Path) -> float:
    words = [sys.executable, "-c", COMMAND, "pcat", str(study), "-o", str(out)]
    process, peak, start = psutil.Popen(words, stdout=subprocess.DEVNULL), 0, time.perf_counter()
    while process.poll() is None:
        memory = process.memory_info()
        peak = max(peak, memory.rss - memory.shared)
        time.sleep(0.005)
    if process.returncode:
        raise SystemExit("pcat failed")
    print(f"  {study.stat().st_size / 1e9:.2f} GB took {time.perf_counter() - start:.1f} s")
    return peak / 1e6


def main() -> int:
    holds, peaks = [], []
    for slices in map(int, sys.argv[1:] or SLICES):
        with tempfile.TemporaryDirectory() as folder:
            write_study(study := Path(folder, "study.npy"), slices)
            peaks.append(own_megabytes(study, Path(folder, "components.npy")))
        holds.append(at_most(f"MB held for 4 x {slices} x 512 x 512 int16", peaks[-1], 600))
    holds.append(at_most("The last over the first", peaks[-1] / peaks[0], 1.2))
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
