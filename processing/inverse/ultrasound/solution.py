"""What the solvers for parallel views and for rings both give."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....formats.measurements.grid import Grid, result_name
from ....formats.measurements.ring import Ring
from ....formats.measurements.transmission import Transmission
from ....formats.model.scan import Band, Scan
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ..iteration import NotConvergedError
from .gating import Sinograms

LEAST_COVERAGE = 0.6
"""A pixel that first arrivals cross in a smaller share of the views is forbidden."""
LEAST_DELAY = 1e-3
"""In pixels. Below it, water alone would be judged by its rounding errors."""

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
        directions: for a ring, the share of all directions in which measured rays cross each pixel.
    """

    image: Scan
    straight: Scan
    sinograms: Sinograms
    residuals: tuple[float, ...]
    coverage: Image | None = None
    directions: Image | None = None

    @property
    def forbidden(self) -> NDArray[np.bool_]:
        """The pixels that first arrivals avoid, (row, column). Their speed cannot be measured."""
        if self.coverage is None:
            raise TomochromeError(f"Straight rays have no forbidden regions. Choose {named('rays', 'bent')}.")
        return forbidden_by(self.coverage)

    def forbidden_scan(self) -> Scan:
        """One band that is 1 in the forbidden regions and 0 elsewhere."""
        return self._map(Band("Forbidden", window=(0.5, 1.0)), self.forbidden)

    def directions_scan(self) -> Scan:
        """For a ring, one band of `directions` in per cent."""
        if self.directions is None:
            raise TomochromeError("This solution holds no map of the rays' directions.")
        return self._map(
            Band("Directions", unit="%", window=(50.0, 100.0)), 100 * np.asarray(self.directions)
        )

    def _map(self, band: Band, values: Image) -> Scan:
        name = result_name(self.sinograms.measurement.name, band.label.lower())
        return self.image.derive(values.astype(np.float32)[None, None], [band], name=name)


def rms(values: Image) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def forbidden_by(coverage: Image) -> NDArray[np.bool_]:
    """The pixels that too few first arrivals cross."""
    # The one ray through the very centre of a slow region would leave a dot in the mask.
    return np.asarray(ndimage.binary_fill_holes(coverage < LEAST_COVERAGE))


def speed_scan(
    measurement: Transmission | Ring,
    grid: Grid,
    title: str,
    excess: Image,
    absorption: Image | None,
    shown: Image,
) -> Scan:
    """The image of a refractive index of 1 + `excess`, invalid outside the pixels `shown`."""
    index = np.where(shown & (excess > -1), 1 + excess, np.nan)
    bands = [(Band("Speed", unit="m/s"), measurement.speed / index)]
    if absorption is not None:
        bands.append((Band("Absorption", unit="Np/m"), np.where(np.isnan(index), np.nan, absorption)))
    return grid.scan(bands, name=result_name(measurement.name, title), simulated=measurement.simulated)


def failure(name: str, cause: str, way_out: str, residuals: Sequence[float]) -> NotConvergedError:
    """The error for a correction of the measurement called `name` that has failed."""
    return NotConvergedError(
        f"{name}: the bent-ray correction did not converge: {cause}, at a residual of "
        f"{100 * residuals[-1]:.3g}%. {way_out}",
        residuals,
    )
