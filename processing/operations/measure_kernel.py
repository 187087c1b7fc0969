"""The sharpening kernel of the arithmetic tomograph, measured afresh."""

from dataclasses import dataclass

import numpy as np

from ...formats.products.plot import Plot, Series
from ...formats.products.suffixes import PLOT
from ...formats.runtime.parameters import Parameters, option
from ..operation import Operation, Result
from ..tomography.summation import THREE_TAPS, measure_kernel

_REACH = 7


@dataclass(frozen=True)
class MeasureKernelParameters(Parameters):
    views: int = option(24, "How many views, over 180 degrees.", minimum=1, maximum=2000)
    size: int = option(100, "The field's width.", unit="pixels", minimum=32, maximum=1024)
    point: float = option(2.0, "The point's width.", unit="pixels", minimum=0.1, maximum=8)


def _measure(parameters: MeasureKernelParameters) -> Result:
    kernel = measure_kernel(parameters.views, parameters.size, parameters.point)
    offsets = np.arange(-_REACH, _REACH + 1)
    taps = kernel[len(kernel) // 2 + offsets]
    series = (
        Series("Measured", offsets, taps, "line-points"),
        Series("1977", offsets, np.pad(THREE_TAPS, _REACH - 1), "dashed"),
    )
    return Result(
        Plot("The kernel that undoes summation's blur", "Offset (pixels)", "Weight", series),
        {"kernel": kernel},
        summary=[
            f"{one.name}: " + ", ".join(f"{tap:.2f}" for tap in one.y[_REACH - 2 : _REACH + 3])
            for one in series
        ],
    )


OPERATION = Operation(
    "measure-kernel",
    "Measure the kernel that sharpens plain summation, as was done in 1977.",
    MeasureKernelParameters,
    _measure,
    inputs=(),
    output="The kernel as a plot (.png, .svg) or a table (.csv).",
    suffixes=PLOT,
    output_required=False,
)
