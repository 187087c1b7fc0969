"""MAG: a magnified copy with the right spacing."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.runtime.parameters import Parameters, option
from ..operation import Operation, Result
from ..routines.magnify import Sampling, magnify


@dataclass(frozen=True)
class MagParameters(Parameters):
    factor: float = option(2.0, "The magnification. Below 1 it reduces.", unit="×", minimum=0.01, maximum=64)
    center: tuple[float, float] | None = option(
        None,
        "The row and column that come to the middle. By default the middle stays.",
        label="Centre",
        unit="px",
        metavar=("ROW", "COLUMN"),
    )
    sampling: Sampling = option("linear", "How values between pixels are found.")
    whole: bool = option(False, "Resize the matrix to hold the whole image.", label="Keep the whole image")


def mag(scan: Scan, parameters: MagParameters) -> Result:
    """Magnify about a centre."""
    result = magnify(scan, parameters.factor, parameters.center, parameters.sampling, parameters.whole)
    return Result(result, report={"shape": result.shape, "spacing": result.geometry.spacing})


OPERATION = Operation("mag", "Magnify about a centre.", MagParameters, mag, moves_pixels=True)
