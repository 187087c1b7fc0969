"""Beam hardening: a simulated body split in its projections and in its images, and the real quail's cupping.

The body is that of the tests, made with SpekPy's spectra and attenuation tables.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from timing import at_most
from tomochrome.formats import read
from tomochrome.formats.model.scan import Band, Scan
from tomochrome.processing import run

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

import spectral_views as body  # noqa: E402

SIZE, VIEWS = 512, 720
QUAIL = ROOT.parent / "shared" / "data" / "sinogram" / "quail-3kvp"


def errors(title: str, iodine: np.ndarray, at_70: np.ndarray) -> tuple[float, float]:
    """Print and return the worst error in iodine, in %, and at 70 keV, in HU."""
    rods = [100 * (body.mean_at(iodine, place) / mg - 1) for place, mg in body.IODINE.items()]
    hu = [body.mean_at(at_70, place) - true for place, true in body.true_hu(70).items()]
    listed = " ".join(f"{error:+6.1f}" for error in rods)
    print(f"  {title:<50}{listed} % {hu[0]:+8.1f} {max(hu, key=abs):+8.1f} HU")
    return max(map(abs, rods)), max(map(abs, hu))


def simulated() -> list[bool]:
    bands = [Band(f"{kvp} kVp", kvp=kvp) for kvp in body.VOLTAGES]
    scan = Scan.from_array(body.body_views(SIZE, np.arange(VIEWS) * 180 / VIEWS)[:, None], bands=bands)
    pitch = body.WIDTH_MM / SIZE

    def beams(factor: float) -> dict[str, Any]:
        return {"tube_aluminium": factor * body.ALUMINIUM, "filters": f"none,Sn:{factor * body.TIN}"}

    def in_projections(title: str, **given: Any) -> tuple[float, float]:
        made = run("reconstruct", scan, pitch=pitch, basis=("water", "iodine"), kev=70, **given)
        return errors(f"Projections, {title}", *made.scan.slab(0)[1:])

    def in_images(title: str, correct: bool, **given: Any) -> None:
        water = f"circle:{SIZE * 0.72},{SIZE * 0.72},{SIZE / 40}"
        fixed = {"water_correction": True, **given} if correct else {}
        images = run("reconstruct", scan, pitch=pitch, water=water, **fixed).scan
        images = replace(images, bands=tuple(bands))
        iodine, at_70 = run("decompose", images, **given), run("monoenergetic", images, kev=70, **given)
        errors(f"Images, {title}", iodine.scan.plane(1, 0), at_70.scan.plane(0, 0))

    print("Errors in iodine at 10, 5 and 2 mg/ml, and at 70 keV between the bones and at worst")
    modelled = in_projections("usual sensor, filtration as it is", **beams(1))
    stated = in_projections("filtration and sensor as they are", sensor=body.SENSOR, **beams(1))
    for factor in (0.8, 1.2):
        in_projections(f"filtration × {factor}", sensor=body.SENSOR, **beams(factor))
    for factor in (0.8, 1.2):
        in_projections(f"usual sensor, filtration × {factor}", **beams(factor))
    with tempfile.TemporaryDirectory() as folder:
        (wedge := Path(folder, "wedge.csv")).write_text(body.wedge_table())
        fitted = in_projections("filtration × 1.2 and a step wedge", wedge=wedge, **beams(1.2))
    tables = [{"kev": kev, "photons": [shares]} for kev, shares in map(body.spectrum, body.VOLTAGES)]
    exact = in_projections("the true spectra as tables", spectra=tables, detector="none")
    in_images("uncorrected", False, **beams(1))
    for factor in (1, 0.8, 1.2):
        in_images(f"corrected for water, filtration × {factor}", True, **beams(factor))
    return [
        at_most(f"{what} {how}", figure, target)
        for how, figures in (
            ("from the model, with its usual sensor", modelled),
            ("from the model, with the sensor stated", stated),
            ("with a step wedge", fitted),
            ("with the true spectra", exact),
        )
        for what, figure, target in zip(
            ("Error in iodine, %,", "Error at 70 keV, HU,"), figures, (2, 5), strict=True
        )
    ]


def quail() -> None:
    scan = read([next(QUAIL.glob(f"*{name}*")) for name in ("Low", "Mid", "High")])
    up, right = 275.5 - np.arange(552)[:, None], np.arange(552) - 275.5
    # The breast muscle, which has no bone.
    radius = np.where(np.abs(right) < 0.8 * up, np.hypot(up, right), 0)
    inner, outer = (radius > 80) & (radius < 110), (radius > 185) & (radius < 205)
    print("The quail's cupping: how much lower its muscle is 11 mm from the axis than 23 mm")
    for title, given in (
        ("As measured, at 50, 80 and 120 kVp", {}),
        ("Corrected for water", {"water_correction": True}),
        ("Split: water, and 40 and 70 keV", {"basis": ("water", "hydroxyapatite"), "kev": (40, 70)}),
    ):
        made = run("reconstruct", scan, center="auto", **given).scan
        images = [one + 1000 * (made.unit_of(n) == "HU") for n, one in enumerate(made.slab(0))]
        images = [images[0], *images[2:]] if "basis" in given else images
        print(f"  {title:<40}", *(f"{1 - one[inner].mean() / one[outer].mean():7.1%}" for one in images))


if __name__ == "__main__":
    held = simulated()
    quail() if QUAIL.is_dir() else print("The quail is not at ../shared/data")
    sys.exit(0 if all(held) else 1)
