"""Measured means, painted into the rods of a water disc."""

import numpy as np
from tomochrome.formats import Scan
from tomochrome.formats.model.band import Band
from tomochrome.formats.model.geometry import Geometry
from tomochrome.processing.regions import Region


def rod_places(count, diameter):
    """(x, y) in cm: two rings, as in a Gammex phantom, filled in an order that the table does not show."""
    turns = np.arange(8) * np.pi / 4
    rings = [r * diameter * np.c_[np.cos(turns + t), np.sin(turns + t)] for r, t in ((0.21, 0), (0.37, 0.39))]
    return np.random.default_rng(1).permutation(np.vstack(rings))[:count]


def painted_phantom(means, names, kvps, diameter, size=160):
    """A scan of (band, insert) HU in rods of 28 mm, and a region on each."""
    pixel = 1.1 * diameter / size
    y, x = (np.mgrid[:size, :size] - size // 2) * pixel
    image = np.tile(np.where(np.hypot(x, y) < diameter / 2, 0.0, -1000.0), (len(kvps), 1, 1))
    regions = []
    for name, values, (across, down) in zip(names, means.T, rod_places(len(names), diameter), strict=True):
        image[:, np.hypot(x - across, y - down) < 1.4] = values[:, None]
        regions.append(
            Region.circle((size // 2 + down / pixel, size // 2 + across / pixel), 0.8 / pixel, name)
        )
    bands = [Band(f"Band {n + 1}", kvp=kvp) for n, kvp in enumerate(kvps)]
    geometry = Geometry((3.0, 10 * pixel, 10 * pixel))
    return Scan.from_array(image, "BYX", unit="HU", bands=bands, geometry=geometry), regions
