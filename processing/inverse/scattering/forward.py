"""The forward problem: the fields that a known potential gives."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import bicgstab, gcrotmk
from threadpoolctl import threadpool_limits

from ....formats.measurements.fields import Fields
from ....formats.measurements.grid import Grid
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parallel import parallel_map
from ....formats.runtime.parameters import named
from ....formats.runtime.progress import check_cancelled
from ..iteration import NotConvergedError, operator
from .green import Convolution, Detectors, Waves

LEAST_PIXELS_PER_WAVELENGTH = 3

_BATCH_VALUES = 2**16


class Wave:
    """One frequency of an experiment, on a grid.

    Attributes:
        frequency: in Hz.
        support: the pixels that may scatter, (row, column).
        incident: the field of each unit source, (source, row, column).
        receivers: the distinct ones, as x + i y.
        columns: which of the distinct receivers each measurement is from, (source, receiver).
    """

    def __init__(self, fields: Fields, index: int, grid: Grid) -> None:
        self.frequency = float(fields.frequencies[index])
        self.support = support_of(fields, grid)
        wavenumber = fields.wavenumbers[index]
        x, y = grid.coordinates()
        self.incident: Waves = np.zeros((len(fields.receivers), *x.shape), np.complex64)
        self.incident[:, self.support] = fields.unit_wave(wavenumber, x[self.support], y[self.support])
        places = (fields.receivers[..., 0] + 1j * fields.receivers[..., 1]).ravel()
        # Adding zero turns -0 into 0.
        _, first, columns = np.unique(np.round(places * wavenumber, 5) + 0, True, True)
        self.columns = columns.reshape(fields.receivers.shape[:2])
        self.distinct, self.receivers = len(first), places[first]
        self.convolve = Convolution(grid, wavenumber)
        self.detectors = Detectors(grid, wavenumber, self.receivers, self.support)

    def solve(self, potential: Waves, incident: Waves, start: Waves | None, tolerance: float) -> Waves:
        """The total fields inside `potential` for a stack of `incident` ones, from the guess `start`."""
        if not potential.any():
            return incident
        guess = incident if start is None else start
        batch = max(1, _BATCH_VALUES // potential.size)
        parts = [slice(first, first + batch) for first in range(0, len(incident), batch)]
        total = np.empty_like(incident)
        solved = parallel_map(
            lambda part: self._solve(potential, incident[part], guess[part], tolerance), parts
        )
        for part, fields in zip(parts, solved, strict=True):
            total[part] = fields
        return total

    def _solve(self, potential: Waves, incident: Waves, guess: Waves, tolerance: float) -> Waves:
        # The systems share their spectrum, so stacked as one they converge about as fast as each alone.
        def apply(vector: Any) -> Any:
            check_cancelled()
            return vector - self.convolve(potential * vector.reshape(incident.shape)).ravel()

        system = operator(incident.size, apply, np.complex64)
        scale = float(abs(incident).max()) or 1.0
        wanted, start = incident.ravel() / scale, guess.ravel() / scale
        with np.errstate(all="ignore"):
            for method, limit in ((bicgstab, 150), (gcrotmk, 25)):
                total, failed = method(system, wanted, x0=start, rtol=tolerance, maxiter=limit)
                if not failed and np.isfinite(total).all():
                    return np.asarray(total * scale, np.complex64).reshape(incident.shape)
        raise NotConvergedError(
            f"The field equations did not converge at {self.frequency:g} Hz: "
            "the object scatters too strongly."
        )

    def relax(self, potential: Waves, start: Waves | None, tolerance: float) -> Waves:
        """As `solve` for the sources, by the fixed-point iteration with its best relaxation at each step."""
        total = (self.incident if start is None else start).copy()
        residual = self.incident - total + self.convolve(potential * total)
        goal = tolerance * np.linalg.norm(self.incident)
        for _ in range(500):
            if np.linalg.norm(residual) <= goal:
                return total
            check_cancelled()
            change = residual - self.convolve(potential * residual)
            relaxation = np.vdot(change, residual) / np.vdot(change, change)
            total += relaxation * residual
            residual -= relaxation * change
        raise NotConvergedError(
            f"The fixed-point iteration did not converge at {self.frequency:g} Hz. Choose another "
            f"{named('method')}."
        )

    def measure(self, sources: Waves, patterns: Waves | None = None) -> Waves:
        """What each source's receivers get from its image in `sources`, (source, receiver)."""
        return np.take_along_axis(self.detectors.receive(sources, patterns), self.columns, axis=1)

    def send_back(self, values: Waves, patterns: Waves | None = None) -> Waves:
        """The transpose of `measure`."""
        return self.detectors.transmit(self.spread(values), patterns)

    def spread(self, values: NDArray[Any]) -> Waves:
        """(source, receiver) `values` as (source, distinct receiver), zero where a pair was not measured."""
        spread = np.zeros((len(values), self.distinct), np.complex64)
        np.add.at(spread, (np.arange(len(values))[:, None], self.columns), values)
        return spread


