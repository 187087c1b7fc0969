"""Finding the column of the rotation axis."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, ndimage, optimize

from ...formats.projections.views import even_angles
from .beam import Beam, beam_for
from .coverage import covered_degrees, gaps, is_full_turn
from .fan import at_angles, rebin

ENOUGH_DEGREES = 170.0
"""With less coverage than this no view has an opposite, and the centre is uncertain."""

_ENOUGH_VIEWS = 60
_FINE = 16


def find_center(
    sinogram: ArrayLike, angles: ArrayLike | None = None, *, source_distance: float | None = None
) -> float:
    """The detector column, counted from 0, on which the axis falls.

    A full turn is matched with its own mirror image. Half a turn is joined to its mirror image where
    the seam is smoothest, after Vo et al. (2014). With less, a sinusoid is fitted to the views' centroids,
    which needs the whole object in every view.

    Args:
        sinogram: (angle, detector) line integrals.
        angles: in degrees; by default evenly spread over [0, 180).
        source_distance: from source to axis in pixels, for a fan beam.
    """
    return center_of(*beam_for(sinogram, angles, None, source_distance))


def shows_center(angles: NDArray[np.float64], fewest: int = _ENOUGH_VIEWS) -> bool:
    """Whether views at these angles are enough, over enough of a turn, for the centre found to be trusted."""
    return len(angles) >= fewest and covered_degrees(angles) >= ENOUGH_DEGREES


def looks_like_full_turn(sinogram: NDArray[np.float32]) -> bool:
    """Whether the second half of some evenly spread views is the mirror image of the first."""
    count, width = sinogram.shape
    if count < 16 or width < 16 or not np.ptp(sinogram, axis=0).any():
        return False
    beam = Beam.of(even_angles(count, 360.0), width)
    views = _evenly(sinogram / np.abs(sinogram).max(), beam, 2 * min(count // 2, 90), 360.0)
    mirror = 2 * _mirror_axis(views) - np.arange(width)
    shared = (mirror >= 0) & (mirror <= width - 1)
    # What every view has in common, such as a round holder, would match under any angles.
    changes = ndimage.gaussian_filter1d(views - views.mean(axis=0), max(1.5, width / 100), axis=1)
    ahead, behind = np.split(changes, 2)
    mirrored = np.array([np.interp(mirror[shared], np.arange(width), view) for view in behind])
    mismatch = np.square(ahead[:, shared] - mirrored).sum()
    unmirrored = np.square((ahead - behind)[:, shared]).sum()
    return bool(mismatch < 0.2 * min(unmirrored, np.square(changes[:, shared]).sum()))


def center_of(sinogram: NDArray[np.float32], beam: Beam) -> float:
    """`find_center` of a checked sinogram. One with no structure keeps the centre of `beam`."""
    if min(sinogram.shape) < 4 or not np.ptp(sinogram, axis=1).any():
        return beam.center
    sinogram = sinogram / np.abs(sinogram).max()
    if is_full_turn(beam):
        found = _of_full_turn(sinogram, beam)
    elif covered_degrees(beam.angles) < ENOUGH_DEGREES:
        found = _of_centroids(sinogram, beam)
    elif beam.source_distance is not None:
        found = _of_opposite_rays(sinogram, beam, _of_centroids(sinogram, beam))
    else:
        found = _of_half_turn(sinogram, beam)
    return float(np.clip(found, 0, beam.detectors - 1))


def _in_order(sinogram: NDArray[np.float32], beam: Beam) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """The views from the start of the scan's arc, and their angles from there."""
    order, after, _ = gaps(beam.angles, 360.0)
    order = np.roll(order, -1 - int(after.argmax()))
    return sinogram[order], np.mod(beam.angles[order] - beam.angles[order[0]] + 1e-6, 360.0)


def _evenly(sinogram: NDArray[np.float32], beam: Beam, count: int, span: float) -> NDArray[np.float32]:
    views, measured = _in_order(sinogram, beam)
    wanted = even_angles(count, span)
    if len(measured) == count and np.allclose(measured, wanted, atol=1e-4):
        return views
    return at_angles(views, measured, wanted[:, None])


