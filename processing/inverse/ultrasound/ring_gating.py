"""The first arrivals in the traces of a ring, whose pairs lie at many distances."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.ring import Ring
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parallel import parallel_map
from .gate import Gate
from .settings import GateSettings

# An arrival is sought within this share of the longest way's time, either side of that through water.
_REACH = 0.2
# With no reference, this share of the pairs is taken to pass through water alone: those nearest the rim.
_OUTERMOST = 0.05
_SAMPLE_TRACES = 256


def gate_ring(
    ring: Ring, settings: GateSettings
) -> tuple[NDArray[Any], NDArray[Any] | None, NDArray[np.bool_]]:
    """Delays in seconds, attenuations if there is a reference, and which pairs were recorded, each (N, N)."""
    traces, rate, distances = np.asarray(ring.traces), ring.sample_rate or 1.0, ring.distances
    samples = traces.shape[2]
    through_water = (distances / ring.speed - ring.start) * rate
    recorded = (abs(traces) > 0).any(axis=2) & (distances > 0)
    if not (recorded := recorded & (through_water > 0) & (through_water < samples)).any():
        raise TomochromeError(
            f"{ring.name}: no trace lasts until sound through water would arrive. Check sample_rate, start "
            "and speed, and that the elements are in metres."
        )
    length = int(
        np.clip(
            2 * _REACH * distances.max() / ring.speed * rate + 8e-6 * settings.gate_width * rate, 16, samples
        )
    )
    # What comes before half the time through water is the transmitter's cross-talk.
    soonest = through_water - np.minimum(distances / 2, _REACH * distances.max()) / ring.speed * rate
    firsts = np.clip(soonest, 0, samples - length).astype(int)

    def cut(source: NDArray[Any], pairs: tuple[NDArray[np.intp], ...]) -> NDArray[Any]:
        return np.nan_to_num(
            source[pairs[0][:, None], pairs[1][:, None], firsts[pairs][:, None] + np.arange(length)]
        )

    senders, receivers = np.nonzero(recorded)
    some = slice(None, None, len(senders) // _SAMPLE_TRACES + 1)
    water = traces if ring.reference is None else ring.reference
    gate = Gate(ring.name, cut(water, (senders[some], receivers[some])), rate, settings)
    delays, attenuation = np.full((2, *recorded.shape), np.nan)

    def transmission(sender: int) -> None:
        pairs = senders[senders == sender], receivers[senders == sender]
        if ring.reference is None:
            delays[pairs] = (
                firsts[pairs] + gate.arrival(gate.envelope(cut(traces, pairs))) - through_water[pairs]
            ) / rate
        else:
            delays[pairs], attenuation[pairs] = gate.against(
                cut(traces, pairs), *gate.timed(cut(water, pairs))
            )

    list(parallel_map(transmission, np.unique(senders).tolist(), "Gating"))
    if ring.reference is not None:
        return delays, attenuation, recorded
    if (heard := np.isfinite(delays)).any():
        offsets = abs((ring.places * ring.places[:, None].conj()).imag)[heard] / distances[heard]
        delays -= np.median(delays[heard][offsets >= np.quantile(offsets, 1 - _OUTERMOST)])
    return delays, None, recorded
