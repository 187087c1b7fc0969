"""Fan beams in terms of parallel ones."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from ...formats.projections.views import even_angles
from .beam import Beam
from .coverage import covered_degrees, gaps, is_full_turn


def rebin(sinogram: NDArray[np.float32], beam: Beam) -> tuple[NDArray[np.float32], Beam]:
    """A fan-beam sinogram as a parallel one, with evenly spaced views.

    A full turn stays a full turn. Anything less becomes at most 180 degrees: lines measured twice
    are blended, and those just beyond the first or last view are taken from that view.
    """
    distance = beam.source_distance
    if distance is None:
        return sinogram, beam
    ends = beam.rays()[1][0, [0, -1]]
    full = is_full_turn(beam)
    if full:
        offsets = np.arange(np.ceil(ends[0]), np.floor(ends[1]) + 1)
    else:
        reach = np.floor(np.abs(ends).max())
        offsets = np.arange(-reach, reach + 1)
    tilts = np.arcsin(offsets / distance)
    order, after, _ = gaps(beam.angles, 360.0)
    order = np.roll(order, -1 - int(after.argmax()))
    start = beam.angles[order[0]]
    measured = np.mod(beam.angles[order] - start + 1e-6, 360.0) - 1e-6
    columns = _at_columns(sinogram[order], beam.center + distance * np.tan(tilts))
    count = max(1, int((after > 1e-4).sum()))
    if full:
        angles = even_angles(count, 360.0)
        measured, columns = np.append(measured, 360.0), np.vstack([columns, columns[:1]])
        views = at_angles(columns, measured, np.mod(angles[:, None] + np.degrees(tilts), 360.0))
    else:
        angles, views = _half_turn(columns, measured, np.degrees(tilts), count, covered_degrees(beam.angles))
    return views, Beam(start + angles, len(offsets), float(-offsets[0]))


def on_rays_of(sinogram: NDArray[np.float32], own: Beam, other: Beam) -> NDArray[np.float32]:
    """A sinogram of the beam `own` as `other` would have it, whose axis and angles may differ a little.

    Raises ValueError if `other` has angles that `own` does not come near.
    """
    if abs(shift := own.center - other.center) > 0.05:
        sinogram = _at_columns(sinogram, np.clip(np.arange(own.detectors) + shift, 0, own.detectors - 1))
    if own.angles.shape == other.angles.shape and np.allclose(own.angles, other.angles, rtol=0, atol=1e-3):
        return sinogram
    order, after, widest = gaps(own.angles, 360.0)
    order = np.roll(order, -1 - int(after.argmax()))
    measured = np.append(np.mod(own.angles[order] - own.angles[order[0]], 360.0), 360.0)
    wanted, step = np.mod(other.angles - own.angles[order[0]], 360.0), 1.5 * float(np.median(after))
    if after.max() > widest:
        wanted = np.where(wanted > 360 - step, 0, wanted)
        if wanted.max() > measured[-2] + step:
            raise ValueError("the arcs differ")
        wanted = np.minimum(wanted, measured[-2])
    return at_angles(sinogram[np.append(order, order[0])], measured, wanted[:, None])


def _half_turn(
    columns: NDArray[np.float32],
    measured: NDArray[np.float64],
    tilts: NDArray[np.float64],
    count: int,
    covered: float,
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    span = measured[-1]
    if covered < 179.999:
        angles = np.linspace(0, span, count)
        return angles, at_angles(columns, measured, angles[:, None] + tilts)
    count = max(2, round(180 * (count - 1) / max(span, 1.0)))
    angles = even_angles(count)
    total, weights = np.zeros((2, count, len(tilts)))
    for turn, side in ((0, 1), (180, -1), (-180, -1)):
        wanted = angles[:, None] + turn + tilts
        inside = np.minimum(wanted, span - wanted)
        weight = np.clip(inside / 10, 0, 1) + 1e-3 / (1 + np.maximum(-inside, 0)) ** 4
        total += (weight * at_angles(columns, measured, wanted))[:, ::side]
        weights += weight[:, ::side]
    return angles, (total / weights).astype(np.float32)


def _at_columns(sinogram: NDArray[np.float32], places: NDArray[np.floating]) -> NDArray[np.float32]:
    """Every view at the fractional columns `places`, by cubic splines; 0 off the detector."""
    width = sinogram.shape[1]
    spline = ndimage.spline_filter1d(sinogram, 3, axis=1, output=np.float32, mode="mirror")  # pyright: ignore[reportArgumentType]
    spline = np.pad(spline, ((0, 0), (1, 2)), mode="reflect")
    within = np.clip(places, 0, width - 1)
    first = within.astype(np.intp)
    taps = _cubic_taps(within - first, spline=True) * (np.abs(places - within) < 0.5)
    return np.sum([spline[:, first + k] * taps[k].astype(np.float32) for k in range(4)], axis=0)


def at_angles(
    columns: NDArray[np.float32], measured: NDArray[np.float64], wanted: NDArray[np.float64]
) -> NDArray[np.float32]:
    """Each column at its own `wanted` angles, linearly between the `measured` ones."""
    place = np.interp(wanted, measured, np.arange(len(measured)))
    below = place.astype(np.intp)
    lower = np.take_along_axis(columns, below, axis=0)
    upper = np.take_along_axis(columns, np.minimum(below + 1, len(measured) - 1), axis=0)
    return (lower + (upper - lower) * (place - below).astype(np.float32)).astype(np.float32, copy=False)


def _cubic_taps(t: NDArray[np.floating], spline: bool) -> NDArray[np.float64]:
    """The weights of samples -1, 0, 1 and 2 at the place `t`: B-spline, or Catmull-Rom."""
    u = 1 - t
    if spline:
        return np.stack([u**3, 4 - 3 * t * t * (1 + u), 4 - 3 * u * u * (1 + t), t**3]) / 6
    return np.stack([-t * u * u, u * (2 + 2 * t - 3 * t * t), t * (2 + 2 * u - 3 * u * u), -u * t * t]) / 2


def fan_from_parallel(beam: Beam, size: int) -> tuple[Beam, sparse.csr_array]:
    """A dense parallel beam, and the matrix that takes its flattened sinogram to that of `beam`."""
    angles, offsets = beam.rays()
    # Between neighbouring parallel views the edge of the image moves by one and a half pixels.
    half_turn = int(np.ceil(np.pi * size / 3))
    place = angles * (half_turn / 180)
    below = np.floor(place).astype(np.int64)
    reach = int(np.ceil(np.abs(offsets).max())) + 2
    width = 2 * reach + 1
    needed = np.unique(np.concatenate([below, below + 1]) % half_turn)
    entries, weights = [], []
    for view, share in ((below, below + 1 - place), (below + 1, place - below)):
        column = reach + np.where(view // half_turn % 2, -offsets, offsets)
        first = np.floor(column).astype(np.int64)
        start = np.searchsorted(needed, view % half_turn) * width + first - 1
        entries += [(start + k).astype(np.int32) for k in range(4)]
        weights += list((share * _cubic_taps(column % 1, spline=False)).astype(np.float32))
    starts = np.arange(angles.size + 1, dtype=np.int32) * 8
    matrix = sparse.csr_array(
        (np.stack(weights, axis=-1).ravel(), np.stack(entries, axis=-1).ravel(), starts),
        shape=(angles.size, len(needed) * width),
    )
    return Beam(even_angles(half_turn)[needed], width, float(reach)), matrix
