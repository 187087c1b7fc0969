"""Known motion applied with scipy, for the tests and benchmarks of registration."""

from dataclasses import replace

import numpy as np
from scipy import ndimage


def moved(plane, shift=(0, 0), degrees=0.0, warp=0.0, phase=0.0):
    """`plane` turned anticlockwise as shown, shifted by (rows, columns), and bent by `warp` pixels."""
    size = np.array(plane.shape)[:, None, None]
    rows, columns = np.indices(plane.shape) - (size - 1) / 2 - np.reshape(shift, (2, 1, 1))
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    bend = np.array([np.sin(8 * columns / size[1] + phase), np.cos(6 * rows / size[0] + phase)])
    sources = np.array([cos * rows + sin * columns, cos * columns - sin * rows]) + warp * bend
    return ndimage.map_coordinates(plane, sources + (size - 1) / 2, order=3, mode="nearest")


def with_motion(scan, bands=None, **motion):
    """`scan` with some bands (by default all but the first) moved, each bent in its own way."""
    values = scan.to_array()
    for band in bands or range(1, scan.shape[0]):
        for z in range(scan.shape[1]):
            values[band, z] = moved(values[band, z], phase=band, **motion)
    return replace(scan, values=values)


def texture(shape, seed=0, grain=2.5):
    """Smooth random detail of deviation 100."""
    detail = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(shape), grain)
    return (100 * detail / detail.std()).astype(np.float32)