def _of_full_turn(sinogram: NDArray[np.float32], beam: Beam) -> float:
    if beam.source_distance is None:
        return _mirror_axis(_evenly(sinogram, beam, 2 * min(len(sinogram) // 2, 360), 360.0))
    for _ in range(4):
        views, parallel = rebin(sinogram, beam)
        shift = _of_full_turn(views, parallel) - parallel.center
        beam = replace(beam, center=float(np.clip(beam.center + shift, 1, beam.detectors - 2)))
        if abs(shift) < 0.1:
            break
    return beam.center


def _mirror_axis(views: NDArray[np.float32]) -> float:
    """The column about which each view best mirrors its opposite, over the part that they share."""
    width = views.shape[1]
    slopes = ndimage.gaussian_filter1d(views.astype(float), 1.5, axis=1, order=1, mode="nearest")
    ahead, behind = np.split(slopes, 2)
    products = (np.fft.rfft(ahead, 2 * width) * np.fft.rfft(behind, 2 * width)).sum(axis=0)
    # Mirroring turns a slope's sign. Index k is the axis at column k / 2.
    match = -np.asarray(fft.irfft(products, 2 * width))[: 2 * width - 1]
    energy = np.convolve((slopes**2).sum(axis=0), np.ones(width)) / 2
    score = match / (energy + 0.01 * energy.max())
    edge = max(2, width // 25)
    best = edge + int(score[edge:-edge].argmax())
    return (best + _vertex(score[best - 1 : best + 2])) / 2


def _of_half_turn(sinogram: NDArray[np.float32], beam: Beam) -> float:
    """A consistent turn has no energy where the angular frequency outruns the radial one."""
    count = max(4, round(len(sinogram) * 180 / max(180.0, float(np.ptp(_in_order(sinogram, beam)[1])))))
    views = _evenly(sinogram, beam, count, 180.0)
    width = views.shape[1]
    # Slopes are small at both ends of the detector even where the object overhangs it.
    slopes = ndimage.gaussian_filter1d(views, 1.0, axis=1, order=1, mode="nearest")
    spectrum = np.asarray(fft.fft(fft.rfft(slopes, 2 * width), 2 * count, axis=0))
    harmonic = np.fft.fftfreq(2 * count, 1 / (2 * count))[:, None]
    radial = np.pi * np.arange(width + 1) / width
    forbidden = np.abs(harmonic) > radial * width / 2 + 3
    products = spectrum * np.roll(spectrum[::-1], 1, axis=0) * forbidden
    # The only part of that energy that depends on the centre, for all centres at once.
    mirrored = products[::2].sum(axis=0, dtype=complex) - products[1::2].sum(axis=0, dtype=complex)
    energy = -np.asarray(fft.irfft(mirrored, 2 * width * _FINE))
    edge = width * _FINE // 5
    best = edge + int(energy[edge:-edge].argmin())
    return (best + _vertex(-energy[best - 1 : best + 2])) / (2 * _FINE)


def _of_centroids(sinogram: NDArray[np.float32], beam: Beam) -> float:
    mass = sinogram.sum(axis=1, dtype=float)
    usable = np.abs(mass) > 0.1 * np.abs(mass).max()
    if usable.sum() < 3:
        return beam.center
    centroids = sinogram[usable] @ np.arange(beam.detectors) / mass[usable]
    turn = np.radians(beam.angles[usable])
    model = np.stack([np.ones_like(turn), np.cos(turn), np.sin(turn)], axis=1)
    return float(np.linalg.lstsq(model, centroids)[0][0])


def opposite_mismatch(sinogram: NDArray[np.float32], beam: Beam) -> Callable[[float], float]:
    """For a centre, the mean squared difference between the rays that measure one line from its two ends."""
    views, measured = _in_order(sinogram, beam)
    views = ndimage.gaussian_filter1d(views, 1.5, axis=1)
    if is_full_turn(beam):
        # What every view has in common, the detector's own pattern included, says nothing of the turning.
        views = views - views.mean(axis=0)
    columns, half = np.arange(beam.detectors), max(1, int(np.searchsorted(measured, 270.0)))

    def mismatch(center: float) -> float:
        tilt = np.degrees(np.arctan((columns - center) / (beam.source_distance or np.inf)))
        opposite = measured[:half, None] + 180 - 2 * tilt
        mirror = np.broadcast_to(2 * center - columns, opposite.shape)
        shared = (opposite <= measured[-1]) & (mirror >= 0) & (mirror <= columns[-1])
        if not shared.any():
            return float(np.ptp(views)) ** 2
        places = np.interp(opposite[shared], measured, np.arange(len(measured))), mirror[shared]
        return float(np.mean((ndimage.map_coordinates(views, places, order=1) - views[:half][shared]) ** 2))

    return mismatch


def _of_opposite_rays(sinogram: NDArray[np.float32], beam: Beam, guess: float) -> float:
    """Refine `guess` for a fan's short scan, in which some lines are measured from both ends."""
    mismatch = opposite_mismatch(sinogram, beam)
    step = max(1.0, beam.detectors / 200)
    best = min(guess + step * np.arange(-8, 9), key=mismatch)
    found = optimize.minimize_scalar(mismatch, bounds=(best - step, best + step), options={"xatol": 0.02})
    return float(found.x)  # pyright: ignore[reportAttributeAccessIssue]


def _vertex(three: NDArray[np.float64]) -> float:
    """Where the parabola through three neighbours peaks, from the middle one."""
    before, middle, after = three
    bend = before - 2 * middle + after
    return float(np.clip((before - after) / (2 * bend), -1, 1)) if bend < 0 else 0.0
