"""From the delays between the elements of a ring to speed and absorption."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import Delaunay

from ....formats.measurements.grid import Grid
from ....formats.measurements.ring import Ring
from ....formats.runtime import progress
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ..iteration import Iterate
from .gating import Sinograms
from .rays import Image, Rays, improved
from .settings import UltrasoundSettings
from .solution import LEAST_DELAY, Solution, failure, forbidden_by, rms, speed_scan

_SIZES = (32, 256)
# Of an array, in metres.
_WIDTHS = (1e-4, 10)
_FEWEST_PAIRS = 16
_STRAIGHT_STEPS = 3
_SMOOTHING_PIXELS = 1.0
_SETTLED = 0.015
# No tissue, nor any liquid, differs from water by this share of a whole path.
_LONGEST_DELAY = 0.5


def ring_grid(ring: Ring, size: int | None = None) -> Grid:
    """The square round the elements, by default with two pixels from one element to the next."""
    extent = 2 * float(np.abs([ring.places.real, ring.places.imag]).max())
    distances = ring.distances
    spacing = float(np.median(np.where(distances > 1e-6 * extent, distances, np.inf).min(axis=1)))
    return Grid(extent, size or int(np.clip(round(2 * extent / spacing), *_SIZES)))


def solve_ring(ring: Ring, sinograms: Sinograms, settings: UltrasoundSettings) -> Solution:
    """Reconstruct along straight rays, and then along rays that each image bends for the next."""
    grid = ring_grid(ring, settings.size)
    places = np.stack(grid.coordinates(), axis=-1)
    inside = Delaunay(np.column_stack([ring.places.real, ring.places.imag])).find_simplex(places) >= 0
    _check_delays(ring, sinograms.delays)
    rays, delays, noise = _paired(ring, grid, sinograms.delays * ring.speed / grid.pixel)
    if len(delays) < _FEWEST_PAIRS:
        raise TomochromeError(
            f"{ring.name}: only {len(delays)} pairs of elements have a delay, too few for an image."
        )

    def linear(along: Rays, data: NDArray[np.float64], deviation: float) -> Image:
        image = np.zeros(inside.shape)
        for _ in progress.track(range(_STRAIGHT_STEPS), "Reconstructing along straight rays"):
            image = improved(image, along, data, inside, deviation, settings.regularisation)
        return image

    absorption = None
    if sinograms.attenuation is not None:
        absorption = linear(*_paired(ring, grid, sinograms.attenuation)) / grid.pixel
    excess, scale = linear(rays, delays, noise), max(rms(delays), LEAST_DELAY)
    straight = speed_scan(ring, grid, "straight rays", excess, absorption, inside)
    lit = rays.densities()
    crossed = lit > 0.1 * np.median(lit[lit > 0])
    directions = np.where(inside, crossed.mean(axis=0), np.nan)
    left = delays - rays.project(excess)
    residuals, bent = [rms(left) / scale], rays
    if settings.rays == "straight":
        return Solution(straight, straight, sinograms, tuple(residuals), None, directions)
    for done in range(settings.iterations):
        progress.advance("Bending the rays", 1 - 0.7**done)
        bent = bent.bent(ndimage.gaussian_filter(excess, _SMOOTHING_PIXELS))
        along = delays - bent.detours
        step = improved(excess, bent, along, inside, noise, settings.regularisation) - excess
        # Rays gather in what is fast and flee what is slow, so whole steps can swing to and fro for ever.
        step *= min(1, 4 / (done + 1))
        excess = excess + step
        left = along - bent.project(excess)
        residuals.append(rms(left) / scale)
        progress.preview(
            Iterate(speed_scan(ring, grid, "bent rays", excess, absorption, inside), tuple(residuals))
        )
        if rms(step) <= _SETTLED * rms(excess):
            break
    else:
        cause = f"after {settings.iterations} iterations the image was still changing"
        raise failure(
            ring.name,
            cause,
            f"Raise {named('iterations')}, or choose {named('rays', 'straight')}.",
            residuals,
        )
    # Neither noise nor a few wrong arrivals are a failure.
    usual = 1.5 * float(np.median(abs(left)))
    if usual > 2 * noise and 100 * usual / scale > settings.max_residual:
        way_out = (
            f"Check the elements' places and order, and the water's speed, or raise {named('max_residual')}."
        )
        raise failure(ring.name, "the image does not explain the delays", way_out, residuals)
    kept = crossed & (bent.densities() > lit / 3)
    coverage = np.where(crossed.any(axis=0) & inside, kept.sum(axis=0) / crossed.sum(axis=0).clip(1), 1)
    shown = inside & (settings.keep_forbidden | ~forbidden_by(coverage))
    image = speed_scan(ring, grid, "bent rays", excess, absorption, shown)
    return Solution(image, straight, sinograms, tuple(residuals), coverage, directions)


def _check_delays(ring: Ring, delays: NDArray[np.float64]) -> None:
    distances = ring.distances
    if not _WIDTHS[0] < distances.max() < _WIDTHS[1]:
        raise TomochromeError(
            f"{ring.name}: its array is {distances.max():.3g} m wide. Give the elements in metres."
        )
    long = np.isfinite(delays) & (distances > distances.max() / 4)
    if long.any() and np.mean(abs(delays[long]) * ring.speed > _LONGEST_DELAY * distances[long]) > 0.02:
        raise TomochromeError(
            f"{ring.name}: delays of up to {abs(delays[long]).max():.3g} s are about as long as the whole "
            "way takes, or longer. Give arrival times less water's, in seconds, and the elements in metres."
        )


def _paired(ring: Ring, grid: Grid, values: NDArray[Any]) -> tuple[Rays, NDArray[np.float64], float]:
    """A ray for each pair, the mean of its two ways in (transmitter, receiver) `values`, and their noise."""
    first, second = np.nonzero(
        np.triu((np.isfinite(values) | np.isfinite(values.T)) & (ring.distances > grid.pixel))
    )
    ways = np.array([values[first, second], values[second, first]])
    # Neighbouring elements hear nearly the same, whatever the object.
    bends = abs(np.concatenate([np.diff(values, 2, axis=axis).ravel() for axis in (0, 1)]))
    bends = bends[np.isfinite(bends)]
    noise = 1.4826 * float(np.median(bends)) / np.sqrt(6) if bends.size else 0.0
    return Rays.between(grid, ring.places[first], ring.places[second]), np.nanmean(ways, axis=0), noise
