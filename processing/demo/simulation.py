"""The simulated head as a Scan."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...formats.model.geometry import Geometry
from ...formats.model.scan import HU, Band, Scan
from ...formats.runtime.parallel import parallel_map
from .anatomy import draw_head
from .canvas import Canvas
from .tissues import FIELD_OF_VIEW_MM, ct_numbers

KVPS = (80.0, 90.0, 110.0, 120.0)
BRAIN_WINDOW = (50.0, 120.0)
_SLICE_MM = 5.0
_TALLEST_MM = 40.0


def simulate_head(
    kvps: Sequence[float] = KVPS, size: int = 384, slices: int = 7, noise: float = 2.5, seed: int = 0
) -> Scan:
    """A head in int16 HU, with the `LESIONS` centred on slice ``slices // 2`` (from 0).

    CT numbers are tabulated attenuation averaged over each tube's spectrum. There is no beam
    hardening, scatter or motion.

    Args:
        kvps: the tube voltage of each band.
        size: rows and columns, which always span 240 mm.
        slices: how many. They lie 5 mm apart, or closer if more than nine.
        noise: its deviation in HU at 120 kVp. It grows as the voltage falls.
        seed: picks the noise. The anatomy is always the same.
    """
    numbers = ct_numbers(kvps)
    step, pixel = min(_SLICE_MM, _TALLEST_MM / max(slices - 1, 1)), FIELD_OF_VIEW_MM / size
    heights = [(z - slices // 2) * step for z in range(slices)]
    deviations = np.array([noise * (120 / kvp) ** 0.5 for kvp in kvps], np.float32)[:, None, None]
    values = np.empty((len(kvps), slices, size, size), np.int16)

    def draw(z: int) -> None:
        canvas = Canvas(size, numbers)
        draw_head(canvas, heights[z])
        noisy = canvas.values + deviations * _grain(np.random.default_rng([seed, z]), len(kvps), size)
        values[:, z] = np.clip(np.rint(noisy), -32768, 32767)

    for _ in parallel_map(draw, range(slices), "Simulating the head"):
        pass
    corner = -(size - 1) / 2 * pixel
    return Scan(
        values,
        bands=tuple(Band(f"{kvp:g} kVp", kvp=float(kvp), window=BRAIN_WINDOW) for kvp in kvps),
        geometry=Geometry(
            (step, pixel, pixel), (1.0, 0.0, 0.0, 0.0, 1.0, 0.0), tuple((corner, corner, h) for h in heights)
        ),
        unit=HU,
        name="Simulated head",
        simulated=True,
    )


def _grain(random: np.random.Generator, bands: int, size: int) -> NDArray[np.floating]:
    """Noise of deviation 1, shared a little between neighbours as a reconstruction leaves it."""
    white = random.standard_normal((bands, size + 2, size + 2), np.float32)
    side = 0.2
    rows = white[:, 1:-1] + side * (white[:, :-2] + white[:, 2:])
    return (rows[..., 1:-1] + side * (rows[..., :-2] + rows[..., 2:])) / (1 + 2 * side**2)
