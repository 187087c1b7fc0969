"""Registration beside SimpleITK's, on real bands under kinds of warp that played no part in its tuning.

The error is the mean distance from the true displacement over the object, in pixels. SimpleITK runs a rigid
and then a B-spline stage, on Mattes' mutual information over three resolutions, and is given the better of
two mesh sizes for each case.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from scipy import ndimage
from timing import at_most, side_by_side
from tomochrome.formats import Geometry, Scan, read
from tomochrome.processing import register_bands

DATA = Path(__file__).resolve().parents[2] / "shared/data"
MESHES = (4, 8)


def pairs() -> dict[str, tuple[Scan, np.ndarray]]:
    """Two bands of each real scan, and where its object is."""
    philips = read(DATA / "multienergy/philips-monoenergetic")
    mouse = read(sorted((DATA / "multienergy/pcct-mouse-8bin").glob("*.tif")))
    head = read(DATA / "dicom/philips-head-phantom/S2010")
    slice_ = head.plane(0, 3)
    lower = slice_ + 0.5 * np.maximum(slice_ - 100, 0) + np.random.default_rng(0).normal(0, 10, slice_.shape)
    found = {}
    for name, like, planes, level in (
        ("Philips 50 and 150 keV", philips, np.nan_to_num(philips.slab(0)[[0, 2]], nan=-1000), -500),
        ("mouse, bins 1 and 6", mouse, mouse.slab(0)[[0, 5]], 0.008),
        ("head phantom", head, np.array([slice_, lower]), -500),
    ):
        scan = Scan.from_array(planes, "BYX", unit=like.unit, geometry=Geometry(like.geometry.spacing))
        solid = ndimage.binary_opening(ndimage.gaussian_filter(planes[0], 2) > level, iterations=6)
        found[name] = scan, ndimage.binary_fill_holes(solid)
    return found


def warps(side: int) -> dict[str, np.ndarray]:
    """Displacements (axis, row, column) of up to about a hundredth of the side."""
    y, x = place = np.indices((side, side)) / side - 0.5
    noise = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(2, 64, 64)), (0, 7, 7), mode="wrap")
    fields = {
        "breathing": np.array([y * (1 - 2 * y), 0.4 * x]) * 2.5,
        "a push": np.exp(-((y + 0.12) ** 2 + (x - 0.1) ** 2) / 0.02) * np.array([0.8, -0.6])[:, None, None],
        "a twist": np.array([x, -y]) * 7 * np.exp(-(place**2).sum(axis=0) / 0.08),
        "random": ndimage.zoom(noise / np.abs(noise).max(), (1, side / 64, side / 64)),
    }
    return {name: field * side / 100 for name, field in fields.items()}


def warped(scan: Scan, field: np.ndarray) -> Scan:
    """The reference band is the one that is read through `field`, so that the field itself is the answer."""
    values = scan.to_array()
    values[0, 0] = ndimage.map_coordinates(values[0, 0], np.indices(field.shape[1:]) + field, mode="nearest")
    return replace(scan, values=values)


def ours(scan: Scan) -> np.ndarray:
    motion = register_bands(scan, model="deformable").movements[0].motion
    return motion.sources([np.arange(n) for n in scan.shape[2:]]) - np.indices(scan.shape[2:])


def theirs(scan: Scan, mesh: int) -> np.ndarray:
    fixed, moving = map(sitk.GetImageFromArray, scan.slab(0))

    def fit(transform: sitk.Transform, before: sitk.Transform | None = None) -> None:
        method = sitk.ImageRegistrationMethod()
        method.SetMetricAsMattesMutualInformation(50)
        method.SetMetricSamplingStrategy(method.RANDOM)
        method.SetMetricSamplingPercentage(0.2, 1)
        method.SetInterpolator(sitk.sitkLinear)
        method.SetShrinkFactorsPerLevel([4, 2, 1])
        method.SetSmoothingSigmasPerLevel([2, 1, 0])
        method.SetInitialTransform(transform, inPlace=True)
        if before is None:
            method.SetOptimizerAsRegularStepGradientDescent(1.0, 1e-3, 100)
            method.SetOptimizerScalesFromPhysicalShift()
        else:
            method.SetMovingInitialTransform(before)
            method.SetOptimizerAsLBFGSB(1e-6, 40)
        method.Execute(fixed, moving)

    rigid = sitk.Euler2DTransform([(n - 1) / 2 for n in fixed.GetSize()])
    fit(rigid)
    fit(spline := sitk.BSplineTransformInitializer(fixed, [mesh] * 2), rigid)
    field = sitk.TransformToDisplacementField(sitk.CompositeTransform([rigid, spline]), size=fixed.GetSize())
    return np.moveaxis(sitk.GetArrayFromImage(field), -1, 0)[::-1]


def comparison() -> list[bool]:
    rows = []
    print(f"{'':36}{'before':>8}{'ours':>8}{'seconds':>8}{'theirs':>8}{'seconds':>8}")
    for name, (scan, inside) in pairs().items():
        for kind, field in warps(scan.shape[2]).items():
            moved, tries = warped(scan, field), []
            for work, given in ((ours, ()), *((theirs, (mesh,)) for mesh in MESHES)):
                start = time.perf_counter()
                error = np.hypot(*(work(moved, *given) - field))[inside].mean()
                tries.append((error, time.perf_counter() - start))
            rows.append([np.hypot(*field)[inside].mean(), *tries[0], *min(tries[1:])])
            print(f"{f'{name}, {kind}':36}" + "".join(f"{figure:8.2f}" for figure in rows[-1]), flush=True)
    _, error, seconds, peer_error, peer_seconds = means = np.mean(rows, axis=0)
    print(f"{'mean':36}" + "".join(f"{figure:8.2f}" for figure in means))
    return [
        at_most("Error over SimpleITK's", error / peer_error, 1),
        at_most("Time over its", seconds / peer_seconds, 1),
    ]


def growth() -> list[bool]:
    head = pairs()["head phantom"][0].slab(0)

    def sized(side: int, slices: int = 1) -> Scan:
        planes = ndimage.zoom(head, (1, side / 512, side / 512), order=1)
        planes = warped(Scan.from_array(planes, "BYX"), warps(side)["random"]).to_array()
        noise = np.random.default_rng(0).normal(0, 10, (2, slices, side, side))
        return Scan.from_array((planes + noise).astype(np.float32), unit="HU")

    holds = []
    for title, small, large in (
        ("160² to 506²", sized(160), sized(506)),
        ("320² to 1012²", sized(320), sized(1012)),
        ("20 to 200 slices of 128²", sized(128, 20), sized(128, 200)),
    ):
        tasks = {
            f"{one.shape}": lambda one=one: register_bands(one, model="deformable").aligned()
            for one in (small, large)
        }
        less, more = side_by_side(tasks, rounds=2).values()
        holds.append(at_most(f"Time for ten times the pixels, {title}", more / less, 10))
    return holds


if __name__ == "__main__":
    sys.exit(0 if all([*(comparison() if "--growth" not in sys.argv else []), *growth()]) else 1)
