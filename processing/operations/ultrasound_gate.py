"""The first-arrival gate alone: received traces to sinograms."""

from ...formats.measurements.grid import band_ranges
from ..inverse import ultrasound
from ..inverse.ultrasound.settings import GateSettings
from ..operation import Operation, Result


def _gate(measurement: "ultrasound.Transmission | ultrasound.Ring", settings: GateSettings) -> Result:
    sinograms = ultrasound.gate_traces(measurement, **settings.to_data())
    scan, report = sinograms.scan(), {"missing_rays": sinograms.missing}
    return Result(scan, report, summary=band_ranges(scan), warnings=sinograms.warnings(), detail=sinograms)


OPERATION = Operation(
    "ultrasound-gate",
    "Gate the first arrival of ultrasound traces, for sinograms of delay and attenuation.",
    GateSettings,
    _gate,
    inputs=("TRACES",),
    load=lambda path, _: ultrasound.read_transmission(path),
    output="Delay in µs and attenuation in nepers, both against water, with a row for each view.",
)
