"""`filtered_back_projection` beside its CPU peers: time, error, first call, and growth with size.

ASTRA is timed too if it can be imported. It is under the GPL, so no extra of Tomochrome installs it.
"""

import contextlib
import subprocess
import sys
from collections.abc import Callable

import numpy as np
from algotom.rec.reconstruction import fbp_reconstruction
from skimage.transform import iradon
from timing import at_least, at_most, side_by_side
from tomochrome.formats.projections.views import even_angles
from tomochrome.processing import filtered_back_projection
from tomochrome.processing.tomography.beam import Beam, field_of_view
from tomochrome.processing.tomography.ellipses import exact_image, exact_sinogram
from tomochrome.processing.tomography.phantoms import phantom

SIZE, VIEWS = 512, 720

FIRST_CALL = f"""
import time, numpy as np
sinogram, start = np.ones(({VIEWS}, {SIZE}), np.float32), time.perf_counter()
from tomochrome.processing import filtered_back_projection
imported = time.perf_counter()
filtered_back_projection(sinogram)
print(f"First call: {{1000 * (time.perf_counter() - imported):.0f}} ms with planning,", end=" ")
print(f"after {{1000 * (imported - start):.0f}} ms of imports")
"""


def astra_fbp(sinogram: np.ndarray, angles: np.ndarray) -> Callable[[], np.ndarray]:
    import astra

    grid = astra.create_vol_geom(SIZE, SIZE)
    rays = astra.create_proj_geom("parallel", 1, SIZE, np.radians(angles))
    image = astra.data2d.create("-vol", grid)
    settings = astra.astra_dict("FBP") | {
        "ProjectorId": astra.create_projector("linear", rays, grid),
        "ProjectionDataId": astra.data2d.create("-sino", rays, sinogram),
        "ReconstructionDataId": image,
    }
    algorithm = astra.algorithm.create(settings)
    return lambda: (astra.algorithm.run(algorithm), astra.data2d.get(image))[1]


def main() -> int:
    head, angles = phantom("shepp-logan", SIZE), even_angles(VIEWS)
    beam = Beam.of(angles, SIZE)
    sinogram = exact_sinogram(head, beam)
    # scikit-image puts the axis on column and pixel 256, so it gets the same object about that point.
    on_256 = np.ascontiguousarray(exact_sinogram(head, Beam.of(angles, SIZE, SIZE // 2)).T)
    radians = np.radians(angles)
    tasks = {
        "tomochrome": lambda: filtered_back_projection(sinogram, angles),
        "scikit-image": lambda: iradon(on_256, angles),
        "algotom": lambda: fbp_reconstruction(
            sinogram, beam.center, radians, filter_name=None, apply_log=False, gpu=False
        ),
    }
    with contextlib.suppress(ImportError):
        tasks["ASTRA"] = astra_fbp(sinogram, angles)
    print(f"{SIZE} pixels, {VIEWS} views")
    times = side_by_side(tasks, rounds=3)
    inside = field_of_view(beam, SIZE - 1).nonzero()
    error = np.sqrt(np.mean((tasks["tomochrome"]() - exact_image(head, SIZE))[inside] ** 2))
    theirs = np.sqrt(np.mean((tasks["scikit-image"]()[1:, 1:] - exact_image(head, SIZE - 1))[inside] ** 2))
    print(f"RMS error: {error:.5f}, and scikit-image's {theirs:.5f}")
    subprocess.run([sys.executable, "-c", FIRST_CALL], check=True)

    large = np.tile(sinogram, (4, 4))
    sizes = side_by_side(
        {
            "512 pixels": tasks["tomochrome"],
            "2048 pixels, 2880 views": lambda: filtered_back_projection(large),
        }
    )
    small_time, large_time = sizes.values()
    print(f"Growth: {large_time / small_time:.1f} times, where n² log n gives 19.6 and n³ gives 64")
    if "ASTRA" in times:
        print(f"Speed over ASTRA: {times['ASTRA'] / times['tomochrome']:.3g}")
    held = [
        at_least("Speed over scikit-image", times["scikit-image"] / times["tomochrome"], 50),
        at_least("Speed over algotom", times["algotom"] / times["tomochrome"], 10),
        at_most("Error over scikit-image's", error / theirs, 1.1),
        at_most("Growth over n² log n", large_time / small_time / (16 * 11 / 9), 1.5),
    ]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
