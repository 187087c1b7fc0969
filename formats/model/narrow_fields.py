"""Bands that see less of the slice than the others, as the second tube of a dual-source scanner does.

Beyond its field such a band may hold the value of air, which passes for a huge spectral difference.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..runtime.errors import TomochromeError
from .scan import HU, Scan

_MOST_BANDS = 4
_AIR = -990.0
# A second tube's field is 26 cm across or more. A smaller circle is a phantom's outline.
_LEAST_MM = 240.0
# Of the image, the share that only the other bands reach.
_LEAST_SHARE = 0.01
_FEWEST_POINTS = 24
_ROUND_PIXELS = 1.5


def with_narrow_fields(scan: Scan) -> Scan:
    """`scan`, with each band invalid beyond a circle outside which it is blank and the others are not."""
    tubes = all(band.kvp for band in scan.bands) and 1 < scan.shape[0] <= _MOST_BANDS
    if not tubes or scan.unit != HU or not (pixel := scan.geometry.pixel_size):
        return scan
    try:
        slab = scan.slab(scan.shape[1] // 2)
    except TomochromeError:
        # A slice that cannot be read is reported when it is reached.
        return scan
    fields = {at: found for at in range(len(slab)) if (found := _field(slab, at, pixel))}
    if not fields:
        return scan
    valid = np.ones((len(slab), 1, *slab.shape[1:]), bool)
    for at, (inside, _) in fields.items():
        valid[at] = inside
    if scan.valid is not None:
        valid = valid & (scan.valid if scan.valid.strides[1] else scan.valid[:, :1])
    notes = (
        f"{scan.bands[at].label} is blank outside a circle of {mm / 10:.0f} cm, as beyond a second tube's "
        "field of view, so it is invalid there."
        for at, (_, mm) in fields.items()
    )
    return replace(scan, valid=valid, warnings=(*scan.warnings, *notes))


def _field(
    slab: NDArray[np.float32], band: int, pixel: tuple[float, float]
) -> tuple[NDArray[np.bool_], float] | None:
    """The pixels of a band's circular field and its diameter in mm, if it is narrower than the others'."""
    blank = slab[band, 0, 0]
    if not (blank <= _AIR and (slab[band][[0, 0, -1, -1], [0, -1, 0, -1]] == blank).all()):
        return None
    own = _spanned(slab[band] > blank)
    others = _spanned((np.delete(slab, band, axis=0) > blank).any(axis=0))
    beyond = others & ~own
    if beyond.mean() < max(_LEAST_SHARE, 5 * (own & ~others).mean()):
        return None
    # The band's last pixels before a stretch that only the others reach.
    edge = np.zeros(own.shape, bool)
    for inside, outside, marks in ((own, beyond, edge), (own.T, beyond.T, edge.T)):
        marks[:-3] |= inside[:-3] & outside[1:-2] & outside[3:]
        marks[3:] |= inside[3:] & outside[2:-1] & outside[:-3]
    points = np.argwhere(edge) * pixel
    if len(points) < _FEWEST_POINTS:
        return None
    centre = np.linalg.lstsq(np.c_[2 * points, np.ones(len(points))], (points**2).sum(axis=1))[0][:2]
    radii = np.hypot(*(points - centre).T)
    radius = float(np.median(radii))
    if 2 * radius < _LEAST_MM or np.quantile(np.abs(radii - radius), 0.8) > _ROUND_PIXELS * max(pixel):
        return None
    down, across = (np.arange(n) * mm - at for n, mm, at in zip(own.shape, pixel, centre, strict=True))
    return np.hypot(down[:, None], across) < radius - max(pixel) / 2, 2 * radius + max(pixel)


def _spanned(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """What lies between marked pixels along its row or column, since air is often clipped to the blank."""
    spans = [
        np.logical_or.accumulate(marked, axis)
        & np.flip(np.logical_or.accumulate(np.flip(marked, axis), axis), axis)
        for axis in (0, 1)
    ]
    return spans[0] | spans[1]
