"""The data to be fitted, and an estimate with the fields that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.fields import Fields
from ....formats.measurements.grid import Grid
from ....formats.runtime.errors import TomochromeError
from .calibration import source_strengths
from .forward import Wave
from .green import Waves
from .medium import Maps, Medium


@dataclass(frozen=True, eq=False)
class Observed:
    """One frequency's measurements, calibrated to unit sources. The arrays are (source, receiver).

    Attributes:
        scattered: zero where it is missing.
        incident: as measured.
        weights: zero where a value is missing; else what gives the scattered field a length of `emphasis`.
        emphasis: how much the frequency counts.
    """

    wave: Wave
    scattered: Waves
    incident: Waves
    weights: NDArray[np.float32]
    emphasis: float = 1.0

    @classmethod
    def of(cls, fields: Fields, index: int, grid: Grid) -> "Observed":
        """Calibrate the frequency `index` of `fields`."""
        strengths = source_strengths(fields, index, grid.extent / 2)[:, None]
        with np.errstate(all="ignore"):
            scattered = ((fields.total[index] - fields.incident[index]) / strengths).astype(np.complex64)
            incident = (fields.incident[index] / strengths).astype(np.complex64)
        known = np.isfinite(scattered) & np.isfinite(incident)
        if not known.any():
            raise TomochromeError(f"{fields.name}: it has no values at {fields.frequencies[index]:g} Hz.")
        scattered, incident = np.where(known, scattered, 0), np.where(known, incident, 0)
        weights = known / (np.linalg.norm(scattered.astype(complex)) or 1)
        return cls(Wave(fields, index, grid), scattered, incident, weights.astype(np.float32))

    def residual(self, sources: Waves) -> Waves:
        """The weighted difference between the data and the field of the contrast `sources`."""
        return np.asarray(self.weights * (self.scattered - self.wave.measure(sources)), np.complex64)

    def phase_change(self, residual: Waves) -> Waves:
        """A weighted `residual` in the complex phase: predicted × log(measured / predicted), of total fields.

        The phase is unwrapped along the receivers, and taken to be small at most of them.
        """
        change = np.zeros_like(self.scattered)
        totals = self.weights * (self.incident + self.scattered).astype(complex)
        for row, measured, predicted in zip(change, totals, totals - residual, strict=True):
            if (usable := (measured != 0) & (predicted != 0)).any():
                ratio = measured[usable] / predicted[usable]
                # Begin where the object matters least, since the receivers may form a ring.
                first = int(np.convolve(abs(ratio - 1), np.ones(min(5, len(ratio))), "same").argmin())
                phase = np.angle(ratio)
                ring = np.roll(np.unwrap(np.roll(phase, -first)), first)
                row[usable] = predicted[usable] * (np.log(abs(ratio)) + 1j * ring)
        return change


@dataclass(frozen=True, eq=False)
class Estimate:
    """Maps, and at each frequency the total fields and the weighted residual that they give."""

    medium: Medium
    data: Sequence[Observed]
    maps: Maps
    fields: Sequence[Waves]
    residuals: Sequence[Waves]

    @classmethod
    def of(
        cls,
        medium: Medium,
        data: Sequence[Observed],
        maps: Maps,
        near: "Estimate | None" = None,
        fixed_point: bool = False,
    ) -> "Estimate":
        """Solve the field equations, starting from the fields of an estimate that is `near`.

        The closer that one fits the data, the more exactly they are solved.
        """
        tolerance = float(np.clip(2e-3 * near.misfit * near.strength, 2e-6, 1e-3)) if near else 1e-4
        fields, residuals = [], []
        for index, observed in enumerate(data):
            wave = observed.wave
            potential = medium.potential(maps, wave.frequency) * wave.support
            start = near.fields[index] if near and index < len(near.fields) else None
            if fixed_point:
                fields.append(wave.relax(potential, start, tolerance))
            else:
                fields.append(wave.solve(potential, wave.incident, start, tolerance))
            residuals.append(observed.residual(potential * fields[-1]))
        return cls(medium, data, maps, fields, residuals)

    @property
    def misfit(self) -> float:
        """The RMS residual as a fraction of the RMS scattered field, each frequency under its emphasis."""
        return float(np.sqrt(np.mean([np.vdot(one, one).real for one in self.residuals])))

    @property
    def misfits(self) -> NDArray[np.floating]:
        """The same for each frequency alone."""
        return np.array([np.linalg.norm(one) for one in self.residuals]) / [one.emphasis for one in self.data]

    @property
    def supported_maps(self) -> Maps:
        """The maps, with the background wherever nothing may scatter."""
        return self.maps * self.data[0].wave.support

    @property
    def gain(self) -> float:
        """The size of the negative absorption, as a share of the size of all maps."""
        negative = np.minimum(self.medium.loss(self.maps), 0)
        return float(np.linalg.norm(negative) / (np.linalg.norm(self.maps) or 1))

    @property
    def rim(self) -> float:
        """The greatest contrast on the edge of the grid, as a share of the greatest anywhere."""
        sizes = np.linalg.norm(self.supported_maps, axis=0)
        return float(max(sizes[[0, -1]].max(), sizes[:, [0, -1]].max()) / (sizes.max() or 1))

    @property
    def strength(self) -> float:
        """The largest contrast in the maps, up to one."""
        return float(min(1, 10 * abs(self.maps).max())) or 1.0

    def phase_residuals(self) -> list[Waves]:
        """The residuals in the complex phase. For the background, they are the Rytov approximation's data."""
        return [one.phase_change(residual) for one, residual in zip(self.data, self.residuals, strict=True)]

    def potential(self, observed: Observed) -> Waves:
        """The potential at one of the frequencies."""
        return self.medium.potential(self.maps, observed.wave.frequency) * observed.wave.support
