"""`reconstruct` with its defaults on a stack of parallel projections, beside algotom a slice at a time."""

import sys

import numpy as np
from algotom.rec.reconstruction import fbp_reconstruction
from timing import at_least, at_most, side_by_side
from tomochrome.formats.model.scan import Scan
from tomochrome.formats.projections.views import even_angles
from tomochrome.processing import filtered_back_projection, run
from tomochrome.processing.tomography.beam import Beam, field_of_view
from tomochrome.processing.tomography.ellipses import exact_image, exact_sinogram
from tomochrome.processing.tomography.phantoms import phantom

SLICES, SIZE, VIEWS = 64, 512, 720
PEER_SLICES = 4


def main() -> int:
    head, angles = phantom("shepp-logan", SIZE), even_angles(VIEWS)
    beam = Beam.of(angles, SIZE)
    gains = np.linspace(1, 2, SLICES, dtype=np.float32)
    sinograms = gains[:, None, None] * exact_sinogram(head, beam)
    stack = Scan.from_array(np.ascontiguousarray(sinograms.swapaxes(0, 1)))

    def theirs(sinogram: np.ndarray) -> np.ndarray:
        return fbp_reconstruction(
            sinogram, beam.center, np.radians(angles), filter_name=None, apply_log=False, gpu=False
        )

    print(f"{SLICES} slices of {SIZE} pixels, {VIEWS} views")
    ours, peer = side_by_side(
        {
            "reconstruct, the whole stack": lambda: run("reconstruct", stack),
            f"algotom, {PEER_SLICES} slices": lambda: [theirs(one) for one in sinograms[:PEER_SLICES]],
        }
    ).values()
    truth, inside = exact_image(head, SIZE), field_of_view(beam, SIZE - 2).nonzero()
    images = {
        "in the stack": run("reconstruct", stack).scan.plane(0, 0),
        "alone": filtered_back_projection(sinograms[0]),
        "by algotom": theirs(sinograms[0]),
    }
    errors = {name: float(np.sqrt(np.mean((image - truth)[inside] ** 2))) for name, image in images.items()}
    print("RMS error of a slice:", ", ".join(f"{error:.6f} {name}" for name, error in errors.items()))
    held = [
        at_least("Speed over algotom, a slice", (peer / PEER_SLICES) / (ours / SLICES), 25),
        at_most("Error over algotom's", errors["in the stack"] / errors["by algotom"], 1),
        at_most("Error over that of a slice alone", errors["in the stack"] / errors["alone"], 1.001),
    ]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
