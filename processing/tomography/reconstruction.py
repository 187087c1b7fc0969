"""Every band and slice of a scan of projections, reconstructed as it is needed."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...formats.model.scan import Band, Scan
from ...formats.model.volume import Volume, volume_from_slices
from ...formats.runtime import memory
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_apart, worker_count
from ...formats.runtime.parameters import named
from ...formats.runtime.progress import advance, check_cancelled
from .alignment import Alignment
from .beam import Beam
from .cautions import cautions
from .cone.fdk import Cone, slab_depth
from .coverage import covered_degrees
from .ellipses import exact_image
from .frame import Image, ImageFrame
from .methods import ITERATIONS, TITLES, solve, solve_together
from .phantoms import PHANTOMS, phantom
from .settings import ReconstructParameters
from .slabs import Progress, volume_from_slabs
from .values import Center

_LABEL = "Reconstructing"
_WIDE_CONE = 10.0
_TOGETHER = 8
# Fewer slices would not repay loading the compiler, and wider ones would take too much memory on each core.
_LEAST_TOGETHER, _WIDEST_TOGETHER = 16, 1280
# Measured peaks, for each pixel that is computed.
_BYTES_TO_FILTER, _BYTES_TO_FIT = 80, 160


class Reconstruction:
    """Computes slices on demand, from any thread. A slice's number is counted within the part that is wanted.

    Attributes:
        sinograms: those that are reconstructed, after any correction for beam hardening.
        is_cone: the slices are made by FDK, and not each from its own sinogram.
    """

    def __init__(self, alignment: Alignment, settings: ReconstructParameters) -> None:
        self.alignment, self.sinograms, self.settings = alignment, alignment.sinograms, settings
        self.is_cone = self.sinograms.is_cone and settings.method == "fbp"
        if settings.cone and not self.is_cone:
            raise TomochromeError(
                f"a cone beam is reconstructed only by {named('method', 'fbp')}. "
                f"Choose that, or leave out {named('cone')} to take each row as a flat fan.",
                about=self.sinograms.scan.name,
            )
        self._center = Center() if alignment.finds else settings.center
        self._measured, self._correction = self.sinograms, None
        if settings.corrects:
            from .hardening.correction import Correction

            self._correction = Correction(self._measured, self._center, settings)
            self.sinograms = self._correction.sinograms
        self.frame = ImageFrame(self.sinograms, settings, settings)
        self._bands = range(self.sinograms.scan.shape[0])
        self._calibrated: set[int] = set()
        self._check_memory()

    def beam(self, band: int) -> Beam:
        """A band's rays, about the axis that the settings ask for."""
        return self.sinograms.beam(band, None if self._correction else self._center)

    def center(self, band: int) -> float:
        """The detector column of a measured band's axis."""
        return self._measured.center(self._measured.beam(band, self._center))

    def plane(self, band: int, z: int, progress: Progress = lambda _: check_cancelled()) -> Image:
        """One image in its band's unit."""
        square = self._square(band, z, progress)
        if self.settings.is_on_film:
            return self.frame.crop(square)
        self._calibrate(band, lambda other: square if other == z else self._square(band, other))
        return self.frame.plane(square, band)

    def preview(self, band: int, z: int) -> Scan:
        """A scan of one image."""
        plane = self.plane(band, z, partial(advance, _LABEL))
        return self.frame.scan(plane[None, None], [self._band(band)], self._suffix)

    def scan(self) -> Scan:
        """The whole result. A large one is computed as it is read, so that it streams to a file."""
        settings, frame = self.settings, self.frame
        shape = (len(self._bands), len(frame.slices), *frame.shape)
        # Settled here, so that what is wrong is said before anything is written.
        for band in self._bands:
            self.beam(band)
            if shape[1] > 1 and not settings.is_on_film:
                self._calibrate(band, partial(self._square, band))
        wide = max(frame.size, self.sinograms.stack.detectors) > _WIDEST_TOGETHER
        if self.is_cone:
            values = volume_from_slabs(shape, slab_depth(shape[0], frame.shape), self._cone_slab, _LABEL)
        elif settings.method == "fbp" and shape[1] >= _LEAST_TOGETHER and not wide:
            depth = _TOGETHER * -(-worker_count() // shape[0])
            values = volume_from_slabs(shape, depth, self._flat_slab, _LABEL)
        else:
            values = self._slice_by_slice(shape)
        return frame.scan(values, [self._band(band) for band in self._bands], self._suffix)

    def truth(self, band: int) -> Image | None:
        """What `plane` should be, if the views are of a test object."""
        known, size = self.sinograms.acquisitions[band], self.frame.size
        if (
            known.phantom not in PHANTOMS
            or not known.image_shape
            or self.settings.is_on_film
            or self.settings.water
        ):
            return None
        scale = 1 / self.sinograms.stack.binning
        shapes = [one.scaled(scale) for one in phantom(known.phantom, known.image_shape[0])]
        return self.frame.crop(exact_image(shapes, size))

    @property
    def warnings(self) -> list[str]:
        """What the user should know before trusting the result."""
        found = cautions(self._measured, self.beam(0), self.settings, self.is_cone)
        found += self._correction.warnings if self._correction else []
        return [*self._measured.warnings, *self.alignment.doubts(self._center), *found]

    def report(self) -> dict[str, Any]:
        """The figures of the run. Those given singly are the first band's."""
        beam, sinograms = self.beam(0), self._measured
        return {
            "center": self.center(0),
            "centers": [self.center(band) for band in range(sinograms.scan.shape[0])],
            "center_ends": self._center_ends(0),
            "axis_along": "rows" if sinograms.stack.along_rows else "columns",
            "tilt": sinograms.tilt,
            "reverse": sinograms.reversed,
            "method": self.settings.method,
            "views": len(beam.angles),
            "degrees_covered": covered_degrees(beam.angles),
            "detectors": beam.detectors,
            "fan_beam": beam.source_distance is not None,
            "cone_beam": self.is_cone,
            "central_row": sinograms.stated_row if self.is_cone else None,
            "pixel_mm": sinograms.pixel,
            "unit": self._band(0).unit,
            "water": self.frame.water if any(self.frame.water) else None,
            **(self._correction.report if self._correction else {}),
        }

    def summary(self, bands: Sequence[int] = ()) -> list[str]:
        """What was done, to these bands or to all, and then what was found."""
        measured = self._measured
        bands = bands if bands and not self._correction else range(measured.scan.shape[0])
        beam, centers = measured.beam(bands[0]), sorted(map(self.center, bands))
        columns = " to ".join(dict.fromkeys(f"{center:g}" for center in (centers[0], centers[-1])))
        kind = "cone-beam" if self.is_cone else "fan-beam" if beam.source_distance else "parallel"
        along, across = ("row", "column") if measured.stack.along_rows else ("column", "row")
        facing = f" and the source facing {across} {measured.stated_row:g}" if self.is_cone else ""
        done = f"{self.title} of {len(beam.angles)} {kind} views, with the axis at {along} {columns}{facing}"
        lines = [done, *self.alignment.findings]
        if measured.tilt:
            first, last = self._center_ends(bands[0])
            lines.append(
                f"The axis leans by {measured.tilt:g} degrees, from {along} {first:.1f} at the first "
                f"{across} to {last:.1f} at the last, so each projection was turned upright."
            )
        if self.is_cone and (slant := measured.slant) > _WIDE_CONE:
            lines.append(f"The outer rays slant by {slant:.0f} degrees, so values fall in the outer slices.")
        return lines + (self._correction.summary if self._correction else [])

    @property
    def title(self) -> str:
        """The method's name."""
        return "FDK" if self.is_cone else TITLES[self.settings.method]

    @property
    def _suffix(self) -> str:
        return "fdk" if self.is_cone else self.settings.method

    def _center_ends(self, band: int) -> list[float]:
        """The axis's column at the detector's first row, and at its last."""
        sinograms, slope = self._measured, float(np.tan(np.radians(self._measured.tilt)))
        rows = (0, sinograms.stack.unbinned[0] - 1)
        return [round(self.center(band) + slope * (row - sinograms.stated_row), 2) for row in rows]

    def _band(self, band: int) -> Band:
        return self.frame.band(band, unit="") if self.settings.is_on_film else self.frame.band(band)

    def _check_memory(self) -> None:
        size = self.frame.size
        side = 0 if self.is_cone else self.settings.computed_size(self.sinograms.beam(0), size)
        needed = side**2 * (_BYTES_TO_FIT if self.settings.method in ITERATIONS else _BYTES_TO_FILTER)
        depth = min(len(self.frame.slices), slab_depth(1, self.frame.shape)) if self.is_cone else 1
        needed += 16 * len(self._bands) * depth * self.frame.shape[0] * self.frame.shape[1]
        if needed > 2**30 and needed > (free := memory.free_bytes()):
            raise TomochromeError(
                f"images {size:,} pixels wide need about {needed / 1e9:.1f} GB "
                f"of memory, and {free / 1e9:.1f} GB are free. Give a smaller {named('size')}, or "
                f"{named('binning')}.",
                about=self.sinograms.scan.name,
            )

    def _calibrate(self, band: int, image_of: Callable[[int], Image]) -> None:
        if band not in self._calibrated:
            self.frame.calibrate(band, image_of)
            self._calibrated.add(band)

    def _square(self, band: int, z: int, progress: Progress = lambda _: check_cancelled()) -> Image:
        """Attenuation per pixel: the whole square, or for a cone the part that is wanted."""
        if self.is_cone:
            plane = np.zeros((1, *self.frame.shape), np.float32)
            self._fill(plane, band, z, progress)
            return plane[0]
        views, image = self.sinograms.views(band, self.frame.slices[z]), np.empty(0, np.float32)
        for done, latest in enumerate(solve(views, self.beam(band), self.frame.size, self.settings), 1):
            image = latest
            progress(done / self.settings.steps)
        return image

    def _slice_by_slice(self, shape: tuple[int, int, int, int]) -> Volume:
        def progress(band: int, done: float) -> None:
            advance(_LABEL, (band + done) / shape[0]) if shape[1] == 1 else check_cancelled()

        def make_slice(z: int) -> Image:
            return np.stack([self.plane(band, z, partial(progress, band)) for band in self._bands])

        return volume_from_slices(shape, make_slice, _LABEL)

    def _flat_slab(self, slab: Image, start: int, progress: Progress) -> None:
        frame = self.frame

        def fill(job: tuple[int, int]) -> None:
            band, first = job
            planes, rows = slab[band, first : first + _TOGETHER], frame.slices[start + first :]
            views = [self.sinograms.views(band, z) for z in rows[: len(planes)]]
            squares = solve_together(views, self.beam(band), frame.size, self.settings)
            for plane, square in zip(planes, squares, strict=True):
                plane[...] = frame.plane(square, band)

        jobs = [(band, first) for first in range(0, slab.shape[1], _TOGETHER) for band in self._bands]
        for done, _ in enumerate(parallel_apart(fill, jobs), 1):
            progress(done / len(jobs))

    def _cone_slab(self, slab: Image, start: int, progress: Progress) -> None:
        for band, volume in enumerate(slab):
            self._fill(volume, band, start, lambda done, band=band: progress((band + done) / len(slab)))
            for plane in volume:
                plane[...] = self.frame.plane(plane, band)

    def _fill(self, volume: Image, band: int, z: int, progress: Progress) -> None:
        sinograms, settings, frame = self.sinograms, self.settings, self.frame
        cone = Cone.turned(
            self.beam(band),
            sinograms.stack.slices,
            sinograms.central_row,
            sinograms.tilt,
            filter=settings.filter,
            cutoff=settings.cutoff,
            extend=settings.extend,
        )
        middle = (frame.size - 1) / 2
        corner = (frame.columns.start - middle, middle - frame.rows.start)
        cone.fill(volume, partial(sinograms.block, band), frame.slices[z], corner, progress)


def rms_error(image: Image, truth: Image) -> float:
    """The root of the mean squared difference, over the pixels that are valid in both."""
    difference = (image - truth)[np.isfinite(image - truth)]
    return float(np.sqrt(np.mean(np.square(difference, dtype=float)))) if difference.size else float("nan")
