"""From sinograms to speed and absorption, with McKinnon's correction for the bending of rays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....formats.measurements.grid import result_name
from ....formats.measurements.transmission import Transmission
from ....formats.model.scan import Band, Scan
from ....formats.runtime import progress
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ...tomography import Beam, Projector, filtered_back_projection
from ...tomography.preparation import fill_invalid
from ..iteration import Iterate, NotConvergedError
from .eikonal import Scanner
from .gating import Sinograms, gate_traces
from .settings import UltrasoundSettings

LEAST_COVERAGE = 0.6
"""A pixel that first arrivals cross in a smaller share of the views is forbidden."""

# Rays are bent by a smoothed image, and only part of each correction is taken. Without either, detail
# finer than the rays' sideways shift grows with every iteration.
_SMOOTHING_PIXELS = 1.5
_SMOOTHING_SHARE = 1 / 60
_RELAXATION = 0.7
_SETTLED = 0.003
# Below these, water alone would be judged by its rounding errors: an index, and a delay in pixels.
_LEAST_STEP, _LEAST_DELAY = 1e-6, 1e-3

Image = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Solution:
    """A finished reconstruction.

    Attributes:
        image: speed in m/s and, if attenuation was measured, absorption in Np/m.
        straight: the same with rays taken as straight.
        sinograms: what they were made from.
        residuals: the misfit of the straight-ray image and of each correction, as a fraction of the delays.
        coverage: (row, column), the share of views whose first arrivals cross each pixel, if they bend.
    """

    image: Scan
    straight: Scan
    sinograms: Sinograms
    residuals: tuple[float, ...]
    coverage: Image | None = None

    @property
    def forbidden(self) -> NDArray[np.bool_]:
        """The pixels that first arrivals avoid, (row, column). Their speed cannot be measured."""
        if self.coverage is None:
            raise TomochromeError(f"Straight rays have no forbidden regions. Choose {named('rays', 'bent')}.")
        return _forbidden(self.coverage)

    def forbidden_scan(self) -> Scan:
        """One band that is 1 in the forbidden regions and 0 elsewhere."""
        measurement = self.sinograms.measurement
        mask = (Band("Forbidden", window=(0.5, 1.0)), self.forbidden)
        return measurement.grid.scan(
            [mask], name=result_name(measurement.name, "forbidden"), simulated=measurement.simulated
        )


def solve_ultrasound(measurement: Transmission, **given: Any) -> Solution:
    """Reconstruct `measurement`. Raises `NotConvergedError` if the bent-ray correction fails.

    The keywords are the fields of `UltrasoundSettings`, as ``tomochrome ultrasound --help`` lists them.
    """
    settings = UltrasoundSettings.from_data(given)
    sinograms = gate_traces(
        measurement, gate=settings.gate, gate_width=settings.gate_width, threshold=settings.threshold
    )
    run = _Run(sinograms, settings)
    excess = run.back_project(run.delays)
    straight = run.scan(excess, "straight rays")
    if settings.rays == "straight":
        return Solution(straight, straight, sinograms, (run.misfit(excess, run.delays),))
    excess = run.correct(excess)
    coverage = np.asarray(run.scanner.project(run.smoothed(excess), coverage=True).coverage)
    shown = run.scanner.field & (settings.keep_forbidden | ~_forbidden(coverage))
    return Solution(run.scan(excess, "bent rays", shown), straight, sinograms, tuple(run.residuals), coverage)


def _rms(values: Image) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _forbidden(coverage: Image) -> NDArray[np.bool_]:
    # The one ray through the very centre of a slow region would leave a dot in the mask.
    return np.asarray(ndimage.binary_fill_holes(coverage < LEAST_COVERAGE))


class _Run:
    """Images are the refractive index less one, and delays are in pixels of path through water."""

    def __init__(self, sinograms: Sinograms, settings: UltrasoundSettings) -> None:
        self._measurement = measurement = sinograms.measurement
        self._settings = settings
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
        return _rms(left) / max(_rms(self.delays[self._known]), _LEAST_DELAY)

    def scan(self, excess: Image, title: str, shown: Image | None = None) -> Scan:
        measurement, field = self._measurement, self.scanner.field
        index = np.where((field if shown is None else shown) & (excess > -1), 1 + excess, np.nan)
        bands = [(Band("Speed", unit="m/s"), measurement.speed / index)]
        if self._absorption is not None:
            bands.append(
                (Band("Absorption", unit="Np/m"), np.where(np.isnan(index), np.nan, self._absorption))
            )
        return measurement.grid.scan(
            bands, name=result_name(measurement.name, title), simulated=measurement.simulated
        )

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
            if _rms(step) <= max(_SETTLED * _rms(excess), _LEAST_STEP):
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
        return NotConvergedError(
            f"{self._measurement.name}: the bent-ray correction did not converge: {cause}, at a residual of "
            f"{100 * self.residuals[-1]:.3g}%. {way_out}",
            self.residuals,
        )
