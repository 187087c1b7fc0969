"""Weighting, filtering and back-projecting a cone's views, a slab of slices at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from ....formats.runtime.parallel import parallel_apart
from ..beam import Beam, swept_radius
from ..filters import filter_response
from ..gridding import padded_length
from ..preparation import extend_edges
from ..rows import Rows
from ..slabs import Progress
from .weights import ray_weights

Floats = NDArray[np.float32]

PERMUTE = True
"""Whether the processor's permutes are used, if it has them. Tests and benchmarks turn this off."""

_SLAB_BYTES = 80 * 2**20
_FILTERED_BYTES = 48 * 2**20
_VALUES_IN_TASK = 2**18
_LEAST_DEPTH = 16


def slab_depth(bands: int, shape: tuple[int, int]) -> int:
    """How many slices of this (rows, columns) to make at a time. The kernel takes them in eights."""
    return max(_LEAST_DEPTH, _SLAB_BYTES // (4 * bands * shape[0] * shape[1]) // 8 * 8)


@dataclass(frozen=True)
class Cone:
    """One band's rays and filter. Lengths are in voxels, which are detector pixels as seen at the axis.

    Attributes:
        beam: the fan in the plane of the source.
        rows: how many the detector has.
        central_row: the one that faces the source.
        central_slice: the slice that lies in the plane of the source.
        extend: fade the views out beyond the detector's ends.
    """

    beam: Beam
    rows: int
    central_row: float
    central_slice: float
    filter: str = "ramp"
    cutoff: float = 1.0
    extend: bool = False

    @classmethod
    def turned(cls, beam: Beam, rows: int, central_row: float, tilt: float, **others: Any) -> "Cone":
        """The cone of views that `upright` has turned, which moves the place that faces the source."""
        rise = (beam.center - (beam.detectors - 1) / 2) * float(np.tan(np.radians(tilt)))
        return cls(beam, rows, central_row + rise, central_row, **others)

    def fill(
        self, volume: Floats, read: Rows, first: int, corner: tuple[float, float], progress: Progress
    ) -> None:
        """Add attenuation per voxel to a (slice, row, column) `volume` of zeros.

        It starts at the slice `first`, and its first voxel is at (x, y) `corner`. Voxels that leave the
        detector in some views stay 0.
        """
        from .kernels import SPARE_ROWS, TILE, add_views

        heights = first + np.arange(len(volume)) - self.central_slice
        x, y = corner[0] + np.arange(volume.shape[2]), corner[1] - np.arange(volume.shape[1])
        squares, seen = x**2 + y[:, None] ** 2, self._seen_radii(heights)
        radius = float(min(seen.max(), np.sqrt(squares.max()) + 1e-6))
        if radius <= 0:
            return
        low, high = self._rows_met(heights, radius)
        rows, reach = self._rows_within(low, high), int(np.ceil(self._reach(radius))) + 2
        shape = (2 * reach + 2, high - low + SPARE_ROWS)
        rays = (self._source, reach + self.beam.center % 1, self.central_row - low)
        radians = np.radians(self.beam.angles)
        turns, count = np.column_stack([np.cos(radians), np.sin(radians)]), len(radians)
        at_once = -(-count // -(-count * 4 * shape[0] * shape[1] // _FILTERED_BYTES))
        filtered = np.zeros((at_once, *shape), np.float32)
        in_task, tops = max(1, _VALUES_IN_TASK // (len(rows) * self.beam.detectors)), range(0, len(y), TILE)
        place = (float(corner[0]), float(corner[1]), float(heights[0]))
        read(rows, slice(0, 0))
        for start in range(0, count, at_once):
            stop = min(start + at_once, count)

            def filter_some(view: int, start: int = start, stop: int = stop) -> None:
                views = slice(view, min(view + in_task, stop))
                lines = self._filtered(read(rows, views), rows, views, reach).transpose(1, 2, 0)
                # Just beyond the detector, its first and last rows go on.
                target, top = filtered[view - start : views.stop - start], max(0, rows.start - low)
                target[..., top : top + len(rows)] = lines
                target[..., :top], target[..., top + len(rows) :] = lines[..., :1], lines[..., -1:]

            def add(top: int, start: int = start, stop: int = stop) -> None:
                views = filtered[: stop - start]
                add_views(volume, views, turns[start:stop], rays, place, radius, top, PERMUTE)

            list(parallel_apart(filter_some, range(start, stop, in_task)))
            for done, _ in enumerate(parallel_apart(add, tops), 1):
                progress((start + (stop - start) * done / len(tops)) / count)
        for plane, own in zip(volume, seen, strict=True):
            if own < radius:
                plane[squares > own * abs(own)] = 0

    def _rows_within(self, low: int, high: int) -> range:
        """Those of the rows from `low` up to `high` that the detector has, and at least one."""
        first = min(max(low, 0), self.rows - 1)
        return range(first, max(first + 1, min(high, self.rows)))

    @property
    def _source(self) -> float:
        return float(self.beam.source_distance or np.inf)

    def _seen_radii(self, heights: NDArray[np.floating]) -> NDArray[np.float64]:
        """How far from the axis each slice stays on the detector, to within a row; negative if nowhere."""
        above, below = self.rows + 0.5 - self.central_row, -1.5 - self.central_row
        # A voxel is magnified by source / (source ± radius) at its nearest and farthest.
        outer, inner = np.where(heights >= 0, above, -below), np.where(heights >= 0, below, -above)
        radii = self._source * (1 - np.abs(heights) / np.maximum(outer, 1e-9))
        farthest = self._source * (np.abs(heights) / np.maximum(inner, 1e-9) - 1)
        return np.minimum(np.where(inner > 0, np.minimum(radii, farthest), radii), swept_radius(self.beam))

    def _rows_met(self, heights: NDArray[np.floating], radius: float) -> tuple[int, int]:
        gains = self._source / (self._source + np.array([-radius, radius]))
        met = self.central_row + np.outer(heights[[0, -1]], gains)
        return int(np.floor(met.min() - 1e-3)), int(np.floor(met.max() + 1e-3)) + 2

    def _reach(self, radius: float) -> float:
        return self._source * radius / np.sqrt(self._source**2 - radius**2)

    @cached_property
    def _weights(self) -> Floats:
        return ray_weights(self.beam)

    def _filtered(self, block: Floats, rows: range, views: slice, reach: int) -> Floats:
        """The block's (row, view) lines, from `reach` columns before the axis's to one more after it."""
        heights = np.array(rows)[:, None, None] - self.central_row
        slant = self._source / np.sqrt(self._source**2 + self.beam.offsets**2 + heights**2)
        lines, beam = block * slant.astype(np.float32), self.beam
        lines *= self._weights[views]
        if self.extend:
            lines, beam = extend_edges(lines, beam)
        length = padded_length(max(2 * (beam.reach + reach - 3), beam.detectors, 2 * reach + 2))
        shift = np.exp(-2j * np.pi * (reach - int(beam.center)) * np.fft.rfftfreq(length))
        spectra = np.asarray(rfft(lines, length))
        spectra *= (filter_response(length, self.filter, self.cutoff) * shift).astype(np.complex64)
        return np.asarray(irfft(spectra, length, overwrite_x=True))[..., : 2 * reach + 2]
