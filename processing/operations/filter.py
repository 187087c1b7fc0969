"""Gaussian and median filters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.model.volume import volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Operation, Result
from ..routines.smoothing import gaussian_slice, median_slice


@dataclass(frozen=True)
class FilterParameters(Parameters):
    gaussian: float | None = option(
        None, "Blur with a Gaussian of this SD.", unit="pixels", above=0, maximum=100, metavar="SIGMA"
    )
    median: int | None = option(
        None,
        "Take the median of a square with this side, which is odd.",
        unit="pixels",
        minimum=1,
        maximum=31,
        metavar="SIZE",
    )
    three_d: bool = option(
        False,
        "Filter across the slices too: a Gaussian as wide in mm as within them, or the median of a cube.",
        label="In 3-D",
        flag="--3d",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.gaussian is None) == (self.median is None):
            raise TomochromeError(f"Give one of {named('gaussian')} and {named('median')}.")
        if self.median is not None and self.median % 2 == 0:
            raise TomochromeError(
                f"{named('median')} must be odd, so that the image does not shift. "
                f"Use {self.median - 1} or {self.median + 1}."
            )


def filtered_slice(scan: Scan, z: int, parameters: FilterParameters) -> NDArray[np.float32]:
    """Slice `z` of the result, (band, row, column)."""
    if parameters.gaussian:
        return gaussian_slice(scan, z, parameters.gaussian, parameters.three_d)
    return median_slice(scan, z, parameters.median or 1, parameters.three_d)


def _filter(scan: Scan, parameters: FilterParameters) -> Result:
    sigma, size, deep = parameters.gaussian, parameters.median, parameters.three_d
    values = volume_from_slices(scan.shape, lambda z: filtered_slice(scan, z, parameters), "Filtering")
    warnings = []
    if sigma and deep and scan.shape[1] > 1 and None in scan.geometry.spacing and not scan.geometry.positions:
        warnings.append(f"{scan.name}: its spacing is unknown, so its voxels were taken to be cubes.")
    name = f"{scan.name} " + (f"Gaussian {sigma:g}" if sigma else f"median {size}") + " 3-D" * deep
    return Result(scan.derive(values, name=name, inverted=scan.inverted), warnings=warnings)


OPERATION = Operation(
    "filter",
    "Smooth with a Gaussian or median filter, within each slice or in 3-D.",
    FilterParameters,
    _filter,
)
