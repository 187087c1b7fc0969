"""Turn a scan within its slices."""

from dataclasses import dataclass, replace

from ...formats.model.scan import Scan
from ...formats.runtime.parameters import Parameters, option
from ..operation import Operation, Result
from ..routines.magnify import Sampling
from ..routines.regridding import regridding_doubts, rotated


@dataclass(frozen=True)
class RotateParameters(Parameters):
    degrees: float = option(
        90.0,
        "Clockwise, as it is seen. Quarter turns change no value.",
        label="Angle",
        unit="°",
        minimum=-360,
        maximum=360,
    )
    sampling: Sampling = option("linear", "How values between pixels are found, at other angles.")
    same_size: bool = option(
        False, "At other angles, keep the matrix and lose the corners.", label="Keep the matrix size"
    )


def _rotate(scan: Scan, parameters: RotateParameters) -> Result:
    result = rotated(scan, parameters.degrees, parameters.sampling, not parameters.same_size)
    smoothed = parameters.degrees % 90 and parameters.sampling != "nearest"
    return Result(
        replace(result, name=f"{scan.name} rotated {parameters.degrees:g}°"),
        report={"shape": result.shape, "spacing": result.geometry.spacing},
        summary=["Interpolation lowers the noise, so measure an SD on the original."] if smoothed else [],
        warnings=regridding_doubts(scan),
    )


OPERATION = Operation(
    "rotate",
    "Rotate every slice about its middle. Its orientation and positions follow.",
    RotateParameters,
    _rotate,
    moves_pixels=True,
)
