"""Aligning every band of a scan to one of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from threadpoolctl import threadpool_limits

from ...formats.model.sampling import Interpolation
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from ...formats.runtime.parameters import named
from ...formats.runtime.progress import track
from ..regions.masks import AUTO, Mask
from .estimation import FEWEST_SLICES, SMALLEST_SIDE, Estimate, Reference
from .motion import Floats, Motion, frame_of
from .movements import Movement, Registration
from .patches import Image, binned

Model = Literal["shift", "rigid", "deformable"]
Dimensions = Literal["auto", "2d", "3d"]

# Motion is measured on copies binned down to these sizes.
_MOST_PIXELS = 1024**2
_MOST_VOXELS = 6_000_000
_MASK_MARGIN = 4
_DEEP_SLICES = 16


def register_bands(
    scan: Scan,
    reference: int = 0,
    model: Model = "rigid",
    *,
    dimensions: Dimensions = "auto",
    mask: Mask = AUTO,
    warp_spacing: float = 32.0,
    interpolation: Interpolation = "cubic",
) -> Registration:
    """Measure how each band moved against one of them. `Registration.aligned` undoes it.

    Args:
        reference: the band that stays, counted from 0.
        model: a shift, a shift and a rotation, or those and a smooth warp.
        dimensions: each slice alone, each band as a volume, or whichever fits better.
        mask: where to compare. By default a CT scan's body, since the table does not move with it.
        warp_spacing: the distance between the warp's control points, in pixels.
        interpolation: how the aligned bands are read between pixels.
    """
    count, slices, rows, columns = scan.shape
    if count < 2:
        way_out = f"Add {named('slices_as_bands', True)}, or give" if slices > 1 else "Give"
        raise TomochromeError(
            f"it has one band, so there is nothing to align. {way_out} two or more.", about=scan.name
        )
    if min(rows, columns) < SMALLEST_SIDE:
        raise TomochromeError(
            f"slices of {rows} × {columns} pixels are too small to align. "
            f"They need {SMALLEST_SIDE} each way.",
            about=scan.name,
        )
    work = _Work(scan, scan.band_index(reference + 1), mask, model, warp_spacing)
    obstacle = _obstacle_to_3d(scan)
    if dimensions == "3d" and obstacle:
        raise TomochromeError(
            f"{obstacle}, so it cannot be aligned in 3-D. Use {named('dimensions', '2d')}.", about=scan.name
        )
    if model == "deformable":
        # Its BLAS must be loaded to be limited.
        import_module("scipy.linalg")
    # The matrices are small, and BLAS's threads would fight the pool's for the cores.
    with threadpool_limits(1, "blas"):
        movements = None
        if dimensions != "2d" and not obstacle:
            movements = work.volume() if dimensions == "3d" else work.volume_if_better()
        movements = movements or work.slices()
    return Registration(scan, reference, tuple(movements), interpolation)


def _obstacle_to_3d(scan: Scan) -> str:
    if scan.shape[1] < FEWEST_SLICES:
        return f"it has fewer than {FEWEST_SLICES} slices"
    offsets = scan.geometry.slice_offsets(scan.shape[1])
    gaps = np.ones(1) if offsets is None else np.diff(offsets)
    return "" if gaps.min() > 0.95 * gaps.max() > 0 else "its slices are not evenly spaced"


@dataclass(frozen=True)
class _Work:
    scan: Scan
    reference: int
    mask: Mask
    model: Model
    warp_spacing: float

    @property
    def bands(self) -> list[int]:
        return [band for band in range(self.scan.shape[0]) if band != self.reference]

    def slices(self) -> list[Movement]:
        if self.scan.shape[1] == 1:
            return self.slice(0, "Measuring the motion")
        found = parallel_map(self.slice, range(self.scan.shape[1]), "Measuring the motion")
        return sorted((movement for part in found for movement in part), key=lambda one: one.band)

    def slice(self, z: int, label: str = "") -> list[Movement]:
        fixed, factors = self._slice_reference(z)

        def measure(band: int) -> Movement:
            return self._movement(band, z, fixed, binned(self.scan.plane(band, z), factors))

        return list(parallel_map(measure, self.bands, label))

    def volume(self) -> list[Movement]:
        frame = frame_of(self.scan, 3)
        factors = _binning(frame, _MOST_VOXELS)
        counted = None
        if not self.mask.keeps_all_valid(self.scan):
            counted = self._counted(
                self._stack(lambda z: self.mask.select(self.scan, z), factors), flat=False
            )
        fixed = Reference(self._band(self.reference, factors), frame, factors.tolist(), counted)
        return [
            self._movement(band, None, fixed, self._band(band, factors))
            for band in track(self.bands, "Measuring the motion")
        ]

    def volume_if_better(self) -> list[Movement] | None:
        """The 3-D motion, or None if the slices are better aligned alone.

        A deep stack is taken to move as one unless its slices clearly fit better alone, as when each was
        scanned apart. A shallow one says little about motion across slices, so there 3-D has to win.
        """
        if self.scan.shape[1] >= _DEEP_SLICES:
            found = self.volume()
            pairs = self._scores_alone_and_together(found)
            return (
                found if pairs and all(alone < 1.15 * together + 0.05 for alone, together in pairs) else None
            )
        rigid = replace(self, model="rigid") if self.model == "deformable" else self
        found = rigid.volume()
        depth = max(m.motion.across_slices for m in found)
        if depth < 0.2:
            return None
        pairs = rigid._scores_alone_and_together(found)
        if sum(together > 1.05 * alone for alone, together in pairs) <= sum(a > 1.05 * t for a, t in pairs):
            return None
        return found if rigid is self else self.volume()

    def _scores_alone_and_together(self, found: list[Movement]) -> list[tuple[float, float]]:
        whole = Registration(self.scan, self.reference, tuple(found))

        def scores(z: int) -> list[tuple[float, float]]:
            fixed, factors = self._slice_reference(z)
            pairs = []
            for band in self.bands:
                together = fixed.compare(binned(whole.aligned_plane(band, z), factors))
                # A slice that moved out of the volume says nothing against the 3-D motion.
                if together.agreement.any():
                    alone = self._align(fixed, binned(self.scan.plane(band, z), factors))
                    pairs.append((alone.after.score, together.score))
            return pairs

        slices = self.scan.shape[1]
        tried = parallel_map(scores, sorted({slices // 4, slices // 2, 3 * slices // 4}), "Checking the fit")
        return [pair for part in tried for pair in part]

    def _slice_reference(self, z: int) -> tuple[Reference, NDArray[np.int64]]:
        frame = frame_of(self.scan, 2)
        factors = _binning(frame, _MOST_PIXELS)
        counted = None
        if not self.mask.keeps_all_valid(self.scan):
            counted = self._counted(
                binned(self.mask.select(self.scan, z).astype(np.float32), factors), flat=True
            )
        image = binned(self.scan.plane(self.reference, z), factors)
        return Reference(image, frame, factors.tolist(), counted), factors

    def _counted(self, share: Image, flat: bool) -> NDArray[np.bool_] | None:
        """The mask, widened to take in the outline of what it holds."""
        if share.any():
            return np.asarray(ndimage.maximum_filter(share > 0, 2 * _MASK_MARGIN + 1, axes=(-2, -1)), bool)
        if self.mask.kind == "auto":
            return None
        if flat and self.scan.shape[1] > 1:
            return share > 0
        raise self.mask.nothing_selected(self.scan)

    def _band(self, band: int, factors: NDArray[np.int64]) -> Image:
        return self._stack(lambda z: self.scan.plane(band, z), factors)

    def _stack(self, plane: Callable[[int], NDArray[Any]], factors: NDArray[np.int64]) -> Image:
        depth = int(factors[0])

        def group(first: int) -> Image:
            return binned(np.array([plane(z) for z in range(first, first + depth)], np.float32), factors)

        return np.concatenate(list(parallel_map(group, range(0, self.scan.shape[1] - depth + 1, depth))))

    def _align(self, fixed: Reference, image: Image) -> Estimate:
        spacing = self.warp_spacing if self.model == "deformable" else None
        return fixed.align(image, rotate=self.model != "shift", warp_spacing=spacing)

    def _movement(self, band: int, z: int | None, fixed: Reference, image: Image) -> Movement:
        estimate = self._align(fixed, image)
        moved = fixed.distances(estimate)
        before, after = estimate.before.score, estimate.after.score
        mean, largest = float(moved.mean()), float(moved.max())
        return Movement(band, z, estimate.motion, mean, largest, before, after, estimate.matched)


def _binning(frame: Motion, most: int) -> NDArray[np.int64]:
    """Factors that bring an image down to `most` samples, shortening its finest axes first."""
    shape, factors = np.array(frame.shape), np.ones(len(frame.shape), np.int64)
    while math.prod((shape // factors).tolist()) > most:
        step: Floats = np.where(shape // (factors + 1) >= SMALLEST_SIDE, frame.step * factors, np.inf)
        factors += step <= 1.01 * step.min()
    return factors
