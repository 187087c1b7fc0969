"""The operations: one file each, named after its command and defining ``OPERATION``; and plug-ins'."""

import difflib
import pkgutil
from functools import cache
from importlib import import_module
from typing import Any

from ...formats.model.steps import READ, UNRECORDED
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.plugins import OPERATIONS, excused, plugins
from ..operation import Operation, Result

__all__ = ["find_operation", "operation_names", "run"]

# The steps and the commands that are not operations.
_RESERVED = (READ, UNRECORDED, "batch", "demo", "info", "run", "workspace")


def operation_names() -> list[str]:
    """The name of every operation. Only those of plug-ins are imported for this."""
    return sorted([*_own_names(), *plugged_operations()])


@cache
def plugged_operations() -> dict[str, Operation[Any]]:
    """The operations of plug-ins, by name."""
    found: dict[str, Operation[Any]] = {}
    for entry, operation in plugins(OPERATIONS, Operation).items():
        with excused(entry):
            operation.check()
            if operation.name in (*_own_names(), *_RESERVED, *found):
                raise ValueError(f"there is a command {operation.name!r} already")
            found[operation.name] = operation
    return found


def _own_names() -> list[str]:
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__)]


def find_operation(name: str) -> Operation[Any]:
    """The operation called `name`."""
    if name in _own_names():
        return import_module("." + name.replace("-", "_"), __name__).OPERATION
    if name not in plugged_operations():
        close = difflib.get_close_matches(name, operation_names(), 1)
        way_out = f"Did you mean {close[0]!r}?" if close else "If it is a plug-in's, install that."
        raise TomochromeError(f"There is no operation {name!r}. {way_out}")
    return plugged_operations()[name]


def run(name: str, /, *inputs: Any, **parameters: Any) -> Result:
    """Run an operation as its command would: ``run("pcat", scan, mask="none")``.

    Like the command, and unlike the operation's own function, it counts bands and slices from 1.
    """
    return find_operation(name)(*inputs, **parameters)
