"""Sinograms of attenuation and delay from received ultrasound waveforms."""

from dataclasses import dataclass, replace

import numpy as np

from ...formats.errors import TomochromeError
from ...formats.geometry import Geometry
from ...formats.parallel import parallel_map
from ...formats.parameters import Parameters, option
from ...formats.projections import Acquisition
from ...formats.scan import Band, Scan
from ..operation import Operation, Result
from ..tomography.preparation import edge_levels, minus_log
from ..tomography.traces import first_arrivals

_LOST = 0.01


@dataclass(frozen=True)
class GateTracesParameters(Parameters):
    rate: float | None = option(None, "The sampling rate, if the file does not give it.", unit="MHz", above=0)
    gate: float = option(1.0, "How long the gate stays open.", unit="µs", above=0)
    threshold: float = option(
        0.2, "The arrival is where a trace first reaches this fraction of its peak.", above=0, maximum=1
    )
    fixed: bool = option(
        False, "Open every gate when the pulse through water arrives, as in 1977.", label="Fixed gate"
    )


def _gate(scan: Scan, parameters: GateTracesParameters) -> Result:
    bands, views, detectors, samples = scan.shape
    known = Acquisition.of(scan.bands[0]) or Acquisition()
    if bands != 1 or detectors < 2 or samples < 8:
        raise TomochromeError(
            f"{scan.name}: traces are (angle, detector, time), not {scan.shape}. Check --axes."
        )
    if not (rate := parameters.rate or known.sample_rate):
        raise TomochromeError(
            f"{scan.name}: it does not say how its traces were sampled. Give --rate in MHz."
        )
    if not 1 <= parameters.gate * rate <= samples:
        raise TomochromeError(
            f"{scan.name}: a gate of {parameters.gate:g} µs is {parameters.gate * rate:g} samples, "
            f"and a trace has {samples}. Check --rate and --gate."
        )

    def gated(fixed: float | None) -> np.ndarray:
        def view(z: int) -> tuple[np.ndarray, np.ndarray]:
            return first_arrivals(scan.plane(0, z), rate, parameters.gate, parameters.threshold, fixed)

        return np.stack(list(parallel_map(view, range(views), "Gating")), axis=1)

    # The rays at the ends of the detector pass through water alone.
    energy, arrival = gated(None)
    water_energy, water_arrival = (float(np.mean(edge_levels(values))) for values in (energy, arrival))
    if not water_energy > 0:
        raise TomochromeError(
            f"{scan.name}: its outermost traces, which stand for water, are silent. Crop them off."
        )
    warnings = []
    if parameters.fixed:
        kept = gated(water_arrival)[0]
        if lost := float(np.mean(kept < _LOST * energy)):
            warnings.append(f"{scan.name}: {lost:.0%} of the pulses miss the fixed gate. Leave out --fixed.")
        energy = kept
    facts = replace(known, sample_rate=None, pitch=known.pitch or scan.geometry.spacing[1]).to_facts()
    values = np.stack([minus_log(energy / water_energy) / 2, arrival - water_arrival])[:, None]
    described = (Band("Attenuation", unit="Np", facts=facts), Band("Delay", unit="µs", facts=facts))
    sinograms = scan.derive(values, described, unit="", geometry=Geometry(), name=f"{scan.name} sinogram")
    summary = [f"The pulse through water arrives at {water_arrival:.2f} µs"]
    return Result(sinograms, {"water_arrival_us": water_arrival}, summary=summary, warnings=warnings)


OPERATION = Operation(
    "gate-traces",
    "Turn ultrasound waveforms into sinograms of attenuation and delay, by gating the first arrival.",
    GateTracesParameters,
    _gate,
    inputs=("TRACES",),
    output="Two sinograms: attenuation in nepers, and delay in µs, both against water.",
)
