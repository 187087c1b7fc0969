"""One scan on the pixel grid of another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Literal

from ...formats.model.scan import Scan
from ...formats.runtime.parameters import Parameters, option
from ..operation import Operation, Result
from . import run


@dataclass(frozen=True)
class Placing(Parameters):
    place: Literal["geometry", "center", "extent"] = option(
        "geometry",
        "How different grids meet: by position in the patient, centre on centre at true size, "
        "or edge to edge.",
    )


@dataclass(frozen=True)
class ResampleParameters(Placing):
    interpolation: Literal["cubic", "linear", "nearest"] = option("cubic", "How to read between pixels.")


def _resample(scan: Scan, reference: Scan, parameters: ResampleParameters) -> Result:
    from ..registration import resample_onto

    resampled = resample_onto(scan, reference, parameters.place, parameters.interpolation)
    before, after = (" × ".join(map(str, one.shape[1:])) for one in (scan, reference))
    return Result(
        replace(resampled, warnings=()),
        report={"shape": resampled.shape, "spacing": resampled.geometry.spacing},
        summary=[f"{scan.name}: {before} resampled onto the {after} grid of {reference.name}."],
        warnings=resampled.warnings,
    )


OPERATION = Operation(
    "resample",
    "Put a scan on the pixel grid of another, by their geometry.",
    ResampleParameters,
    _resample,
    inputs=("MOVING", "REFERENCE"),
    moves_pixels=True,
)


def merge_on_grid(scans: Sequence[Scan], grid: Scan, parameters: ResampleParameters) -> Scan:
    """All the bands of `scans` on the grid of one of them, with every step recorded for a recipe."""
    from ..registration import same_grid

    placed = [s if same_grid(s, grid) else OPERATION.run([s, grid], parameters).scan for s in scans]
    return reduce(lambda first, second: run("merge", first, second).scan, placed)
