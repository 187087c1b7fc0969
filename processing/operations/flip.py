"""Mirror a scan."""

from dataclasses import dataclass, replace
from typing import Literal

from ...formats.model.bands import select_slices
from ...formats.model.scan import Scan
from ...formats.runtime.parameters import Parameters, option
from ..operation import Operation, Result
from ..routines.regridding import cut, regridding_doubts


@dataclass(frozen=True)
class FlipParameters(Parameters):
    direction: Literal["horizontal", "vertical", "slices"] = option(
        "horizontal", "Swap left and right, swap top and bottom, or reverse the order of the slices."
    )


def _flip(scan: Scan, parameters: FlipParameters) -> Result:
    slices, rows, columns = (
        range(count)[:: -1 if direction == parameters.direction else 1]
        for count, direction in zip(scan.shape[1:], ("slices", "vertical", "horizontal"), strict=True)
    )
    result = select_slices(scan, slices) if parameters.direction == "slices" else cut(scan, rows, columns)
    return Result(replace(result, name=f"{scan.name} flipped"), warnings=regridding_doubts(scan))


OPERATION = Operation(
    "flip",
    "Flip (mirror) the image. Its orientation and positions follow.",
    FlipParameters,
    _flip,
    moves_pixels=True,
)
