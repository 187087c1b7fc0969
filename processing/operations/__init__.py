"""The operations: one file each, named after its command and defining ``OPERATION``."""

import pkgutil
from importlib import import_module
from typing import Any

from ...formats.runtime.errors import TomochromeError
from ..operation import Operation, Result

__all__ = ["find_operation", "operation_names", "run"]


def operation_names() -> list[str]:
    """The name of every operation, without importing any."""
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def find_operation(name: str) -> Operation[Any]:
    """The operation called `name`."""
    if name not in operation_names():
        raise TomochromeError(f"There is no operation {name!r}. Choose from {', '.join(operation_names())}.")
    return import_module("." + name.replace("-", "_"), __name__).OPERATION


def run(name: str, /, *inputs: Any, **parameters: Any) -> Result:
    """Run an operation as its command would: ``run("pcat", scan, mask="none")``."""
    return find_operation(name)(*inputs, **parameters)
