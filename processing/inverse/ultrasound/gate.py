"""Timing the first arrival in a trace, and measuring its energy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from .settings import GateSettings

# Over the noise envelope's lower quartile. Gaussian noise passes it once in 1e10 samples.
_CLEAR_OF_NOISE = 9.0
# The gate opens this share of its width before the half-height of the pulse's rise.
_LEAD = 0.2


class Gate:
    """For traces like the (ray, sample) ones through `water`, at `rate` Hz. Times are in samples."""

    def __init__(self, name: str, water: NDArray[Any], rate: float, settings: GateSettings) -> None:
        self._rate, self._settings, self._width = rate, settings, settings.gate_width * 1e-6 * rate
        samples = water.shape[1]
        if not 2 <= self._width <= samples:
            raise TomochromeError(
                f"{name}: a gate of {settings.gate_width:g} µs is {self._width:.3g} samples, and must be "
                f"2 to {samples}. Change {named('gate_width')}, or check that sample_rate is in Hz."
            )
        self._scale = float(abs(water).max()) or 1.0
        self._length = fft.next_fast_len(samples + int(self._width))
        self._passed = self._passband(water)

    def timed(self, water: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The arrival and the energy of each trace through water."""
        envelope = self.envelope(water)
        arrival = self.arrival(envelope)
        return arrival, self._energy(envelope, arrival)

    def against(
        self, traces: NDArray[Any], water_arrival: NDArray[Any], water_energy: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The delays in seconds and the attenuations of `traces`, against what `timed` gave."""
        envelope = self.envelope(traces)
        arrival = self.arrival(envelope)
        opening = arrival if self._settings.gate == "adaptive" else water_arrival + np.zeros_like(arrival)
        ratio = self._energy(envelope, opening) / water_energy
        return (arrival - water_arrival) / self._rate, -0.5 * np.log(np.where(ratio > 0, ratio, np.nan))

    def _spectra(self, traces: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(
            fft.rfft((traces - np.median(traces, axis=1, keepdims=True)) / self._scale, self._length)
        )

    def _passband(self, water: NDArray[Any]) -> NDArray[np.float32]:
        """A smooth weight for each frequency: one where the pulse is, zero for drift and hiss."""
        power = (abs(self._spectra(water)) ** 2).mean(axis=0)
        frequencies = np.arange(len(power))
        strong = power * (power >= 0.1 * power.max()) + 1e-30
        ratio = frequencies / max(float(np.average(frequencies, weights=strong)), 1)
        return (-np.expm1(-((5 * ratio) ** 2)) * np.exp(-((ratio / 2.2) ** 6))).astype(np.float32)

    def envelope(self, traces: NDArray[Any]) -> NDArray[Any]:
        """Of (ray, sample) traces, within the band of the pulse."""
        analytic = np.asarray(fft.ifft(self._spectra(traces) * self._passed, self._length))
        return abs(analytic[:, : traces.shape[1]])

    def arrival(self, envelope: NDArray[Any]) -> NDArray[np.float64]:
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
