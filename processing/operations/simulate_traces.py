"""Ultrasound waveforms through a specimen in a water bath."""

from dataclasses import dataclass

from ...formats.parameters import Parameters, option
from ...formats.projections import Acquisition
from ...formats.scan import Band, Scan
from ..operation import Operation, Result
from ..tomography.traces import SAMPLE_RATE, simulated_traces


@dataclass(frozen=True)
class SimulateTracesParameters(Parameters):
    views: int = option(90, "How many views, over 180 degrees.", minimum=2, maximum=720)
    seed: int = option(0, "Picks the noise.", minimum=0)


def _simulate(parameters: SimulateTracesParameters) -> Result:
    traces, beam = simulated_traces(parameters.views, parameters.seed)
    known = Acquisition(
        angles=tuple(beam.angles.tolist()), center=beam.center, pitch=1, sample_rate=SAMPLE_RATE
    )
    band = Band("Traces", window=(0.0, 2.0), facts=known.to_facts())
    return Result(Scan(traces[None], bands=(band,), name="ultrasound traces", simulated=True))


OPERATION = Operation(
    "simulate-traces",
    "Simulate the ultrasound waveforms received through a specimen in water.",
    SimulateTracesParameters,
    _simulate,
    inputs=(),
    output="The traces, as (angle, detector, time).",
)
