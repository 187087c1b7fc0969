"""A cone beam's projections of ellipsoids, from geometry alone. It shares no code with the product."""

import numpy as np

LENGTHS = {"source_distance": 150.0, "detector_distance": 300.0, "pitch": 1.0}
"""In mm, so voxels of 0.5 mm."""

# (value per mm, (x, y, z), semi-axes), in units of the detector's width as seen at the axis.
BODY = (
    (0.02, (0.03, -0.02, 0.0), (0.38, 0.3, 0.4)),
    (0.03, (0.2, 0.08, 0.18), (0.07,) * 3),
    (0.05, (-0.15, -0.12, -0.2), (0.06,) * 3),
    (-0.01, (-0.12, 0.1, 0.02), (0.09,) * 3),
)


def cone_views(
    angles,
    shape=(64, 64),
    *,
    parts=BODY,
    center=None,
    central_row=None,
    tilt=0.0,
    lengths=LENGTHS,
    scale=None,
):
    """(angle, row, column) line integrals. `scale` is the parts' unit, in mm."""
    source, detector, pitch = lengths.values()
    rows, columns = shape
    scale = scale or columns * pitch * source / detector
    across = (np.arange(columns) - ((columns - 1) / 2 if center is None else center)) * pitch
    along = (np.arange(rows)[:, None] - ((rows - 1) / 2 if central_row is None else central_row)) * pitch
    lean = np.radians(tilt)
    u, v = across * np.cos(lean) - along * np.sin(lean), across * np.sin(lean) + along * np.cos(lean)
    length = np.sqrt(u**2 + v**2 + detector**2)
    views = np.zeros((len(angles), rows, columns), np.float32)
    for view, turn in zip(views, np.radians(angles), strict=True):
        cos, sin = np.cos(turn), np.sin(turn)
        start = np.array([source * sin, -source * cos, 0])
        ray = np.array([u * cos - detector * sin, u * sin + detector * cos, v]) / length
        for value, middle, axes in parts:
            axes = scale * np.array(axes)
            p, d = (start - scale * np.array(middle)) / axes, ray / axes[:, None, None]
            a, b = (d**2).sum(axis=0), p[0] * d[0] + p[1] * d[1] + p[2] * d[2]
            view += 2 * value * np.sqrt(np.maximum(b**2 - a * (p @ p - 1), 0)) / a
    return views


def distances_in(shape, middle, axes, width=None, central_slice=None):
    """Each voxel's distance from a part's middle, in its semi-axes. `width` is the parts' unit, in voxels."""
    z, y, x = ((np.arange(n) - (n - 1) / 2) / (width or shape[2]) for n in shape)
    if central_slice is not None:
        z = (np.arange(shape[0]) - central_slice) / (width or shape[2])
    places = (x, -y[:, None], z[:, None, None])
    return np.sqrt(sum(((p - m) / a) ** 2 for p, m, a in zip(places, middle, axes, strict=True)))


def true_volume(shape, parts=BODY, **placing):
    """Per mm, at the middle of each voxel."""
    return sum(value * (distances_in(shape, middle, axes, **placing) < 1) for value, middle, axes in parts)
