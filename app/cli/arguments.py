"""Flags made from parameter classes."""

import argparse
import re
from typing import Any, NoReturn, TypeVar

from ...formats.model.scan import Scan
from ...formats.reading import read
from ...formats.registry.options import ReadOptions
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, Parameter, Parameters, describe
from .terminal import warn

P = TypeVar("P", bound=Parameters)


class Parser(argparse.ArgumentParser):
    """A parser whose complaints are ordinary one-line errors."""

    def __init__(self, **settings: Any) -> None:
        # Abbreviated flags would break scripts whenever a flag is added.
        super().__init__(allow_abbrev=False, **settings)
        # Lets -1e-3 and -100,200 be values.
        self._negative_number_matcher = re.compile(r"^-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise TomochromeError(f"{message}. See '{self.prog} --help'.")


def add_parameters(parser: argparse.ArgumentParser, parameters: type[Parameters], title: str) -> None:
    """Add a flag for each field of `parameters`, under the heading `title`."""
    group = parser.add_argument_group(title)
    for parameter in describe(parameters):
        group.add_argument(
            parameter.flag,
            dest=_destination(parameters, parameter),
            default=argparse.SUPPRESS,
            required=parameter.default is REQUIRED,
            help=_help(parameter).replace("%", "%%"),
            **_shape(parameter),
        )


def given_parameters(arguments: argparse.Namespace, parameters: type[P]) -> P:
    """The parameter object for the flags that `add_parameters` added."""
    typed = vars(arguments)
    places = {parameter.name: _destination(parameters, parameter) for parameter in describe(parameters)}
    return parameters.from_data({name: typed[place] for name, place in places.items() if place in typed})


def add_force(parser: argparse.ArgumentParser) -> None:
    """Add ``--force``."""
    parser.add_argument("--force", action="store_true", help="Replace files that exist.")


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add the flags that every reading command takes."""
    add_parameters(parser, ReadOptions, "reading")


def read_input(paths: list[str], arguments: argparse.Namespace) -> Scan:
    """Read `paths` as one scan under the reading flags, and print its warnings."""
    scan = read(paths, **given_parameters(arguments, ReadOptions).changed_data())
    for warning in scan.warnings:
        warn(warning)
    return scan


def _destination(parameters: type[Parameters], parameter: Parameter) -> str:
    return f"{parameters.__name__}.{parameter.name}"


def _shape(parameter: Parameter) -> dict[str, Any]:
    if parameter.kind is bool:
        return {"action": argparse.BooleanOptionalAction if parameter.default else "store_true"}
    metavar = parameter.option.metavar or "|".join(parameter.choices) or parameter.name.upper()
    if parameter.count:
        return {"metavar": metavar, "nargs": parameter.count}
    if parameter.count == 0 and parameter.option.many == "spaces":
        return {"metavar": metavar, "nargs": "+", "action": "extend"}
    if parameter.count == 0 and parameter.option.many == "repeat":
        return {"metavar": metavar, "action": "append"}
    return {"metavar": metavar}


def _help(parameter: Parameter) -> str:
    notes = []
    if unit := parameter.option.unit:
        notes.append("in the scan's unit" if unit == "value" else f"in {unit}")
    if parameter.option.pick:
        notes.append("slice from 1" if parameter.option.pick == "voxel" else "from 1")
    default = parameter.default
    if parameter.kind is not bool and default is not REQUIRED and default not in (None, (), ""):
        values = default if isinstance(default, tuple) else (default,)
        notes.append("default " + " ".join(f"{v:g}" if isinstance(v, float) else str(v) for v in values))
    return parameter.option.help + (f" ({'; '.join(notes)})" if notes else "")