def support_of(fields: Fields, grid: Grid) -> NDArray[np.bool_]:
    """The pixels that may scatter: all, or those within the nearest transducer if one stands on the grid."""
    places = fields.receivers.reshape(-1, 2)
    places = places if fields.sources is None else np.concatenate([places, fields.sources])
    if abs(places).max(axis=1).min() >= grid.extent / 2 * (1 - 1e-9):
        return np.ones((grid.size, grid.size), bool)
    nearest = np.hypot(*places.T).min()
    if nearest < 0.4 * grid.extent:
        raise TomochromeError(
            f"{fields.name}: a transducer {nearest:.3g} m from the origin stands inside the image. Choose "
            f"an {named('extent')} of at most {2 * nearest:.3g} m."
        )
    return np.hypot(*grid.coordinates()) <= max(nearest - grid.pixel, grid.pixel)


def check_sampling(fields: Fields, grid: Grid) -> None:
    """Refuse a grid that cannot carry the shortest wave."""
    wavelength = fields.speed / fields.frequencies.max()
    if wavelength < LEAST_PIXELS_PER_WAVELENGTH * grid.pixel * (1 - 1e-9):
        enough = np.ceil(4 * grid.extent / wavelength - 1e-6)
        raise TomochromeError(
            f"{fields.name}: the grid is too coarse: {grid.pixel:.3g} m pixels for a wavelength of "
            f"{wavelength:.3g} m. Choose a {named('size')} of at least {enough:.0f}, a smaller "
            f"{named('extent')} or lower {named('frequencies')}."
        )
    if not grid.extent / wavelength > 1e-4 or abs(fields.receivers).max() > 1e9 * wavelength:
        raise TomochromeError(
            f"{fields.name}: a wavelength of {wavelength:.3g} m is out of all proportion to the image and "
            "the "
            "receivers. Check the units: metres, hertz and metres per second."
        )


def scattered_fields(potential: ArrayLike, extent: float, layout: Fields) -> NDArray[np.complex128]:
    """The scattered field of unit sources (see `Fields.unit_wave`), (frequency, source, receiver).

    Args:
        potential: 1 - c0²/c² - 2i c0² a / (w c), as (row, column) or (frequency, row, column).
        extent: the side of the square that it covers, in metres.
        layout: the frequencies, the background and the transducers. Its fields are not used.
    """
    given = np.asarray(potential, np.complex64)
    count = len(layout.frequencies)
    if given.ndim < 2 or given.shape[:-2] not in ((), (count,)) or given.shape[-1] != given.shape[-2]:
        raise TomochromeError(f"The potential is {given.shape}. Give a square image, or one per frequency.")
    grid = Grid(extent, given.shape[-1])
    check_sampling(layout, grid)
    scattered = []
    for index, image in enumerate(np.broadcast_to(given, (count, grid.size, grid.size))):
        wave = Wave(layout, index, grid)
        image = image * wave.support
        with threadpool_limits(1, "blas"):
            scattered.append(wave.measure(image * wave.solve(image, wave.incident, None, 3e-6)))
    return np.array(scattered, complex)
