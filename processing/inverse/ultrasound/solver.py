"""From sinograms to speed and absorption, with McKinnon's correction for the bending of rays."""

from typing import Any

import numpy as np
from scipy import ndimage

from ....formats.measurements.ring import Ring
from ....formats.measurements.transmission import Transmission
from ....formats.model.scan import Scan
from ....formats.runtime import progress
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ...tomography import Beam, Projector, filtered_back_projection
from ...tomography.preparation import fill_invalid
from ..iteration import Iterate, NotConvergedError
from .eikonal import Scanner
from .gating import Sinograms, gate_traces
from .ring_solver import solve_ring
from .settings import UltrasoundSettings
from .solution import LEAST_COVERAGE as LEAST_COVERAGE
from .solution import LEAST_DELAY, Image, Solution, failure, forbidden_by, rms, speed_scan

# Rays are bent by a smoothed image, and only part of each correction is taken. Without either, detail
# finer than the rays' sideways shift grows with every iteration.
_SMOOTHING_PIXELS = 1.5
_SMOOTHING_SHARE = 1 / 60
_RELAXATION = 0.7
_SETTLED = 0.003
# Below this change of index, water alone would be judged by its rounding errors.
_LEAST_STEP = 1e-6


def solve_ultrasound(measurement: Transmission | Ring, **given: Any) -> Solution:
    """Reconstruct `measurement`. Raises `NotConvergedError` if the bent-ray correction fails.

    The keywords are the fields of `UltrasoundSettings`, as ``tomochrome ultrasound --help`` lists them.
    """
    settings = UltrasoundSettings.from_data(given)
    sinograms = gate_traces(
        measurement, gate=settings.gate, gate_width=settings.gate_width, threshold=settings.threshold
    )
    if isinstance(measurement, Ring):
        return solve_ring(measurement, sinograms, settings)
    run = _Run(measurement, sinograms, settings)
    excess = run.back_project(run.delays)
    straight = run.scan(excess, "straight rays")
    if settings.rays == "straight":
        return Solution(straight, straight, sinograms, (run.misfit(excess, run.delays),))
    excess = run.correct(excess)
    coverage = np.asarray(run.scanner.project(run.smoothed(excess), coverage=True).coverage)
    shown = run.scanner.field & (settings.keep_forbidden | ~forbidden_by(coverage))
    return Solution(run.scan(excess, "bent rays", shown), straight, sinograms, tuple(run.residuals), coverage)


class _Run:
    """Images are the refractive index less one, and delays are in pixels of path through water."""

    def __init__(self, measurement: Transmission, sinograms: Sinograms, settings: UltrasoundSettings) -> None:
        self._measurement, self._settings = measurement, settings
        size, separation = measurement.shape[1], measurement.separation / measurement.pitch
        self.scanner = Scanner(measurement.angles, size, separation, measurement.transmitter == "plane")
        self._projector = Projector(Beam.of(measurement.angles, size))
        delays = sinograms.delays * measurement.speed / measurement.pitch
        if np.nanmax(abs(delays)) > min(size, separation):
            raise TomochromeError(
                f"{measurement.name}: a delay of {np.nanmax(abs(sinograms.delays)):.3g} s is longer than "
                "sound "
                "takes to cross the image. Give delays against water, in seconds, and the pitch in metres."
            )
        self._known = np.isfinite(delays)
        self.delays = fill_invalid(delays)
        self._absorption = None
        if sinograms.attenuation is not None:
            self._absorption = self.back_project(fill_invalid(sinograms.attenuation)) / measurement.pitch
        self.residuals: list[float] = []

    def back_project(self, sinogram: Image) -> Image:
        image = filtered_back_projection(sinogram, self._measurement.angles, filter=self._settings.filter)
        return image * self.scanner.field

    def smoothed(self, excess: Image) -> Image:
        return ndimage.gaussian_filter(excess, max(_SMOOTHING_PIXELS, _SMOOTHING_SHARE * len(excess)))

    def misfit(self, excess: Image, straightened: Image) -> float:
        left = (straightened - self._projector.forward(excess))[self._known]
        return rms(left) / max(rms(self.delays[self._known]), LEAST_DELAY)

    def scan(self, excess: Image, title: str, shown: Image | None = None) -> Scan:
        shown = self.scanner.field if shown is None else shown
        return speed_scan(self._measurement, self._measurement.grid, title, excess, self._absorption, shown)

    def correct(self, excess: Image) -> Image:
        """Add the difference of straight and first-arrival projections to the data, until it settles."""
        for done in range(self._settings.iterations + 1):
            progress.advance("Bending the rays", 1 - 0.85**done)
            projections = self.scanner.project(self.smoothed(excess))
            straightened = self.delays + projections.straight - projections.bent
            self.residuals.append(self.misfit(excess, straightened))
            progress.preview(Iterate(self.scan(excess, "bent rays"), tuple(self.residuals)))
            if not self.residuals[-1] < 3 * self.residuals[0] + 0.1:
                raise self._failure(
                    "it is diverging", f"The contrast is too high for it: choose {named('rays', 'straight')}."
                )
            step = _RELAXATION * (self.back_project(straightened) - excess)
            if rms(step) <= max(_SETTLED * rms(excess), _LEAST_STEP):
                break
            excess = excess + step
        else:
            changing = f"after {self._settings.iterations} iterations the image was still changing"
            raise self._failure(
                changing, f"Raise {named('iterations')}, or choose {named('rays', 'straight')}."
            )
        # Noise is all there is where the speed is water's, and is no failure: it differs from ray to ray.
        left = straightened - self._projector.forward(excess)
        systematic = np.vdot(left[:, 1:], left[:, :-1]) > 0.5 * np.vdot(left, left)
        if systematic and 100 * self.residuals[-1] > self._settings.max_residual:
            way_out = (
                f"Check the angles and that the object is within the scan, or raise {named('max_residual')}."
            )
            raise self._failure("the image does not explain the delays", way_out)
        return excess

    def _failure(self, cause: str, way_out: str) -> NotConvergedError:
        return failure(self._measurement.name, cause, way_out, self.residuals)
