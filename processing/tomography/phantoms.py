"""Test objects. They are defined for any image size, in pixels from the axis."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from .beam import Beam
from .ellipses import Ellipse, exact_image, exact_sinogram

PhantomName = Literal["shepp-logan", "disc", "syringe", "points"]
PHANTOMS: tuple[str, ...] = get_args(PhantomName)
OF_1977 = ("syringe", "points")
CHEST = "chest"

# Shepp and Logan's head, at the higher contrast that is usual. The image spans -1 to 1.
_HEAD = (
    Ellipse(1.0, 0, 0, 0.69, 0.92),
    Ellipse(-0.8, 0, -0.0184, 0.6624, 0.874),
    Ellipse(-0.2, 0.22, 0, 0.11, 0.31, -18),
    Ellipse(-0.2, -0.22, 0, 0.16, 0.41, 18),
    Ellipse(0.1, 0, 0.35, 0.21, 0.25),
    Ellipse(0.1, 0, 0.1, 0.046, 0.046),
    Ellipse(0.1, 0, -0.1, 0.046, 0.046),
    Ellipse(0.1, -0.08, -0.605, 0.046, 0.023),
    Ellipse(0.1, 0, -0.606, 0.023, 0.023),
    Ellipse(0.1, 0.06, -0.605, 0.023, 0.046),
)


def _on_1977_field(value: float, column: float, line: float, radius: float) -> Ellipse:
    """A disc on the report's field of 100 pixels, which are counted from 1."""
    return Ellipse(value, column - 50.5, 50.5 - line, radius, radius).scaled(1 / 50)


_OBJECTS = {
    "shepp-logan": _HEAD,
    "disc": (Ellipse(1.0, 0.1, 0.05, 0.6, 0.6),),
    "syringe": (
        _on_1977_field(8, 50, 50, 155**0.5),
        _on_1977_field(-8, 50, 50, 56**0.5),
        *(_on_1977_field(9, column, line, 5) for column, line in ((30, 50), (69, 50), (50, 68))),
    ),
    # Points 2 mm wide: the upper pair 1 mm apart, the lower pair 2 mm.
    "points": tuple(
        _on_1977_field(9, column, line, 1) for column, line in ((48, 35), (51, 35), (48, 65), (52, 65))
    ),
}

_WALL, _LUNG, _BONE, _SPINE, _MUSCLE, _BLOOD = 20, -200, 180, 200, 20, 70
_HEART_PLACE = (0.08, 0.14)


def phantom(name: str, size: int) -> list[Ellipse]:
    """The test object called `name`, for an image `size` pixels wide."""
    return [one.scaled(size / 2) for one in _OBJECTS[name]]


def chest(size: int, phase: float) -> list[Ellipse]:
    """A chest of 13 ellipses in HU above air, at `phase` (0 to 1) of a beat that starts with a full heart."""
    ribs = [
        Ellipse(_BONE - _WALL, side * 0.85 * np.cos(turn), 0.62 * np.sin(turn), 0.03, 0.07, side * tilt)
        for side in (-1, 1)
        for turn, tilt in ((-0.8, -54), (0.0, 0), (0.8, 54))
    ]
    (x, y), squeeze = _HEART_PLACE, float(np.sin(np.pi * phase) ** 2)
    muscle, blood = 1 - 0.2 * squeeze, 1 - 0.45 * squeeze
    parts = [
        Ellipse(1000 + _WALL, 0, 0, 0.94, 0.72),
        Ellipse(_LUNG - _WALL, 0, 0.04, 0.76, 0.48),
        Ellipse(_SPINE - _WALL, 0, -0.57, 0.13, 0.11),
        Ellipse(_BONE - _WALL, 0, 0.62, 0.11, 0.04),
        *ribs,
        Ellipse(_MUSCLE - _LUNG, x, y, 0.33 * muscle, 0.26 * muscle, 25),
        Ellipse(_BLOOD - _MUSCLE, x + 0.12 * muscle, y + 0.04 * muscle, 0.11 * blood, 0.15 * blood, 10),
        Ellipse(_BLOOD - _MUSCLE, x - 0.13 * muscle, y - 0.05 * muscle, 0.08 * blood, 0.15 * blood, 30),
    ]
    return [one.scaled(size / 2) for one in parts]


def heart_region(size: int) -> NDArray[np.bool_]:
    """The pixels of `chest` that hold the heart at its fullest, with some lung around it."""
    return exact_image([Ellipse(1, *_HEART_PLACE, 0.38, 0.31, 25).scaled(size / 2)], size) > 0.5


def beating_sinogram(beam: Beam, size: int, phases: NDArray[np.float64]) -> NDArray[np.float32]:
    """The sinogram of `chest`, each view at its own phase."""
    views = [exact_sinogram(chest(size, phase), beam.of_views([view])) for view, phase in enumerate(phases)]
    return np.concatenate(views)
