"""The Python function that an operation's declaration gives. It counts bands and slices from 0."""

import inspect
import keyword
import numbers
import textwrap
from collections.abc import Callable, Iterable
from typing import Any

from .formats.runtime.errors import TomochromeError
from .formats.runtime.parameters import REQUIRED, Parameter, Parameters, describe
from .formats.runtime.wording import counting_from_zero
from .inputs import as_scan
from .processing.operation import Operation, Result
from .processing.operations import find_operation, operation_names

_WIDTH = 104
_REGIONS = "Region | Iterable[Region] | ArrayLike"
_ALSO_TAKES = {"Mask": f"{_REGIONS} | None", "RegionSet": _REGIONS, "Region": ""}


def function_names() -> list[str]:
    """The name of every operation's function."""
    return [name.replace("-", "_") for name in operation_names()]


def function_called(name: str) -> Callable[..., Result] | None:
    """The function of the operation that has this name, with ``_`` for ``-``, if there is one."""
    return function_of(find_operation(name.replace("_", "-"))) if name in function_names() else None


def function_of(operation: Operation[Any]) -> Callable[..., Result]:
    """`operation` as a function of its inputs, with a keyword for each parameter."""
    signature, name = signature_of(operation), operation.name.replace("-", "_")
    parameters = {_keyword(one.name): one for one in describe(operation.parameters)}

    def function(*inputs: Any, **keywords: Any) -> Result:
        if unknown := [word for word in keywords if word not in parameters]:
            known = ", ".join(parameters) or "none"
            raise TomochromeError(f"{name} has no keyword `{unknown[0]}`. Its keywords are: {known}.")
        given = {parameters[word].name: _from_one(parameters[word], keywords[word]) for word in keywords}
        if operation.load:
            inputs = tuple(one.main if isinstance(one, Result) else one for one in inputs)
        else:
            inputs = tuple(map(as_scan, inputs))
        with counting_from_zero():
            return operation(*inputs, **given)

    function.__name__ = function.__qualname__ = name
    function.__module__, function.__doc__ = "tomochrome", docstring_of(operation)
    function.__signature__ = signature  # pyright: ignore[reportFunctionMemberAccess]
    return function


def signature_of(operation: Operation[Any]) -> inspect.Signature:
    """The function's signature, whose annotations and defaults print as source code."""
    inputs = [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY, annotation=_Source(kind))
        for name, kind in _inputs(operation).items()
    ]
    keywords = keywords_of(operation.parameters)
    return inspect.Signature([*inputs, *keywords], return_annotation=_Source("Result"))


def keywords_of(parameters: type[Parameters]) -> list[inspect.Parameter]:
    """A keyword for each field."""
    return [
        inspect.Parameter(
            _keyword(one.name),
            inspect.Parameter.KEYWORD_ONLY,
            default=_default(one),
            annotation=_Source(_annotation(one)),
        )
        for one in describe(parameters)
    ]


def docstring_of(operation: Operation[Any]) -> str:
    """The function's docstring."""
    arguments = [f"{_keyword(one.name)}: {help_of(one)}" for one in describe(operation.parameters)]
    products = [f"product({extra.name!r}): {extra.help}" for extra in operation.extras]
    main = "main" if operation.suffixes else "scan"
    sections = {"Args": arguments, "Returns": [f"A `Result`, with `{main}` and `report`.", *products]}
    lines = [operation.summary]
    for title, entries in sections.items():
        lines += ["", f"{title}:"] * bool(entries)
        for entry in entries:
            lines += textwrap.wrap(entry, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
    return "\n".join(lines)


def help_of(parameter: Parameter) -> str:
    """What a keyword means, with its unit and how it counts."""
    unit = parameter.option.unit
    notes = ["In the scan's unit." if unit == "value" else f"In {unit}."] * bool(unit)
    return " ".join([parameter.option.help, *notes, *["From 0."] * bool(parameter.option.pick)])


class _Source(str):
    def __repr__(self) -> str:
        return str(self)


def _keyword(name: str) -> str:
    return name + "_" * keyword.iskeyword(name)


def _inputs(operation: Operation[Any]) -> dict[str, str]:
    taken = {one.name for one in describe(operation.parameters)}
    names = ["scan" if name == "INPUT" else name.lower().replace("-", "_") for name in operation.inputs]
    kind = "PathLike | Result | Any" if operation.load else "ScanLike"
    return {_keyword(name) + "_scan" * (name in taken): kind for name in names}


def _annotation(parameter: Parameter) -> str:
    kind = parameter.kind.__name__
    if parameter.choices:
        kind = f"Literal[{', '.join(map(repr, parameter.choices))}]"
    elif parameter.kind is str and parameter.option.pick:
        kind = "int | Iterable[int] | None"
    elif parameter.kind is str and parameter.option.metavar == "NUMBER":
        kind = "int | str"
    elif parameter.kind is str and str(parameter.option.metavar).startswith("FILE"):
        kind = "PathLike"
    elif parameter.kind not in (bool, int, float, str):
        kind = " | ".join(filter(None, (kind, "PathLike", _ALSO_TAKES.get(kind, "ArrayLike"))))
    if parameter.count is not None and parameter.kind.__name__ == "RegionSet":
        kind = "RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region]"
    elif parameter.count is not None:
        kind = f"Iterable[{kind}]" if parameter.count else f"{kind} | Iterable[{kind}]"
    return kind + " | None" * (parameter.optional and not kind.endswith("None"))


def _default(parameter: Parameter) -> Any:
    default = parameter.default
    if default is REQUIRED:
        return inspect.Parameter.empty
    if parameter.option.pick:
        return None if parameter.kind is str else _shifted(parameter, default, -1)
    if parameter.kind in (bool, int, float, str) or default in (None, ()):
        return default
    return data if isinstance(data := getattr(default, "to_data", list)(), str) else _Source("...")


def _from_one(parameter: Parameter, given: Any) -> Any:
    """`given` as the operation counts it."""
    if not parameter.option.pick:
        return given
    if parameter.kind is not str:
        return _shifted(parameter, given, 1)
    numbers = _shifted(parameter, () if given is None else given, 1)
    if given is not None and numbers == ():
        raise TomochromeError(f"{parameter.spelling.say()} picks nothing. Leave it out to keep all.")
    return ",".join(map(str, numbers if isinstance(numbers, tuple) else [numbers]))


def _shifted(parameter: Parameter, given: Any, by: int) -> Any:
    def shift(number: Any) -> int:
        whole = isinstance(number, numbers.Real) and float(number).is_integer()
        if not whole or isinstance(number, bool) or number < 0:
            raise TomochromeError(f"{parameter.spelling.say()} takes whole numbers from 0, not {number!r}.")
        return int(float(number)) + by

    if given is None:
        return None
    if isinstance(given, str) or not isinstance(given, Iterable):
        return shift(given)
    items = list(given)
    counted = 1 if parameter.option.pick == "voxel" else len(items)
    return (*map(shift, items[:counted]), *items[counted:])
