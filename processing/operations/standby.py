"""STANDBY: a linear map over the mean plus and minus a few standard deviations."""

from dataclasses import asdict, dataclass

from ...formats.model.scan import Scan
from ...formats.runtime.parameters import Parameters, option
from ..contrast.apply import mapped_scan
from ..contrast.maps import Linear
from ..contrast.stack import Contrast
from ..contrast.statistics import Spread, band_spreads
from ..operation import Operation, Result
from ..regions.masks import AUTO, Mask


@dataclass(frozen=True)
class StandbyParameters(Parameters):
    k: float = option(2.0, "Standard deviations on each side of the mean.", label="Deviations k", above=0)
    mask: Mask = option(AUTO, "The pixels to measure.", metavar="auto|none|FILE")
    slice: int | None = option(None, "Measure this slice alone, not the volume.", pick="slice")


def measure(scan: Scan, parameters: StandbyParameters) -> list[Spread]:
    """Each band's mean and deviation under the mask."""
    z = None if parameters.slice is None else scan.slice_index(parameters.slice)
    return band_spreads(scan, parameters.mask, range(scan.shape[1]) if z is None else range(z, z + 1))


def standard_map(spread: Spread, k: float) -> Linear:
    """The map over mean ± k deviations. A constant band gets a width of 1, and shows mid-grey."""
    return Linear(center=spread.mean, width=2 * k * spread.deviation or 1.0)


def standby(scan: Scan, parameters: StandbyParameters) -> Result:
    """Map each band to grey levels, 0..255, by its own mean and deviation."""
    spreads = measure(scan, parameters)
    maps = [standard_map(spread, parameters.k) for spread in spreads]
    rows = [
        {"label": band.label, **asdict(spread), "center": entry.center, "width": entry.width}
        for band, spread, entry in zip(scan.bands, spreads, maps, strict=True)
    ]
    line = "{label}: mean {mean:.6g}, deviation {deviation:.6g}, centre {center:.6g}, width {width:.6g}"
    return Result(
        mapped_scan(scan, [Contrast.of([entry], entry.extent((0, 0))) for entry in maps]),
        report={"unit": scan.unit, "k": parameters.k, "bands": rows},
        summary=[f"{line.format(**row)} {scan.unit_of(band)}".strip() for band, row in enumerate(rows)],
        warnings=[f"{scan.name}: {r['label']} is constant in the mask." for r in rows if not r["deviation"]],
        detail=spreads,
    )


OPERATION = Operation(
    "standby",
    "Set the contrast from the mean and standard deviation.",
    StandbyParameters,
    standby,
    output_required=False,
)
