"""A step in few words."""

from dataclasses import replace

from ...formats.model.steps import Step
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, describe
from ..operations import find_operation, operation_names


def brief_step(step: Step, private: bool = False) -> str:
    """As `Step.describe`, with only the parameters that differ from the operation's defaults."""
    if step.operation not in operation_names():
        return step.describe(private)
    declared = find_operation(step.operation).parameters
    required = {one.name for one in describe(declared) if one.default is REQUIRED}
    try:
        usual = declared.from_data({k: v for k, v in step.parameters.items() if k in required}).to_data()
    except TomochromeError:
        # Some operations have no valid run with defaults alone.
        usual = {one.name: one.default for one in describe(declared)}
    kept = {k: v for k, v in step.parameters.items() if k in required or k not in usual or usual[k] != v}
    return replace(step, parameters=kept).describe(private)
