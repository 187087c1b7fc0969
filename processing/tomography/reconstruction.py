"""Every band and slice of a scan of projections, reconstructed as it is needed."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...formats.model.scan import Band, Scan
from ...formats.model.volume import volume_from_slices
from ...formats.runtime.parameters import named
from ...formats.runtime.progress import advance, check_cancelled
from .beam import Beam
from .center import ENOUGH_DEGREES
from .coverage import covered_degrees
from .ellipses import exact_image
from .frame import Image, ImageFrame
from .methods import ITERATIONS, TITLES, middle_of, solve
from .phantoms import PHANTOMS, phantom
from .settings import ReconstructParameters
from .sinograms import Sinograms

_LABEL = "Reconstructing"


class Reconstruction:
    """Computes slices on demand, from any thread."""

    def __init__(self, sinograms: Sinograms, settings: ReconstructParameters) -> None:
        self.sinograms, self.settings = sinograms, settings
        self.frame = ImageFrame(sinograms, settings)
        self._bands = range(sinograms.scan.shape[0])
        self._calibrated: set[int] = set()

    def beam(self, band: int) -> Beam:
        """A band's rays, about the axis that the settings ask for."""
        return self.sinograms.beam(band, self.settings.center)

    def plane(self, band: int, z: int, each_step: Callable[[int], object] | None = None) -> Image:
        """One image in its band's unit. `each_step` is told how many of the method's steps are done."""
        square = self._square(band, z, each_step)
        if self.settings.is_on_film:
            return middle_of(square, self.frame.shape)
        if band not in self._calibrated:
            self.frame.calibrate(
                band, lambda other: square if other == z else self._square(band, other, None)
            )
            self._calibrated.add(band)
        return self.frame.plane(square, band)

    def preview(self, band: int, z: int) -> Scan:
        """A scan of one image."""
        plane = self.plane(band, z, lambda done: advance(_LABEL, done / self.settings.steps))
        return self.frame.scan(plane[None, None], [self._band(band)], self.settings.method)

    def scan(self) -> Scan:
        """The whole result. A large one is computed as it is read, so that it streams to a file."""
        bands, slices, steps = len(self._bands), self.sinograms.stack.slices, self.settings.steps

        def make_slice(z: int) -> Image:
            def each_step(band: int, done: int) -> None:
                check_cancelled()
                if slices == 1:
                    advance(_LABEL, (band + done / steps) / bands)

            return np.stack([self.plane(b, z, lambda done, b=b: each_step(b, done)) for b in self._bands])

        # Settled here, so that what is wrong is said before anything is written.
        for band in self._bands:
            self.beam(band)
        if self.settings.water and slices > 1:
            make_slice(slices // 2)
        values = volume_from_slices((bands, slices, *self.frame.shape), make_slice, _LABEL)
        return self.frame.scan(values, [self._band(band) for band in self._bands], self.settings.method)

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
        return exact_image(phantom(known.phantom, known.image_shape[0]), size)

    @property
    def warnings(self) -> list[str]:
        """What the user should know before trusting the result."""
        sinograms, settings, name = self.sinograms, self.settings, self.sinograms.scan.name
        found = sinograms.center_warnings(settings.center)
        found += [
            f"{named(setting)} does not apply to {named('method', settings.method)}, and was ignored."
            for setting in settings.changed_data()
            if not settings.heeds(setting)
        ]
        if (
            arc := covered_degrees(self.beam(0).angles)
        ) < ENOUGH_DEGREES and settings.method not in ITERATIONS:
            found.append(
                f"{name}: its views cover {arc:.0f} of 180 degrees, which smears the image. Try "
                f"{named('method', 'tv')}."
            )
        if sinograms.overhangs and settings.heeds("extend") and not settings.extend:
            found.append(
                f"{name}: the object seems wider than the detector, which brightens the rim. Try "
                f"{named('extend', True)}."
            )
        if (
            self.beam(0).source_distance
            and sinograms.stack.slices > 1
            and not sinograms.acquisitions[0].image_shape
        ):
            found.append(f"{name}: each slice was taken as a flat fan. A cone beam's outer slices will blur.")
        return [*sinograms.warnings, *found]

    def report(self) -> dict[str, Any]:
        """The figures of the run. Those given singly are the first band's."""
        beam = self.beam(0)
        return {
            "center": beam.center,
            "centers": [self.beam(band).center for band in self._bands],
            "method": self.settings.method,
            "views": len(beam.angles),
            "degrees_covered": covered_degrees(beam.angles),
            "detectors": beam.detectors,
            "fan_beam": beam.source_distance is not None,
            "pixel_mm": self.sinograms.pixel,
            "unit": self._band(0).unit,
            "water": self.frame.water if any(self.frame.water) else None,
        }

    def summary(self, bands: Sequence[int] = ()) -> str:
        """One line on what was done, to these bands or to all."""
        beams = [self.beam(band) for band in bands or self._bands]
        centers = sorted({beam.center for beam in beams})
        columns = " to ".join(dict.fromkeys(f"{center:g}" for center in (centers[0], centers[-1])))
        views = f"{len(beams[0].angles)} {'fan-beam' if beams[0].source_distance else 'parallel'} views"
        return f"{TITLES[self.settings.method]} of {views}, with the axis at column {columns}"

    def _band(self, band: int) -> Band:
        return self.frame.band(band, unit="") if self.settings.is_on_film else self.frame.band(band)

    def _square(self, band: int, z: int, each_step: Callable[[int], object] | None) -> Image:
        views, image = self.sinograms.views(band, z), np.empty(0, np.float32)
        for done, latest in enumerate(solve(views, self.beam(band), self.frame.size, self.settings), 1):
            image = latest
            each_step(done) if each_step else check_cancelled()
        return image


def rms_error(image: Image, truth: Image) -> float:
    """The root of the mean squared difference, over the pixels that are valid in both."""
    difference = (image - truth)[np.isfinite(image - truth)]
    return float(np.sqrt(np.mean(np.square(difference, dtype=float)))) if difference.size else float("nan")
