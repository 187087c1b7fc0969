"""Finding a phantom in a scan, and the rods in it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....formats.model.scan import Scan
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parallel import parallel_map
from ..doubts import Slab
from ..substances import Floats

_COARSE = 64
_WHOLE_DISC = 0.95
_MOST_SLICES = 21
# The search runs on a grid where the disc has this radius. The lengths below are in its pixels.
_DISC_RADIUS = 100
_ROD_RADII = (4.5, 5.5, 7, 8.5, 10, 12, 14, 16, 18, 20, 23, 26)
_BLUR, _GAP = 1.2, 2.5
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
# Relative to the disc's attenuation: 4 HU.
_FAINTEST = 0.004
# No streak passes for a rod of this contrast.
_CLEAR = 0.12
# In deviations of the matched filter's response.
_SURE = 4.5
# The rings, in radii, on either side of a rod's edge, and into how many parts they are cut.
_INSIDE, _OUTSIDE, _SECTORS = (0.35, 0.85), (1.15, 1.5), 12


@dataclass(frozen=True)
class Rod:
    """Its (row, column) centre and radii, in pixels of the scan. At a `clarity` of 1 it is barely seen."""

    centre: tuple[float, float]
    radii: tuple[float, float]
    clarity: float


def phantom_slices(scan: Scan, zero: float) -> list[int]:
    """The slices (from 0) well inside both the disc and its rods. `zero` is the value of air."""

    def survey(z: int) -> tuple[float, float]:
        plane = np.nan_to_num(scan.plane(0, z) - zero)
        step = max(1, min(plane.shape) // _COARSE)
        coarse = ndimage.uniform_filter(plane, step)[::step, ::step]
        inside = np.asarray(ndimage.binary_erosion(_disc(coarse), iterations=2), bool)
        return float(coarse.sum()), float(coarse[inside].std()) if np.any(inside) else 0.0

    if scan.shape[1] == 1:
        return [0]
    mass, contrast = np.array(list(parallel_map(survey, range(scan.shape[1]), "Finding the phantom"))).T
    whole = mass >= min(_WHOLE_DISC * mass.max(), mass.max())
    # A disc may be longer than its rods, and where they end it is even.
    runs, _ = ndimage.label(whole & (contrast >= 0.75 * np.quantile(contrast[whole], 0.9)))  # pyright: ignore
    longest = np.flatnonzero(runs == np.bincount(runs)[1:].argmax() + 1).tolist()
    trim = max((len(longest) + 2) // 5, (len(longest) - _MOST_SLICES + 1) // 2)
    return longest[trim : len(longest) - trim]


def find_rods(scan: Scan, bands: Slab, expected: int) -> tuple[list[Rod], Floats]:
    """The round inserts of one size in a disc, clearest first, and each band's value in the disc itself.

    A clear rod is where the image steps the same way all round a circle. Those give the rods' size, and
    the faint ones are then looked for under the streaks.

    Args:
        scan: gives the shape of a pixel, and the name for errors.
        bands: (band, row, column), 0 in air.
        expected: about how many rods there are.
    """
    image, sides = np.nan_to_num(bands).mean(axis=0), np.array(scan.geometry.pixel_size or (1.0, 1.0))
    disc = _disc(ndimage.gaussian_filter(image, 1.0))
    depth = np.asarray(ndimage.distance_transform_edt(np.pad(disc, 1), sides))[1:-1, 1:-1]
    if depth.max() < 12 * sides.max():
        raise TomochromeError("there is no phantom in it, or too few pixels across one.", about=scan.name)
    step = depth.max() / _DISC_RADIUS / sides
    box = ndimage.find_objects((depth > 0.1 * depth.max()).astype(np.uint8))[0]
    axes = [np.arange(part.start - 20 * s, part.stop + 20 * s, s) for part, s in zip(box, step, strict=True)]
    grid = np.meshgrid(*axes, indexing="ij")
    background = np.nanmedian(bands[:, disc], axis=1).astype(float)
    sharp = ndimage.gaussian_filter(image, 0.4 * step) / background.mean()
    sharp = np.asarray(ndimage.map_coordinates(sharp, grid, order=1))
    even = ndimage.gaussian_filter(sharp, _BLUR)
    room = ndimage.map_coordinates(depth, grid, order=1) * _DISC_RADIUS / depth.max()

    def search(radius: float) -> tuple[float, float, list[Floats]]:
        strengths, centres = _circles(even.astype(np.float32), room > radius + 1, radius)
        return float(np.log(strengths[:expected]).sum()), radius, centres

    _, radius, centres = max(
        parallel_map(search, _ROD_RADII, "Finding the inserts"), key=lambda found: found[0]
    )
    found, radius = _with_faint_rods(sharp, room, centres, radius)  # pyright: ignore[reportArgumentType]
    corner = np.array([axis[0] for axis in axes])
    radii = tuple((radius * step).tolist())
    return [Rod(tuple((corner + step * at).tolist()), radii, clarity) for at, clarity in found], background


def edge_step(bands: Slab, rod: Rod) -> tuple[Floats, float]:
    """How far each band steps from the disc into a rod, and the standard error of their mean.

    It is the median round the edge, so neither cupping nor a streak through the rod moves it much.
    """
    down, across = (
        (np.arange(n) - at) / r for n, at, r in zip(bands.shape[1:], rod.centre, rod.radii, strict=True)
    )
    rows, columns = np.nonzero(np.hypot(down[:, None], across) < _OUTSIDE[1])
    apart, values = np.hypot(down[rows], across[columns]), bands[:, rows, columns]
    sectors = (np.arctan2(down[rows], across[columns]) / (2 * np.pi) % 1 * _SECTORS).astype(int)
    steps = []
    for sector in range(_SECTORS):
        own = (sectors == sector) & np.isfinite(values).all(axis=0)
        inner, outer = (values[:, own & (apart > near) & (apart < far)] for near, far in (_INSIDE, _OUTSIDE))
        if inner.size and outer.size:
            steps.append(inner.mean(axis=1) - outer.mean(axis=1))
    if len(steps) < _SECTORS // 2:
        return np.full(len(bands), np.nan), np.nan
    level = np.mean(steps, axis=1)
    middle = np.argsort(level)[len(steps) // 4 : len(steps) - len(steps) // 4]
    spread = 1.48 * np.median(np.abs(level - np.median(level)))
    return np.mean(np.array(steps, float)[middle], axis=0), float(1.25 * spread / np.sqrt(len(steps)))


def _disc(image: NDArray[np.floating]) -> NDArray[np.bool_]:
    """The largest solid thing, with its holes filled."""
    something = image[image > 0.15 * np.quantile(image, 0.95)]
    if not something.size:
        return np.zeros(image.shape, bool)
    parts, count = ndimage.label(image > 0.5 * np.median(something))  # pyright: ignore
    if not count:
        return np.zeros(image.shape, bool)
    return np.asarray(ndimage.binary_fill_holes(parts == np.bincount(parts.ravel())[1:].argmax() + 1))


def _circles(image: Slab, allowed: NDArray[np.bool_], radius: float) -> tuple[Floats, list[Floats]]:
    """How far above the noise each circle of this radius stands, and its centre; the clearest first."""
    margin = int(radius + _GAP) + 2
    padded, (rows, columns) = np.pad(image, margin, mode="edge"), image.shape

    def ring(reach: float) -> Slab:
        shifts = margin + np.rint(reach * np.array([np.sin(_ANGLES), np.cos(_ANGLES)]).T).astype(int)
        return np.stack([padded[r : r + rows, c : c + columns][allowed] for r, c in shifts], axis=1)

    steps = np.sort(ring(radius - _GAP) - ring(radius + _GAP), axis=1)
    quarter = len(_ANGLES) // 4
    score = np.zeros(image.shape)
    # The step that three quarters of the circle reach, up or down.
    score[allowed] = np.maximum(steps[:, quarter], -steps[:, -quarter - 1]).clip(0)
    score /= max(0.8 * float(np.median(np.abs(steps[::7]))), _FAINTEST) if steps.size else 1.0
    return _peaks(score, radius)


def _with_faint_rods(
    image: Slab, room: Slab, centres: list[Floats], radius: float
) -> tuple[list[tuple[Floats, float]], float]:
    """The centre and clarity of the clear rods and of those that a matched filter finds; and their radius.

    The filter is weighted against the image's own spectrum, in which each streak is a line, so that streaks
    count for little. It looks for a disc, and for the thin ring of air round a loose rod.
    """
    places = np.indices(image.shape)
    distances = [np.hypot(*(places - at[:, None, None])) for at in centres]
    contrasts = [abs(np.median(image[apart < 0.6 * radius]) - 1) for apart in distances]
    clear = [n for n, contrast in enumerate(contrasts) if contrast > _CLEAR]
    radii = [_half_height_radius(image, distances[n], radius) for n in clear]
    radius = float(np.median(radii)) if radii else radius
    nearest = np.min([room + radius, *(distances[n] for n in clear)], axis=0)
    weight = np.clip((nearest - radius - 2) / 3, 0, 1)
    level = ndimage.gaussian_filter(image * weight, 3 * radius)
    level /= ndimage.gaussian_filter(weight, 3 * radius) + 1e-9
    spectrum = np.fft.fft2((image - level) * weight)
    power = ndimage.gaussian_filter(np.abs(spectrum) ** 2, 2.0, mode="wrap")
    power += np.quantile(power, 0.7) + _FAINTEST**2 * weight.sum()
    apart = np.hypot(*np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in image.shape), indexing="ij"))
    allowed = (nearest > 2 * radius + 1) & (room > radius + 1)
    found = [(centres[n], np.inf) for n in clear]
    if not allowed.any():
        return found, radius

    def matched(template: Floats) -> Floats:
        response = np.fft.ifft2(spectrum * np.fft.fft2(template) / power).real
        return response / (1.48 * np.median(np.abs(response[allowed])) + 1e-30)

    disc = np.abs(matched(np.clip(radius + 0.5 - apart, 0, 1)))
    ring = matched(-np.exp(-(((apart - radius) / 1.0) ** 2)))
    clarities, faint = _peaks(np.maximum(disc, ring) * allowed / _SURE, radius)
    return [*found, *zip(faint, clarities.tolist(), strict=True)], radius


def _half_height_radius(image: Slab, apart: Floats, radius: float) -> float:
    inside, near = np.median(image[apart < 0.6 * radius]), image[apart < radius + 2 * _GAP]
    return float(np.sqrt(np.count_nonzero((near - 1) / (inside - 1) > 0.5) / np.pi))


def _peaks(score: Floats, radius: float) -> tuple[Floats, list[Floats]]:
    """The heights and centres of the peaks above 1 that leave room for each other's rods. Clears `score`."""
    strengths, centres = [], []
    places = np.indices(score.shape)
    while score.max() > 1 and len(centres) < 200:
        peak = np.array(np.unravel_index(score.argmax(), score.shape))
        apart = np.hypot(*(places - peak[:, None, None]))
        top = np.maximum(score - 0.7 * score.max(), 0) * (apart < radius / 2)
        strengths.append(score.max())
        centres.append((places * top).sum(axis=(1, 2)) / top.sum())
        score[apart < 2 * radius + 1] = 0
    return np.array(strengths), centres
