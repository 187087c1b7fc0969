"""Non-negative decomposition of the mouse slice, against scipy.optimize.nnls called for each pixel."""

import re
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import nnls
from timing import at_least, at_most, side_by_side
from tomochrome.formats import read
from tomochrome.processing import run
from tomochrome.processing.materials import AttenuationMatrix

DATA = Path(__file__).resolve().parents[2] / "shared/data"
PER_CM = 0.0453


def main() -> bool:
    mouse = read(sorted((DATA / "multienergy/pcct-mouse-8bin").glob("*.tif")))
    table = re.findall(r"^ +(water|I|Ba|Gd) +(\d.*)", (DATA / "README.md").read_text("utf-8"), re.M)
    matrix = AttenuationMatrix([name for name, _ in table], [row.split() for _, row in table])
    response = np.transpose(matrix.rows) * PER_CM / 1000
    pixels = np.ascontiguousarray(mouse.slab(0).reshape(len(response), -1).T, float)
    found: dict[str, np.ndarray] = {}

    def ours() -> None:
        found["ours"] = run("decompose", mouse, matrix=matrix, per_cm=PER_CM, non_negative=True).scan.slab(0)

    def theirs() -> None:
        found["theirs"] = np.array([nnls(response, pixel)[0] for pixel in pixels]).T

    ours()
    print(f"{len(pixels):,} pixels, 8 bands, 4 materials")
    times = side_by_side({"decompose --non-negative": ours, "nnls per pixel": theirs}, rounds=3, warm=False)
    difference = np.abs(found["ours"].reshape(found["theirs"].shape) - found["theirs"]).max()
    faster = at_least("Times faster", times["nnls per pixel"] / times["decompose --non-negative"], 20)
    return at_most("Largest difference in mg/ml", difference, 0.001) and faster


if __name__ == "__main__":
    sys.exit(not main())
