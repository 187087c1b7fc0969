"""`reconstruct --cone` with its defaults beside RTK's FDK on the CPU: time, and error on exact ellipsoids.

RTK takes minutes to load and run, so it runs once. An argument gives another size than 256.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from timing import at_least, at_most, side_by_side
from tomochrome.formats.model.scan import Scan
from tomochrome.processing import cone_beam_reconstruction, run
from tomochrome.processing.tomography.cone import fdk

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from analytic_cone import BODY, cone_views, distances_in, true_volume

SIZE = int(sys.argv[1]) if len(sys.argv) > 1 else 256
ANGLES = np.linspace(0, 360, 360 * SIZE // 256, endpoint=False)
LENGTHS = {"source_distance": 500.0, "detector_distance": 1000.0, "pitch": 256 / SIZE}
VOXEL = LENGTHS["pitch"] / 2


def rtk_fdk(views: np.ndarray) -> Callable[[], np.ndarray]:
    import itk
    from itk import RTK

    geometry = RTK.ThreeDCircularProjectionGeometry.New()
    for angle in ANGLES:
        geometry.AddProjection(LENGTHS["source_distance"], LENGTHS["detector_distance"], float(angle))
    projections, volume = itk.image_from_array(views), itk.image_from_array(np.zeros((SIZE,) * 3, np.float32))
    projections.SetSpacing([LENGTHS["pitch"], LENGTHS["pitch"], 1])
    projections.SetOrigin([-(SIZE - 1) / 2 * LENGTHS["pitch"]] * 2 + [0])
    volume.SetSpacing([VOXEL] * 3)
    volume.SetOrigin([-(SIZE - 1) / 2 * VOXEL] * 3)
    method = RTK.FDKConeBeamReconstructionFilter[itk.Image[itk.F, 3]].New()
    method.SetInput(0, volume)
    method.SetInput(1, projections)
    method.SetGeometry(geometry)
    # RTK turns about its y axis.
    return lambda: (method.Update(), itk.array_from_image(method.GetOutput()).swapaxes(0, 1))[1]


def timed(name: str, task: Callable[[], np.ndarray]) -> tuple[np.ndarray, float]:
    start, busy = time.perf_counter(), time.process_time()
    result = task()
    seconds = time.perf_counter() - start
    print(f"  {name:<44}{seconds * 1000:>11.2f} ms, and {time.process_time() - busy:.1f} s of processor time")
    return result, seconds


def main() -> int:
    views = cone_views(ANGLES, (SIZE, SIZE), lengths=LENGTHS)
    scan, theirs = Scan.from_array(views), rtk_fdk(views)

    def reconstruct() -> np.ndarray:
        return np.asarray(run("reconstruct", scan, cone=True, angles="0:360", **LENGTHS).scan.values)[0]

    print(f"{SIZE}³ voxels from {len(ANGLES)} views of {SIZE}²")
    tasks = {
        "reconstruct": reconstruct,
        "cone_beam_reconstruction": lambda: cone_beam_reconstruction(views, **LENGTHS),
    }
    ours, bare = side_by_side(tasks, rounds=3).values()
    volume, _ = timed("reconstruct, once more", reconstruct)
    fdk.PERMUTE = False
    _, portable = timed("reconstruct without AVX2's permutes", reconstruct)
    peer, seconds = timed("RTK", theirs)
    truth, seen = true_volume(volume.shape), volume != 0
    errors = [float(np.sqrt(np.mean((one - truth)[seen] ** 2))) for one in (volume, peer)]
    print("RMS error per mm, where every view sees: {:.4g}, and RTK's {:.4g}".format(*errors))
    for value, middle, axes in BODY[1:]:
        inside = distances_in(volume.shape, middle, axes) < 0.7
        print(
            f"  A ball of {0.02 + value:.2f}: {volume[inside].mean():.5f}, and by RTK "
            f"{peer[inside].mean():.5f}"
        )
    print(f"Speed over RTK of the bare function: {seconds / bare:.3g}")
    held = [
        at_least("Speed over RTK", seconds / ours, 8),
        at_least("Speed over RTK of the portable kernel", seconds / portable, 8),
        at_most("Error over RTK's", errors[0] / errors[1], 1.1),
    ]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
