"""Commands on a clinical study, each as a whole process, beside a SimpleITK script and the bare bytes.

With --growth, `pcat` also runs on ten times the slices, which takes 13 GB of disk.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from clinical_study import SLICES, write_study
from streaming import COMMAND, peak_and_seconds
from timing import at_least, at_most, side_by_side

SCRIPT = """
import numpy as np, SimpleITK as sitk, tifffile
from sklearn.decomposition import PCA
series = [sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(f"study/{k}")) for k in (80, 140)]
bands = np.stack([sitk.GetArrayViewFromImage(one) for one in series], axis=-1).astype(np.float32)
pixels = bands.reshape(-1, 2)
components = PCA().fit(pixels[pixels[:, 0] > -500]).transform(pixels)
tifffile.imwrite("out/pcs.tif", np.moveaxis(components.reshape(bands.shape), -1, 1), imagej=True)
"""
BYTES = """
import pathlib
with open("out/bytes", "wb") as out:
    for file in pathlib.Path("study").glob("*/*"):
        out.write(pixels := file.read_bytes()[-2 * 512 * 512 :])
        out.write(pixels)
"""
PCAT = "pcat study -o out/pcs.tif"
WITHIN_TWICE_PCAT = (
    "decompose study --basis water iodine -o out/materials.tif",
    "decompose study --basis water iodine --denoise 3 -o out/materials.tif",
    "pcat study -o out/dicom",
    "convert study -o out/study.nii.gz",
)
OTHERS = ("register study -o out/registered.tif",)


def process(folder: Path, code: str, call: str = "") -> Callable[[], None]:
    def run() -> None:
        finished = subprocess.run(
            [sys.executable, "-c", code, *call.split()], cwd=folder, capture_output=True
        )
        if finished.returncode:
            raise SystemExit(finished.stderr.decode())

    return run


def clear(folder: Path) -> None:
    shutil.rmtree(folder / "out", ignore_errors=True)
    (folder / "out").mkdir()


def growth(folder: Path) -> list[bool]:
    def settle() -> None:
        """Pages that still wait for the disk would hold up the next write."""
        clear(folder)
        os.sync()

    found = []
    for slices in (SLICES, 10 * SLICES):
        shutil.rmtree(folder / "study")
        write_study(folder / "study", slices)
        (bare,) = side_by_side({"the bytes alone": process(folder, BYTES)}, 1, False, settle).values()
        settle()
        before = os.times().children_user
        found.append((*peak_and_seconds(PCAT.split(), folder), os.times().children_user - before, bare))
        print(f"  pcat on 2 x {slices} slices: {found[-1][1]:.1f} s, {found[-1][0]:.0f} MB of its own")
    (memory, time, busy, bare), (more_memory, more_time, more_busy, more_bare) = found
    print(f"The bytes alone at ten times the slices: {more_bare / bare:.3g}")
    return [
        at_most("Time at ten times the slices", more_time / time, 10),
        at_most("Processor time outside the kernel", more_busy / busy, 10),
        at_most("Memory at ten times the slices", more_memory / memory, 1.2),
    ]


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        write_study((folder := Path(name)) / "study")
        tasks = {
            "SimpleITK and scikit-learn": process(folder, SCRIPT),
            "the bytes alone": process(folder, BYTES),
        }
        tasks |= {call: process(folder, COMMAND, call) for call in (PCAT, *WITHIN_TWICE_PCAT, *OTHERS)}
        script, bare, pcat, *rest = side_by_side(tasks, rounds=3, between=lambda: clear(folder)).values()
        print(f"pcat over the bytes alone: {pcat / bare:.2g}")
        holds = [at_least("pcat, times as fast as the script", script / pcat, 4)]
        holds += [
            at_most(f"{call}, over pcat", time / pcat, 2)
            for call, time in zip(WITHIN_TWICE_PCAT, rest, strict=False)
        ]
        holds += growth(folder) if "--growth" in sys.argv else []
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
