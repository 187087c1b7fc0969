"""How well the reconstruction methods do: a disc's value, the ring machine, the heart, and real scans."""

import itertools
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.filters import threshold_otsu
from sklearn.metrics import matthews_corrcoef
from timing import at_least, at_most
from tomochrome.formats import read
from tomochrome.processing import run
from tomochrome.processing.tomography.ellipses import exact_image
from tomochrome.processing.tomography.phantoms import phantom

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "sinogram"


def disc() -> bool:
    errors = []
    for size, views, fan in itertools.product((128, 129), (90, 180, 720), (0, 30)):
        sinogram = run("simulate-sinogram", phantom="disc", size=size, views=views, fan=fan, offset=4.3).scan
        (whole,) = phantom("disc", size)
        inside = exact_image([whole.scaled(0.85)], size) == 1
        errors.append(abs(run("reconstruct", sinogram).scan.plane(0, 0)[inside].mean() - 1))
    return at_most("Greatest error of a disc's value, %", 100 * max(errors), 0.5)


def rings() -> bool:
    sinogram = run("simulate-sinogram", views=180).scan
    ours, theirs = (
        run("reconstruct", sinogram, method=name).report["rms_error"] for name in ("rings", "fbp")
    )
    return at_most("Ring machine's error over back-projection's", ours / theirs, 1.5)


def heart() -> bool:
    held = []
    for noise in (0, 0.2):
        sinogram = run("simulate-heart", noise=noise).scan
        methods = ("gate", "subtract", "fill", "joint")
        errors = {name: run("heart", sinogram, method=name).report["rms_error"] for name in methods}
        print(
            f"Heart at {noise}% noise, RMS error in HU:", *(f"{name} {e:.1f}" for name, e in errors.items())
        )
        held.append(at_most("Joint error over gating's", errors["joint"] / errors["gate"], 0.5))
    return all(held)


def real_scans() -> bool:
    if not DATA.is_dir():
        print("The real scans are not at ../shared/data.")
        return True
    center = run("reconstruct", read(DATA / "tomopy-tooth" / "tooth.h5"), center="auto").report["center"]
    scan = read(next(DATA.glob("htc2022-ta/*.mat")))
    theirs = np.array(Image.open(next(DATA.glob("htc2022-ta/*.png"))).convert("L")) > 0
    found = 0.0
    for method, prior in (("fbp", "none"), ("tv", "none"), ("tv", "round"), ("tv", "solid")):
        image = np.maximum(run("reconstruct", scan, size=512, method=method, prior=prior).scan.plane(0, 0), 0)
        found = matthews_corrcoef(theirs.ravel(), (image > threshold_otsu(image)).ravel())
        print(f"Helsinki, 60 degrees, --method {method} --prior {prior}: Matthews correlation {found:.3f}")
    return at_least("The last", found, 0.9) & at_most(
        f"Tooth's center, {center}, from 295.5", abs(center - 295.5), 1
    )


if __name__ == "__main__":
    sys.exit(0 if all([disc(), rings(), heart(), real_scans()]) else 1)
