"""Received ultrasound waveforms: gating their first arrivals, and simulating some."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .beam import Beam, even_angles
from .ellipses import Ellipse, exact_sinogram

Floats = NDArray[np.float32]

SAMPLE_RATE = 20.0
"""Of the simulated traces, in MHz."""

_WATER_SPEED = 1.48  # mm/µs
_SPECIMEN_SPEED = 1.58
_SPECIMEN = Ellipse(1, 0, 0, 45, 16, 20)
_TUMOUR = Ellipse(1, 15, 5, 6, 6)
_NEPERS_PER_MM = (0.008, 0.03)


def first_arrivals(
    traces: Floats, rate: float, gate: float, threshold: float, fixed: float | None = None
) -> tuple[Floats, Floats]:
    """The energy in a gate that opens at each trace's first arrival, and the time at which it does.

    Args:
        traces: (..., sample) received amplitudes.
        rate: samples per µs.
        gate: how long the gate stays open, in µs.
        threshold: the arrival is where the envelope first reaches this fraction of the trace's greatest.
        fixed: open every gate at this time in µs instead.

    Returns:
        The energies and the arrival times in µs. Both are NaN for a silent trace.
    """
    count = traces.shape[-1]
    signal = np.nan_to_num(traces)
    signal = signal - signal.mean(axis=-1, keepdims=True)
    length = fft.next_fast_len(count + count // 4)
    envelope = 2 * np.abs(np.fft.ifft(np.fft.rfft(signal, length), length))[..., :count]
    level = threshold * envelope.max(axis=-1, keepdims=True)
    after = np.maximum((envelope >= level).argmax(axis=-1, keepdims=True), 1)
    low, high = (np.take_along_axis(envelope, after - back, axis=-1) for back in (1, 0))
    arrival = after - np.clip((high - level) / np.maximum(high - low, 1e-30), 0, 1)
    opened = np.arange(count) - (arrival if fixed is None else fixed * rate)
    # A sample at either end of the gate counts for the part of it that is inside.
    inside = np.clip(np.minimum(opened, gate * rate - opened) + 0.5, 0, 1)
    heard = np.where(level[..., 0] > 0, np.float32(1), np.float32(np.nan))
    energy = (inside * envelope**2).sum(axis=-1) / (2 * rate)
    return (heard * energy).astype(np.float32), (heard * arrival[..., 0] / rate).astype(np.float32)


def simulated_traces(views: int, seed: int) -> tuple[Floats, Beam]:
    """(view, detector, sample) pulses through a long specimen that is faster than water, and their rays.

    The 120 detectors are 1 mm apart. An echo follows each pulse, and is stronger than the weakest of them.
    """
    beam = Beam.of(even_angles(views), 120)
    specimen, tumour = (exact_sinogram([part], beam)[..., None] for part in (_SPECIMEN, _TUMOUR))
    arrival = 7 + specimen * (1 / _SPECIMEN_SPEED - 1 / _WATER_SPEED)
    times = np.arange(256, dtype=np.float32) / SAMPLE_RATE

    def pulse(at: Floats | float) -> Floats:
        return np.exp(-(((times - at) / 0.3) ** 2)) * np.cos(2 * np.pi * 2.5 * (times - at))

    direct = np.exp(-_NEPERS_PER_MM[0] * specimen - _NEPERS_PER_MM[1] * tumour) * pulse(arrival)
    noise = 0.002 * np.random.default_rng(seed).standard_normal(direct.shape, np.float32)
    return (direct + 0.5 * pulse(9.5) + noise).astype(np.float32), beam
