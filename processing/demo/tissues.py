"""What the simulated head is made of, and the truth about its lesions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ..materials.physics import mean_attenuation

FIELD_OF_VIEW_MM = 240.0

Mixture = Mapping[str, float]
"""Grams of each material in a millilitre."""


@dataclass(frozen=True)
class Lesion:
    """One lesion. Its centre is on the middle slice.

    Attributes:
        place: (x, y) in mm from the centre of the image, x to the right of the screen and y down.
        radius: in mm. The outline is irregular; within `CORE` of the radius the lesion is pure.
        mixture: grams of each material in a millilitre.
    """

    CORE = 0.6

    name: str
    place: tuple[float, float]
    radius: float
    mixture: Mixture

    @property
    def iodine(self) -> float:
        """Iodine in mg/ml."""
        return 1000 * self.mixture.get("iodine", 0.0)

    def circle(self, scan: Scan) -> tuple[float, float, float]:
        """The (row, column, radius) of its pure core, in pixels of the simulated `scan`."""
        size = scan.shape[-1]
        scale, centre = size / FIELD_OF_VIEW_MM, (size - 1) / 2
        return centre + self.place[1] * scale, centre + self.place[0] * scale, self.CORE * self.radius * scale

    def core(self, scan: Scan) -> NDArray[np.bool_]:
        """Its pure core on the middle slice of the simulated `scan`, as (row, column)."""
        row, column, radius = self.circle(scan)
        rows, columns = np.ogrid[: scan.shape[2], : scan.shape[3]]
        return np.hypot(rows - row, columns - column) <= radius


# Each is mixed to read 80 HU at 120 kVp.
LESIONS = {
    lesion.name: lesion
    for lesion in (
        Lesion("bleed", (-33.0, -36.0), 12.0, {"blood": 0.55, "water": 0.5315}),
        Lesion("iodine", (36.0, 36.0), 12.0, {"water": 1.0086, "iodine": 0.0025}),
        Lesion("calcification", (-36.0, 40.0), 10.0, {"brain": 1.0209, "hydroxyapatite": 0.035}),
    )
}
"""The lesions by name: ``"bleed"``, ``"iodine"`` and ``"calcification"``."""

TISSUES: dict[str, Mixture] = {
    "air": {},
    "holder": {"carbon": 1.4},
    "foam": {"polyethylene": 0.07},
    "skin": {"muscle": 1.06},
    "fat": {"adipose": 0.95},
    "muscle": {"muscle": 1.05},
    "bone": {"bone": 1.75},
    "diploe": {"bone": 0.95, "adipose": 0.2, "blood": 0.25},
    "fluid": {"water": 1.007},
    "grey matter": {"brain": 1.038},
    "white matter": {"brain": 0.93, "adipose": 0.099},
    "oedema": {"brain": 0.4, "water": 0.618},
    "dura": {"muscle": 1.058},
} | {lesion.name: lesion.mixture for lesion in LESIONS.values()}


def ct_numbers(kvps: Sequence[float]) -> dict[str, NDArray[np.float32]]:
    """Each tissue's CT number in HU at each tube voltage."""
    materials = {material for mixture in TISSUES.values() for material in mixture} | {"water"}
    attenuation = {name: np.array([mean_attenuation(name, kvp) for kvp in kvps]) for name in materials}
    numbers = {}
    for tissue, mixture in TISSUES.items():
        linear = sum(grams * attenuation[material] for material, grams in mixture.items())
        numbers[tissue] = (1000 * (linear / attenuation["water"] - 1)).astype(np.float32)
    return numbers
