"""The first-arrival gate: received traces to sinograms of delay and attenuation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.grid import result_name
from ....formats.measurements.ring import Ring
from ....formats.measurements.transmission import Transmission
from ....formats.model.scan import Band, Scan
from ....formats.projections import Acquisition
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parallel import parallel_map
from ....formats.runtime.parameters import named
from .gate import Gate
from .ring_gating import gate_ring
from .settings import GateSettings

# The share of the traces that may lack an arrival. A ring's elements hardly hear those beside them.
_MOST_LOST = {Transmission: 0.5, Ring: 0.9}


@dataclass(frozen=True, eq=False)
class Sinograms:
    """What each ray measured against water, (view, position) or (transmitter, receiver).

    NaN where nothing arrived.

    Attributes:
        delays: of the first arrival, in seconds.
        attenuation: of its amplitude, in nepers; None if it was not measured.
        outside_gate: how many arrivals a fixed gate lost most of.
        recorded: of a ring, the pairs that were measured.
    """

    measurement: Transmission | Ring
    delays: NDArray[np.float64]
    attenuation: NDArray[np.float64] | None
    outside_gate: int = 0
    recorded: NDArray[np.bool_] | None = None

    @property
    def missing(self) -> int:
        """How many rays have no arrival."""
        return int(np.isnan(self.delays if self.recorded is None else self.delays[self.recorded]).sum())

    def warnings(self) -> list[str]:
        """What to know before trusting them."""
        measurement, said = self.measurement, []
        rays = self.delays.size if self.recorded is None else int(self.recorded.sum())
        if self.missing:
            fate = "fill them in from their neighbours" if self.recorded is None else "leave them out"
            said.append(f"{self.missing} of {rays} rays have no arrival. Images {fate}.")
        if isinstance(measurement, Ring) and measurement.traces is not None and measurement.reference is None:
            said.append(
                "There are no reference traces, so the outermost rays are taken to pass through water "
                "alone, and absorption is not measured."
            )
        if self.outside_gate:
            said.append(
                f"{self.outside_gate} of {rays} arrivals miss the fixed gate, so their attenuation is "
                f"false. Choose {named('gate', 'adaptive')}."
            )
        return said

    def scan(self) -> Scan:
        """The bands Delay, in µs, and Attenuation, with a row for each view or transmitter."""
        measurement, facts = self.measurement, {}
        if isinstance(measurement, Transmission):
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


def gate_traces(measurement: Transmission | Ring, **given: Any) -> Sinograms:
    """Each ray's delay and attenuation. The keywords are the fields of `GateSettings`.

    The delay is timed where the envelope of the first arrival rises through half its own peak, so it does not
    depend on amplitude. The attenuation is from the energy in the gate.
    """
    settings = GateSettings.from_data(given)
    if measurement.traces is None:
        delays = np.asarray(measurement.delays)
        recorded = np.isfinite(delays) if isinstance(measurement, Ring) else None
        return Sinograms(measurement, delays, measurement.attenuation, recorded=recorded)
    if isinstance(measurement, Ring):
        delays, attenuation, recorded = gate_ring(measurement, settings)
    else:
        (delays, attenuation), recorded = _gate_views(measurement, settings), None
    if (lost := np.isnan(delays if recorded is None else delays[recorded]).mean()) > _MOST_LOST[
        type(measurement)
    ]:
        raise TomochromeError(
            f"{measurement.name}: in {lost:.0%} of the traces no arrival stands clear of the noise. Check "
            "that the record covers the arrivals, or average more pulses."
        )
    missed = (abs(delays) > 0.5e-6 * settings.gate_width) & (
        settings.gate == "fixed" and attenuation is not None
    )
    return Sinograms(measurement, delays, attenuation, int(missed.sum()), recorded)


def _gate_views(measurement: Transmission, settings: GateSettings) -> NDArray[np.float64]:
    """The delays and the attenuations, (2, view, position)."""
    traces, rate = np.asarray(measurement.traces), measurement.sample_rate or 1.0
    samples, journey = traces.shape[2], measurement.separation / measurement.speed
    # Nothing travels twice as fast as in water: what comes sooner is the transmitter's cross-talk.
    arrives = (journey - measurement.start) * rate < samples
    first = int(np.clip((journey / 2 - measurement.start) * rate, 0, samples / 2)) if arrives else 0
    water = measurement.reference
    water = np.atleast_2d(np.median(traces[:, [0, -1]], axis=(0, 1)) if water is None else water)[:, first:]
    gate = Gate(measurement.name, water, rate, settings)
    arrival, energy = gate.timed(water)
    if np.isnan(arrival).any():
        where = "the outermost traces" if measurement.reference is None else "reference"
        raise TomochromeError(
            f"{measurement.name}: no pulse stands clear of the noise in {where}. Give as reference a trace "
            "through water alone, with some quiet before the pulse."
        )
    views = parallel_map(lambda view: gate.against(view[:, first:], arrival, energy), traces, "Gating")
    return np.moveaxis(np.array(list(views)), 1, 0)
