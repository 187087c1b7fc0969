"""Merge: the bands of two scans in one."""

from dataclasses import dataclass

from ...formats.model.bands import merge_bands
from ...formats.model.scan import Scan
from ...formats.runtime.parameters import Parameters
from ..operation import Operation, Result
from .bands import band_list


@dataclass(frozen=True)
class MergeParameters(Parameters):
    """There is nothing to set."""


def merge(first: Scan, second: Scan, parameters: MergeParameters) -> Result:
    """The bands of `first`, then those of `second`, pixel for pixel."""
    return band_list(merge_bands([first, second]), first.warnings + second.warnings)


OPERATION = Operation(
    "merge", "Join the bands of two scans of the same size.", MergeParameters, merge, inputs=("A", "B")
)
