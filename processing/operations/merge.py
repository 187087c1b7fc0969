"""Merge: the bands of two scans in one."""

from dataclasses import dataclass

from ...formats.model.joining import join_bands
from ...formats.model.scan import Scan
from ...formats.runtime.parameters import Parameters, option
from ..operation import Operation, Result
from .bands import band_list


@dataclass(frozen=True)
class MergeParameters(Parameters):
    pixel_for_pixel: bool = option(False, "Pair the pixels as they are, even if the scans lie apart.")


def merge(first: Scan, second: Scan, parameters: MergeParameters) -> Result:
    """The bands of `first`, then those of `second`, on the grid of `first`."""
    return band_list(
        join_bands([first, second], not parameters.pixel_for_pixel), first.warnings + second.warnings
    )


OPERATION = Operation(
    "merge",
    "Join the bands of two scans, on the first one's grid.",
    MergeParameters,
    merge,
    inputs=("A", "B"),
)
