"""Putting one scan on the pixel grid of another, by their geometry."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from .geometry import THICKNESS, with_thickness
from .sampling import Floats, Interpolation, VolumeSampler
from .scan import Scan
from .volume import volume_from_slices

Placement = Literal["geometry", "center", "extent"]
_Locator = Callable[[int, Floats], Floats]
"""From a reference slice and its (row, column) indices to (slice, row, column) indices in the other scan."""


def same_grid(scan: Scan, other: Scan) -> bool:
    """Whether the two have the same size, and nothing known about them says that their pixels differ."""
    a, b = scan.geometry, other.geometry
    facts = [(a.pixel_size, b.pixel_size, 1e-3, 0), (a.orientation, b.orientation, 0, 1e-3)]
    if a.positions and b.positions:
        facts.append((a.positions, b.positions, 0, min(a.tolerance, b.tolerance)))
    elif scan.shape[1] > 1:
        facts.append((a.spacing[0], b.spacing[0], 1e-3, 0))
    return scan.shape[1:] == other.shape[1:] and all(
        np.allclose(x, y, relative, absolute) for x, y, relative, absolute in facts if x and y
    )


def resample_onto(
    scan: Scan, reference: Scan, place: Placement = "geometry", interpolation: Interpolation = "cubic"
) -> Scan:
    """The bands of `scan` on the grid of `reference`; invalid where `scan` does not reach.

    Args:
        place: ``"geometry"`` goes by position in the patient, or failing that as ``"center"``, which
            keeps true size and makes the centres meet. ``"extent"`` stretches edge to edge.
        interpolation: how to read between pixels.
    """
    locate, warnings = _locator(scan, reference, place)
    count, (slices, rows, columns) = scan.shape[0], reference.shape[1:]
    grid = np.indices((rows, columns), float)
    steps = locate(0, np.array([[0.0, 1, 0], [0, 0, 1]]))
    stride = np.linalg.norm(steps[1:, 1:] - steps[1:, :1], axis=1)
    row_blur, column_blur = (0.3 * np.sqrt(np.maximum(stride**2 - 1, 0)) * (stride > 1.25)).tolist()
    samplers = [
        VolumeSampler(
            lambda z, band=band: scan.plane(band, z),
            scan.shape[1:],
            interpolation,
            (row_blur, column_blur),
            1 / count,
        )
        for band in range(count)
    ]

    def make_slice(z: int) -> np.ndarray:
        indices = locate(z, grid)
        return np.stack([sample(indices) for sample in samplers])

    values = volume_from_slices((count, slices, rows, columns), make_slice, "Resampling")
    header = with_thickness(scan.header, reference.header.get(THICKNESS))
    resampled = scan.derive(values, geometry=reference.geometry, header=header, inverted=scan.inverted)
    return replace(resampled, warnings=tuple(warnings))


def _locator(scan: Scan, reference: Scan, place: Placement) -> tuple[_Locator, list[str]]:
    own, other = scan.geometry, reference.geometry
    sizes, reference_sizes = np.array(scan.shape[1:]), np.array(reference.shape[1:])
    if place == "extent":
        return _centred(sizes, reference_sizes, sizes / reference_sizes), []
    if own.pixel_size and other.pixel_size:
        in_plane = np.divide(other.pixel_size, own.pixel_size)
    elif place == "center" or scan.shape[2:] == reference.shape[2:]:
        in_plane = np.ones(2)
    else:
        unknown = reference if own.pixel_size else scan
        raise TomochromeError(
            f"it has no pixel size, so {_size(scan)} pixels cannot be placed on "
            f"{_size(reference)}. Use {named('place', 'extent')} if both show the same field of view, or "
            f"{named('place', 'center')} if their pixels are the same size.",
            about=unknown.name,
        )
    warnings = []
    if place == "geometry" and own.positions and other.positions and own.pixel_size and other.pixel_size:
        locate = _in_the_patient(scan, reference)
        if _overlaps(locate, sizes, reference_sizes):
            return locate, []
        warnings.append(
            f"{scan.name} and {reference.name} do not overlap in the patient, so their centres were matched."
        )
    across = other.spacing[0] / own.spacing[0] if own.spacing[0] and other.spacing[0] else 1.0
    return _centred(sizes, reference_sizes, np.array([across, *in_plane])), warnings


def _centred(sizes: np.ndarray, reference_sizes: np.ndarray, scale: Floats) -> _Locator:
    offset = (sizes - 1) / 2 - scale * (reference_sizes - 1) / 2
    return lambda z, grid: (np.array([np.full(grid.shape[1:], z), *grid]).T * scale + offset).T


def _in_the_patient(scan: Scan, reference: Scan) -> _Locator:
    own, other = scan.geometry, reference.geometry
    axes = own.directions()
    # Each slice's first pixel along the scan's own axes, in mm; a gantry tilt makes them drift.
    firsts = np.array(own.positions) @ axes.T
    if (np.diff(firsts[:, 0]) <= 0).any():
        raise TomochromeError(
            f"its slices repeat or are out of order, so it cannot be placed by position. Use "
            f"{named('place', 'center')}.",
            about=scan.name,
        )
    numbers, heights = np.arange(-1.0, len(firsts) + 1), firsts[:, 0]
    gaps = np.diff(heights) if len(heights) > 1 else [own.spacing[0] or other.spacing[0] or 1.0]
    heights = np.array([heights[0] - gaps[0], *heights, heights[-1] + gaps[-1]])
    origins = np.array(other.positions) @ axes.T
    moves = other.directions()[1:] * np.array(other.pixel_size)[:, None] @ axes.T
    pixel = np.array(own.pixel_size)

    def locate(z: int, grid: Floats) -> Floats:
        place = [grid[0] * moves[0, k] + grid[1] * moves[1, k] + origins[z, k] for k in range(3)]
        # Parallel slices, which are the usual case, are looked up once and not for every pixel.
        height = place[0] if np.ptp(place[0]) > 1e-6 * pixel.min() else place[0].flat[0]
        slices = np.interp(height, heights, numbers)
        within = [(place[k] - np.interp(slices, numbers[1:-1], firsts[:, k])) / pixel[k - 1] for k in (1, 2)]
        return np.array([np.broadcast_to(slices, grid.shape[1:]), *within])

    return locate


def _overlaps(locate: _Locator, sizes: np.ndarray, reference_sizes: np.ndarray) -> bool:
    grid = np.array(np.meshgrid(*(np.linspace(0, n - 1, 17) for n in reference_sizes[1:]), indexing="ij"))
    reached = (np.abs(locate(z, grid).T - (sizes - 1) / 2) < sizes / 2 for z in range(reference_sizes[0]))
    return any(inside.all(axis=-1).any() for inside in reached)


def _size(scan: Scan) -> str:
    return "{} × {}".format(*scan.shape[2:])
