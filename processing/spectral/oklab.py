"""Oklab (Ottosson, 2020), a colour space in which equal steps look equal. Colours lie on the last axis."""

import numpy as np
from numpy.typing import NDArray

Colours = NDArray[np.floating]

_RGB_TO_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_CONES_TO_LAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)
_LAB_TO_CONES = np.linalg.inv(_CONES_TO_LAB).astype(np.float32)
_CONES_TO_RGB = np.linalg.inv(_RGB_TO_CONES).astype(np.float32)
_HALVINGS = 6


def from_srgb(rgb: Colours) -> Colours:
    """sRGB from 0 to 1 as (lightness, a, b)."""
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return np.cbrt(linear @ _RGB_TO_CONES.T.astype(rgb.dtype)) @ _CONES_TO_LAB.T.astype(rgb.dtype)


def grey_lightness(level: Colours) -> Colours:
    """The lightness of an sRGB grey from 0 to 1."""
    return np.cbrt(np.where(level <= 0.04045, level / 12.92, ((level + 0.055) / 1.055) ** 2.4))


def to_srgb(lab: Colours) -> NDArray[np.uint8]:
    """Eight-bit sRGB. A colour that no screen can show keeps its lightness and hue, and loses chroma."""
    lab = np.asarray(lab, np.float32)
    linear = _linear_rgb(lab)
    if (beyond := _out_of_gamut(linear)).any():
        linear[beyond] = _linear_rgb(_into_gamut(lab[beyond]))
    linear = np.clip(linear, 0, 1)
    encoded = np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return np.rint(255 * encoded).astype(np.uint8)


def _linear_rgb(lab: Colours) -> Colours:
    cones = lab.reshape(-1, 3) @ _LAB_TO_CONES.T
    return ((cones * cones * cones) @ _CONES_TO_RGB.T).reshape(lab.shape)


def _out_of_gamut(linear: Colours) -> NDArray[np.bool_]:
    beyond = np.abs(linear - 0.5) > 0.5002
    return beyond[..., 0] | beyond[..., 1] | beyond[..., 2]


def _into_gamut(lab: Colours) -> Colours:
    step = lab * np.array([0, 1, 1], np.float32)
    inside = lab - step
    for _ in range(_HALVINGS):
        step /= 2
        inside += step * ~_out_of_gamut(_linear_rgb(inside + step))[:, None]
    return inside
