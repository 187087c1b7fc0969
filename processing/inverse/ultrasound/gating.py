"""The first-arrival gate: received traces to sinograms of delay and attenuation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from ....formats.measurements.grid import result_name
from ....formats.measurements.transmission import Transmission
from ....formats.model.scan import Band, Scan
from ....formats.projections import Acquisition
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parallel import parallel_map
from ....formats.runtime.parameters import named
from .settings import GateSettings

# Over the noise envelope's lower quartile. Gaussian noise passes it once in 1e10 samples.
_CLEAR_OF_NOISE = 9.0
# The gate opens this share of its width before the half-height of the pulse's rise.
_LEAD = 0.2


@dataclass(frozen=True, eq=False)
class Sinograms:
    """What each ray measured against water, (view, position). NaN where nothing arrived.

    Attributes:
        delays: of the first arrival, in seconds.
        attenuation: of its amplitude, in nepers; None if it was not measured.
        outside_gate: how many arrivals a fixed gate lost most of.
    """

    measurement: Transmission
    delays: NDArray[np.float64]
    attenuation: NDArray[np.float64] | None
    outside_gate: int = 0

    @property
    def missing(self) -> int:
        """How many rays have no arrival."""
        return int(np.isnan(self.delays).sum())

    def warnings(self) -> list[str]:
        """What to know before trusting them."""
        said, rays = [], self.delays.size
        if self.missing:
            said.append(
                f"{self.missing} of {rays} rays have no arrival. Images fill them in from their neighbours."
            )
        if self.outside_gate:
            said.append(
                f"{self.outside_gate} of {rays} arrivals miss the fixed gate, so their attenuation is "
                f"false. Choose {named('gate', 'adaptive')}."
            )
        return said

    def scan(self) -> Scan:
        """The bands Delay, in µs, and Attenuation, with a row for each view."""
        measurement = self.measurement
        pitch, middle = 1000 * measurement.pitch, (measurement.shape[1] - 1) / 2
        facts = Acquisition(angles=tuple(measurement.angles), center=middle, pitch=pitch).to_facts()
        bands = [(Band("Delay", unit="µs", facts=facts), 1e6 * self.delays)]
        if self.attenuation is not None:
            bands.append((Band("Attenuation", unit="Np", facts=facts), self.attenuation))
        return Scan(
            np.array([values for _, values in bands], np.float32)[:, None],
            bands=tuple(band for band, _ in bands),
            name=result_name(measurement.name, "sinograms"),
            simulated=measurement.simulated,
        )


def gate_traces(measurement: Transmission, **given: Any) -> Sinograms:
    """Each ray's delay and attenuation. The keywords are the fields of `GateSettings`.

    The delay is timed where the envelope of the first arrival rises through half its own peak, so it does not
    depend on amplitude. The attenuation is from the energy in the gate.
    """
    settings = GateSettings.from_data(given)
    if (traces := measurement.traces) is None:
        return Sinograms(measurement, np.asarray(measurement.delays), measurement.attenuation)
    gate = _Gate(measurement, settings)
    delays, attenuation = np.moveaxis(np.array(list(parallel_map(gate.view, traces, "Gating"))), 1, 0)
    if np.isnan(delays).mean() > 0.5:
        raise TomochromeError(
            f"{measurement.name}: in {np.isnan(delays).mean():.0%} of the traces no arrival stands clear "
            "of the "
            "noise. Check that the record covers the arrivals, or average more pulses."
        )
    missed = (abs(delays) > 0.5e-6 * settings.gate_width) & (settings.gate == "fixed")
    return Sinograms(measurement, delays, attenuation, int(missed.sum()))


class _Gate:
    """Times are in samples."""

    def __init__(self, measurement: Transmission, settings: GateSettings) -> None:
        traces, self._rate = np.asarray(measurement.traces), measurement.sample_rate or 1.0
        self._settings, self._width = settings, settings.gate_width * 1e-6 * self._rate
        samples = traces.shape[2]
        if not 2 <= self._width <= samples:
            raise TomochromeError(
                f"{measurement.name}: a gate of {settings.gate_width:g} µs is {self._width:.3g} samples, "
                f"and must be 2 to {samples}. Change {named('gate_width')}, or check that sample_rate is in "
                "Hz."
            )
        # Nothing travels twice as fast as in water: what comes sooner is the transmitter's cross-talk.
        through_water = (measurement.separation / measurement.speed - measurement.start) * self._rate
        soonest = through_water - measurement.separation / measurement.speed * self._rate / 2
        self._first = int(np.clip(soonest, 0, samples / 2)) if through_water < samples else 0
        water = measurement.reference
        water = np.atleast_2d(np.median(traces[:, [0, -1]], axis=(0, 1)) if water is None else water)
        self._scale = float(abs(water).max()) or 1.0
        self._length = fft.next_fast_len(samples + int(self._width))
        self._passed = self._passband(water)
        envelope = self._envelope(water)
        self._water_arrival = self._arrival(envelope)
        if np.isnan(self._water_arrival).any():
            where = "the outermost traces" if measurement.reference is None else "reference"
            raise TomochromeError(
                f"{measurement.name}: no pulse stands clear of the noise in {where}. "
                "Give as reference a trace "
                "through water alone, with some quiet before the pulse."
            )
        self._water_energy = self._energy(envelope, self._water_arrival)

    def view(self, traces: NDArray[np.float32]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The delays and attenuations of (position, sample) traces."""
        envelope = self._envelope(traces)
        arrival = self._arrival(envelope)
        opening = (
            arrival if self._settings.gate == "adaptive" else self._water_arrival + np.zeros_like(arrival)
        )
        ratio = self._energy(envelope, opening) / self._water_energy
        return (arrival - self._water_arrival) / self._rate, -0.5 * np.log(np.where(ratio > 0, ratio, np.nan))

    def _spectra(self, traces: NDArray[Any]) -> NDArray[Any]:
        late = traces[:, self._first :]
        return np.asarray(
            fft.rfft((late - np.median(late, axis=1, keepdims=True)) / self._scale, self._length)
        )

    def _passband(self, water: NDArray[Any]) -> NDArray[np.float32]:
        """A smooth weight for each frequency: one where the pulse is, zero for drift and hiss."""
        power = (abs(self._spectra(water)) ** 2).mean(axis=0)
        frequencies = np.arange(len(power))
        strong = power * (power >= 0.1 * power.max()) + 1e-30
        ratio = frequencies / max(float(np.average(frequencies, weights=strong)), 1)
        return (-np.expm1(-((5 * ratio) ** 2)) * np.exp(-((ratio / 2.2) ** 6))).astype(np.float32)

    def _envelope(self, traces: NDArray[Any]) -> NDArray[Any]:
        analytic = np.asarray(fft.ifft(self._spectra(traces) * self._passed, self._length))
        return abs(analytic[:, : traces.shape[1] - self._first])

    def _arrival(self, envelope: NDArray[Any]) -> NDArray[np.float64]:
        """When the first pulse rises through half its peak. NaN if there is none, or the record cuts it."""
        rays, times = np.arange(len(envelope)), np.arange(envelope.shape[1])
        noise = np.quantile(envelope, 0.25, axis=1)
        level = np.maximum(_CLEAR_OF_NOISE * noise, self._settings.threshold / 100 * envelope.max(axis=1))
        # The greatest of its neighbourhood, so that a ripple on the rise is not taken for the peak.
        around = ndimage.maximum_filter1d(envelope, 2 * max(1, int(self._width / 4)) + 1, axis=1)
        peaks = (envelope >= level[:, None]) & (envelope == around) & (envelope > 0)
        peak = peaks.argmax(axis=1)
        left, top, right = (envelope[rays, np.clip(peak + step, 0, times[-1])] for step in (-1, 0, 1))
        half = (top + (right - left) ** 2 / np.maximum(8 * (2 * top - left - right), 1e-30)) / 2
        below = np.where((times < peak[:, None]) & (envelope < half[:, None]), times, -1).max(axis=1)
        low, high = envelope[rays, below], envelope[rays, below + 1]
        found = peaks.any(axis=1) & (below >= 0) & (peak < times[-1]) & (high > low)
        return np.where(found, below + (half - low) / np.where(found, high - low, 1), np.nan)

    def _energy(self, envelope: NDArray[Any], arrival: NDArray[Any]) -> NDArray[np.float64]:
        """In the gate that `arrival` opens. The samples at its ends count in part."""
        since = np.arange(envelope.shape[1]) - (arrival[:, None] - _LEAD * self._width)
        inside = np.clip(since + 0.5, 0, 1) * np.clip(self._width - since + 0.5, 0, 1)
        return (inside * envelope.astype(float) ** 2).sum(axis=1)
