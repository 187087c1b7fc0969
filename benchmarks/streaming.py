"""The memory that commands hold on studies larger than they should load, mapped pages aside (Linux).

PCAT runs on a 1.26 GB study and on ten times that, which takes 38 GB of temporary disk (TMPDIR).
With --quick, or without the room, the larger run is left out.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from timing import at_most

BANDS, SLICES, SIDE = 4, 600, 512
LIMIT_MB = 600
COMMAND = "import sys; from tomochrome.app.cli.main import main; sys.exit(main())"
OTHER_CALLS = (
    "addsub STUDY STUDY --op subtract --weights 1 0.5 -o out.npy",
    "histopix STUDY -o out.csv",
    "joint STUDY -o out.csv",
    "decompose STUDY --basis water iodine --energies 50,70,100,140 --values hu -o out.npy",
    "reconstruct STUDY --layout sinograms --every 8 --size 256 --center 255.5 -o out.npy",
)


def write_study(path: Path, slices: int) -> None:
    """A noisy disc of tissue in air, as int16 (band, slice, row, column)."""
    random = np.random.default_rng(0)
    disc = np.hypot(*(np.indices((SIDE, SIDE)) - SIDE / 2)) < 0.4 * SIDE
    tissue = np.where(disc, random.integers(-100, 300, disc.shape), -1000)
    with path.open("wb") as file:
        header = {"descr": "<i2", "fortran_order": False, "shape": (BANDS, slices, SIDE, SIDE)}
        np.lib.format.write_array_header_1_0(file, header)
        for _ in range(BANDS):
            plane = (tissue + random.integers(-20, 20, disc.shape)).astype("<i2")
            file.writelines((plane + z % 7).data for z in range(slices))


def peak_and_seconds(words: list[str], folder: Path) -> tuple[float, float]:
    """The most megabytes that a command holds and that no file backs, sampled every 5 ms, and its time."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-c", COMMAND, *words], cwd=folder, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        memory = process.memory_info()
        peak = max(peak, memory.rss - memory.shared)
        time.sleep(0.005)
    if process.returncode:
        raise SystemExit(f"{words[0]} failed")
    return peak / 1e6, time.perf_counter() - start


def own_megabytes(call: str, study: Path) -> float:
    words = [study.name if word == "STUDY" else word for word in call.split()]
    peak, seconds = peak_and_seconds(words, study.parent)
    (study.parent / words[-1]).unlink()
    print(f"  {words[0]} on {study.stat().st_size / 1e9:.2f} GB took {seconds:.0f} s")
    return peak


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        write_study(study := Path(folder, "study.npy"), SLICES)
        usual = own_megabytes(pcat := "pcat STUDY -o out.npy", study)
        holds = [at_most("pcat, MB", usual, LIMIT_MB)]
        holds += [at_most(f"{c.split()[0]}, MB", own_megabytes(c, study), LIMIT_MB) for c in OTHER_CALLS]
        # The components are float32, and so twice the size of the study.
        if "--quick" in sys.argv or shutil.disk_usage(folder).free < 1.1 * 30 * study.stat().st_size:
            print("pcat at ten times the size: NOT RUN")
        else:
            write_study(study, 10 * SLICES)
            large = own_megabytes(pcat, study)
            holds.append(at_most("pcat at ten times the size, MB", large, LIMIT_MB))
            holds.append(at_most("That over the usual", large / usual, 1.2))
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
