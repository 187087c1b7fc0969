"""Sinograms from geometry alone, sharing no code with the product."""

import numpy as np


def distances(angles, detectors, center, place, source=None):
    """How far each (angle, detector) ray passes from the point `place`, (x, y)."""
    turn = np.radians(np.asarray(angles, float))[:, None]
    along = place[0] * np.cos(turn) + place[1] * np.sin(turn)
    offsets = np.arange(detectors) - center
    if source is None:
        return offsets - along
    depth = source - place[0] * np.sin(turn) + place[1] * np.cos(turn)
    return (offsets * depth - along * source) / np.hypot(offsets, source)


def disc_views(angles, detectors, center, place, radius, value=1.0, source=None):
    miss = distances(angles, detectors, center, place, source)
    return 2 * value * np.sqrt(np.clip(radius**2 - miss**2, 0, None))


def blob_views(angles, detectors, center, place, sigma, source=None):
    """Of a Gaussian whose peak is 1."""
    miss = distances(angles, detectors, center, place, source)
    return sigma * np.sqrt(2 * np.pi) * np.exp(-(miss**2) / (2 * sigma**2))


def radii(size, place):
    """Each pixel's distance from `place`."""
    x = np.arange(size) - (size - 1) / 2
    return np.hypot(x - place[0], -x[:, None] - place[1])


def lumpy_views(angles, detectors=96, center=None, source=None):
    """Of a disc of 0.02 with a dense lump and a light one."""
    center = (detectors - 1) / 2 if center is None else center
    parts = (((2, 1), 30, 0.02), ((12, 8), 7, 0.02), ((-10, -9), 5, -0.01))
    return sum(disc_views(angles, detectors, center, *part, source) for part in parts)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values, dtype=float))))
