"""``tomochrome register``: the operation's own command, except that its inputs may lie on different grids."""

import argparse
from itertools import accumulate
from typing import Any

from ....formats.model.scan import Scan
from ....formats.reading import read
from ....formats.registry.options import ReadOptions
from ....formats.runtime.errors import ChoiceNeededError, TomochromeError
from ....processing.operations.register import OPERATION, RegisterParameters
from ....processing.operations.resample import Placing, ResampleParameters, merge_on_grid
from ..arguments import add_parameters, given_parameters
from ..operation_command import OperationCommand
from ..terminal import say, warn


class _RegisterCommand(OperationCommand):
    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        super().add_arguments(parser)
        add_parameters(parser, Placing, "inputs on different grids")

    def read_inputs(self, arguments: argparse.Namespace) -> list[Any]:
        if len(arguments.INPUT) == 1:
            return super().read_inputs(arguments)
        scan = _read_several(arguments)
        for warning in scan.warnings:
            warn(warning)
        return [scan]


def _read_several(arguments: argparse.Namespace) -> Scan:
    from ....processing.registration import same_grid

    paths, options = arguments.INPUT, given_parameters(arguments, ReadOptions).changed_data()
    together = refusal = None
    try:
        together = read(paths, **options)
    except ChoiceNeededError:
        raise
    except TomochromeError as error:
        refusal = error
    # Files that were the slices of one series, or that have no geometry, cannot disagree.
    if together and (together.shape[0] < len(paths) or not together.geometry.pixel_size):
        return together
    kvps = options.pop("kvp", [])
    scans = [read(path, **options) for path in paths]
    if all(same_grid(scan, scans[0]) for scan in scans):
        if together is None:
            raise refusal or TomochromeError(f"{paths[0]}: the inputs cannot be read together.")
        return together

    ends = list(accumulate(scan.shape[0] for scan in scans))
    if kvps:
        if len(kvps) != ends[-1]:
            raise TomochromeError(f"--kvp gives {len(kvps)} voltages, but the inputs have {ends[-1]} bands.")
        shares = [kvps[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        scans = [read(path, **options, kvp=share) for path, share in zip(paths, shares, strict=True)]
    parameters = given_parameters(arguments, RegisterParameters)
    grid = next(
        (scan for scan, end in zip(scans, ends, strict=True) if parameters.reference <= end), scans[0]
    )
    place = given_parameters(arguments, Placing).place
    merged = merge_on_grid(
        scans, grid, ResampleParameters(place=place, interpolation=parameters.interpolation)
    )
    say(f"The inputs lie on different grids, and were resampled onto that of {grid.name}.")
    return merged


_COMMAND = _RegisterCommand(OPERATION)
SUMMARY, add_arguments, run = _COMMAND.SUMMARY, _COMMAND.add_arguments, _COMMAND.run
