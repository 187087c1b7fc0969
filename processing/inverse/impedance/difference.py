"""The change in the voltages that an object makes, as measured and as a conductivity predicts it.

Taking the reference from the measurement, and the uniform tank from the model, cancels most of what
is wrong with the instrument and with the model.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.optimize import minimize_scalar

from ....formats.measurements.electrodes import Electrodes
from ....formats.runtime import progress
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from .tank import Potentials, Tank

# The contact resistance, as a multiple of the resistance of a square of the liquid.
_CONTACTS = (1e-3, 1e2)
_USUAL_CONTACT = 0.05
_WORST_REFERENCE = 0.5
_FEWEST_READINGS = 5
# In multiples of the median error: a faulty channel's RMS, and a wild reading (8 deviations of normal noise).
_FAULTY, _WILD = 3, 12
_SIFTINGS, _LEAST_KEPT = 6, 0.7
# A reading can be judged if this share of its error would show against the others.
_LEAST_CHECKED, _FEWEST_JUDGED = 0.1, 30
# As a share of a typical reading. Exact data must not be judged by their rounding.
_LEAST_ERROR = 1e-4

Array = NDArray[np.float64]


class Difference:
    """The data and their model, both reduced to independent combinations of the weighted readings.

    The unknowns are the logarithm of the conductivity over the background's, at the mesh's corners.

    Attributes:
        background: the conductance of the reference's sheet of liquid, in siemens.
        contact: its contact resistance, in ohms.
        reference_misfit: how much of the reference a uniform tank leaves unexplained, as a fraction.
        data: the change that is to be explained.
        noise: the sum of squares of the rest of the change, which no conductivity could explain.
        spare: how many independent readings make up `noise`.
        rejected: (pattern, reading), True where a reading contradicts the others and is left out.
        size: the norm that the reference has on the scale of `data`.
    """

    def __init__(self, measured: Electrodes) -> None:
        if measured.reference is None:
            raise TomochromeError(
                f"{measured.name}: difference imaging needs a measurement without the object too. Give "
                f"{named('reference', 'FILE')}, or add the array reference."
            )
        self._measured = measured
        self._taken = np.isfinite(measured.voltages + measured.reference)
        reference = measured.reference[self._taken]
        if np.count_nonzero(reference) < _FEWEST_READINGS:
            raise TomochromeError(f"{measured.name}: too few readings are in both it and its reference.")
        self.tank = Tank(measured.angles, measured.width)
        self._fit_uniform(reference)
        # Instruments err by a share of each reading, above a floor.
        weights = 1 / (abs(reference) + 2 * np.sqrt(np.mean(reference**2)))
        # Every reading is a combination of the entries of one symmetric resistance matrix.
        self._basis = linalg.orth(np.eye(self.tank.count) - 1 / self.tank.count, 0.5)
        self._entries = row, column = np.triu_indices(self.tank.count - 1)
        pattern, reading = np.nonzero(self._taken)
        currents, pairs = measured.currents[pattern], measured.pairs[reading] * weights[:, None]
        driven, read = currents @ self._basis, pairs @ self._basis
        mixing = driven[:, row] * read[:, column] + driven[:, column] * read[:, row] * (row != column)
        change = (measured.voltages[self._taken] - reference) * weights
        self.size = float(np.linalg.norm(reference * weights))
        negligible = 1e-10 * np.sum(currents**2, axis=1) @ np.sum(pairs**2, axis=1) / len(row)
        readings, kept = np.column_stack([change, reference * weights]), np.ones(len(change), bool)
        used = kept
        for _ in range(_SIFTINGS):
            used = kept.copy()
            errors = self._reduce(mixing[used], readings[used], (currents * pairs)[used], negligible)
            errors = np.maximum(abs(errors), _LEAST_ERROR * self.size / np.sqrt(len(change)))
            judged = np.flatnonzero(used)[known := np.isfinite(errors[:, 0])]
            if len(judged) >= _FEWEST_JUDGED:
                kept[judged] = ~_contradicting(errors[known], reading[judged])
            if kept[used].all() or kept.mean() < _LEAST_KEPT:
                break
        self.rejected = np.zeros_like(self._taken)
        self.rejected[self._taken] = ~used
        self._uniform = self.solve(np.zeros(self.tank.mesh.nvertices))

    def _reduce(self, mixing: Array, readings: Array, contacts: Array, negligible: float) -> Array:
        """Set `data` and its model from (reading, 2): the change, and the reference.

        Returns each one's error, going by what no resistance matrix explains; NaN where no others repeat it.
        """
        progress.check_cancelled()
        # Contacts drift between measurements, so whatever a changed contact could explain is set aside.
        drift = linalg.orth(contacts, 1e-3)
        mixing, readings = (part - drift @ (drift.T @ part) for part in (mixing, readings))
        strengths, directions = np.linalg.eigh(mixing.T @ mixing)
        independent = strengths > negligible
        if independent.sum() < _FEWEST_READINGS:
            raise TomochromeError(
                f"{self._measured.name}: too few of its readings tell of the inside of the tank. "
                "Add patterns, and readings between electrodes that carry no current."
            )
        strengths, directions = np.sqrt(strengths[independent]), directions.T[independent]
        self._reduction = strengths[:, None] * directions / self.background
        reduced, change = directions @ (mixing.T @ readings) / strengths[:, None], readings[:, 0]
        self.data: Array = reduced[:, 0]
        self.noise = max(float(change @ change - self.data @ self.data), 0.0)
        self.spare = max(len(change) - drift.shape[1] - len(self.data), 0)
        fitted = mixing @ (directions.T / strengths)
        checked = 1 - np.sum(fitted**2, axis=1) - np.sum(drift**2, axis=1)
        return (readings - fitted @ reduced) / np.sqrt(np.where(checked > _LEAST_CHECKED, checked, np.nan))[
            :, None
        ]

    def _fit_uniform(self, reference: NDArray[np.float64]) -> None:
        measured, ones = self._measured, np.ones(len(self.tank.areas))

        def fit(log_contact: float) -> tuple[float, float]:
            progress.check_cancelled()
            resistances = self.tank.solve(ones, np.exp(log_contact)).electrodes
            model = (measured.currents @ resistances @ measured.pairs.T)[self._taken]
            ohms = model @ reference / max(model @ model, 1e-300)
            return float(np.linalg.norm(ohms * model - reference) / np.linalg.norm(reference)), ohms

        # Only a reading on an electrode that carries current sees its contact.
        log_contact = np.log(_USUAL_CONTACT)
        if (abs(measured.currents) @ abs(measured.pairs).T)[self._taken].any():
            search: Any = minimize_scalar(
                lambda one: fit(one)[0], bounds=np.log(_CONTACTS), options={"xatol": 0.05}
            )
            log_contact = search.x
        self.reference_misfit, ohms = fit(log_contact)
        if self.reference_misfit > _WORST_REFERENCE:
            raise TomochromeError(
                f"{measured.name}: a uniform tank leaves {self.reference_misfit:.0%} of the reference "
                "unexplained. Check the order of the electrodes, of the patterns and of the readings."
            )
        if ohms < 0:
            raise TomochromeError(
                f"{measured.name}: its voltages oppose its currents. Count current into the tank as "
                "positive, and check the signs of the pairs."
            )
        self.background, self.contact = float(1 / ohms), float(np.exp(log_contact) * ohms)

    def solve(self, unknowns: NDArray[np.float64]) -> Potentials:
        """The potentials in a tank whose background is one siemens."""
        return self.tank.solve(np.exp(self.tank.averaging @ unknowns), self.contact * self.background)

    def predicted(self, potentials: Potentials) -> NDArray[np.float64]:
        """The model's counterpart of `data`."""
        change = potentials.electrodes - self._uniform.electrodes
        return self._reduction @ (self._basis.T @ change @ self._basis)[self._entries]

    def jacobian(self, unknowns: NDArray[np.float64], potentials: Potentials) -> NDArray[np.float64]:
        """The derivatives of `predicted`, (datum, unknown)."""
        tank = self.tank
        each = tank.derivatives(potentials.nodes @ self._basis)[:, *self._entries]
        each *= np.exp(tank.averaging @ unknowns)[:, None]
        return self._reduction @ (tank.averaging.T @ each).T


def _contradicting(errors: Array, channels: NDArray[np.intp]) -> NDArray[np.bool_]:
    """The readings of faulty channels or, if there are none, single wild readings.

    A faulty channel's errors are partly consistent, and that part would be imaged beside its electrodes. So
    all of it goes. A fault drags the errors of sound readings up with it, so only the worst go at a time.
    """
    _, channel, counts = np.unique(channels, return_inverse=True, return_counts=True)
    spreads = np.sqrt([np.bincount(channel, column**2) / counts for column in errors.T])
    excess = (spreads / np.median(spreads, axis=1, keepdims=True)).max(axis=0)
    wild = errors[:, 0] > max(_WILD * float(np.median(errors[:, 0])), errors[:, 0].max() / 3)
    excess *= counts >= _FEWEST_READINGS
    faulty = (excess > max(_FAULTY, excess.max() / 2))[channel]
    return faulty if faulty.any() else wild
