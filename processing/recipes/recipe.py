"""Recipes: the steps of a history, kept as data and replayed on other inputs."""

import contextlib
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...formats.documents.stored import MAX_BYTES, StoredFormat, check_keys
from ...formats.documents.text import read_text
from ...formats.model.steps import READ, UNRECORDED, Step
from ...formats.products import SavesItself
from ...formats.products.staging import Staging
from ...formats.registry.options import ReadOptions
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters
from ..operation import REPORT, Result
from ..operations import find_operation
from .replay import Given, deal, replay
from .wording import brief_step

RECIPE_FORMAT = StoredFormat("recipe", 1, keys=("steps",))
_STEP_KEYS = ("id", "operation", "parameters", "inputs", "product", "private_names")
MAX_STEPS = 10_000


@dataclass(frozen=True)
class Recipe(SavesItself):
    """Steps that can be run again. Each comes after its inputs, and the last gives the result.

    Make one with `from_steps` or `load`, which check it. A ``read`` step is a place for an input.
    """

    steps: tuple[Step, ...]

    @classmethod
    def from_steps(cls, steps: Sequence[Step]) -> "Recipe":
        """The recipe of a history, such as ``scan.steps``. Steps that the last does not need are dropped."""
        return cls.from_data({"steps": [step.to_data() for step in _leading_to_last(steps)]})

    @classmethod
    def load(cls, path: str | Path) -> "Recipe":
        """Read a recipe file, or the steps in a report."""
        try:
            text = read_text(Path(path), max_bytes=MAX_BYTES)
        except TomochromeError as error:
            cause = "this is not a recipe" if Path(path).exists() else "there is no such file"
            if isinstance(error.__cause__, OSError):
                raise
            raise TomochromeError(
                f"{path}: {cause}. Give the recipe first: a report (.json), or a recipe saved from HISTORY."
            ) from error
        with contextlib.suppress(ValueError, RecursionError):
            match json.loads(text):
                case {"steps": list(steps), "warnings": list()} as report if "version" not in report:
                    text = json.dumps(RECIPE_FORMAT.document({"steps": steps}).data)
        return RECIPE_FORMAT.loads(text, path, cls.from_data)

    def stage(self, path: Path, staging: Staging) -> None:
        """Write a recipe file, which ends in ``.json``."""
        RECIPE_FORMAT.document(self.to_data()).stage(path, staging)

    def to_data(self) -> dict[str, Any]:
        """As JSON values, with the steps numbered from 1."""
        numbers = {step.id: str(number) for number, step in enumerate(self.steps, 1)}
        return {
            "steps": [
                step.to_data() | {"id": numbers[step.id], "inputs": [numbers[made] for made in step.inputs]}
                for step in self.steps
            ]
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Recipe":
        """The inverse of `to_data`. Parameters that are left out take their defaults."""
        listed = data["steps"]
        if not isinstance(listed, list) or not 0 < len(listed) <= MAX_STEPS:
            raise TomochromeError(f"a recipe needs a list of 1 to {MAX_STEPS:,} steps.")
        steps: dict[str, Step] = {}
        for number, item in enumerate(listed, 1):
            try:
                check_keys(item if isinstance(item, dict) else {}, _STEP_KEYS, "it")
                step = Step.from_data(item)
                if (name := str(item.get("id", number))) in steps:
                    raise TomochromeError(f"an earlier step has the id {name!r} too.")
                if unknown := [made for made in step.inputs if made not in steps]:
                    raise TomochromeError(f"its input {unknown[0]!r} is not the id of an earlier step.")
                steps[name] = _checked(replace(step, inputs=tuple(steps[i].id for i in step.inputs)), name)
            except TomochromeError as error:
                raise TomochromeError(f"step {number}: {error}") from error
        return cls(_leading_to_last(list(steps.values())))

    @property
    def digest(self) -> str:
        """Changes with what the recipe does, but not with where it was recorded."""
        steps, tokens = self.to_data()["steps"], {}
        for read in (step["parameters"] for step in steps if step["operation"] == READ):
            read["token"] = tokens.setdefault(read["token"], len(tokens))
        return hashlib.sha256(json.dumps(steps, sort_keys=True).encode()).hexdigest()

    def describe(self) -> list[str]:
        """One line for each step."""
        return [brief_step(step) for step in self.steps]

    def extra(self, name: str) -> str:
        """`name` as the last step calls one of its other products, which it must have."""
        last = self.steps[-1].operation
        known = [] if last == READ else [extra.name for extra in find_operation(last).extras]
        if (found := name.replace("-", "_")) not in known:
            way_out = f"Choose from {', '.join(known).replace('_', '-')}." if known else "It has no others."
            raise TomochromeError(f"The recipe's last step, {last}, has no product {name!r}. {way_out}")
        return found

    def with_parameters(self, index: int, /, **changes: Any) -> "Recipe":
        """The recipe with some parameters of step `index` (from 0) changed."""
        data = self.to_data()
        data["steps"][index]["parameters"].update(changes)
        return Recipe.from_data(data)

    def run(
        self,
        inputs: Given | Sequence[Given] = (),
        *,
        until: int = -1,
        recorded_reading: bool = True,
        **reading: Any,
    ) -> Result:
        """Replay the steps.

        Args:
            inputs: paths or Scans. If the recipe read one scan, they become its bands; if several,
                give one for each, in order. They take the place of simulations if it read nothing.
            until: the index of the step to end with.
            recorded_reading: use the reading options that were recorded, where `reading` gives none.
            reading: the fields of `ReadOptions`.

        Returns:
            The last step's result, with the warnings of every step.
        """
        dealt = deal(self.steps, list(inputs) if isinstance(inputs, list | tuple) else [inputs])
        steps = _leading_to_last(self.steps[: until + 1 or None])
        return replay(steps, dealt, ReadOptions.from_data(reading).changed_data(), recorded_reading)


def _leading_to_last(steps: Sequence[Step]) -> tuple[Step, ...]:
    if not steps:
        raise TomochromeError("This scan has no history to make a recipe of. Read it from a file first.")
    needed = {steps[-1].id}
    for step in reversed(steps):
        if step.id in needed:
            needed.update(step.inputs)
    return tuple({step.id: step for step in steps if step.id in needed}.values())


def _checked(step: Step, name: str) -> Step:
    """`step` with its parameters checked and spelled out in full."""
    if step.operation == READ:
        files, options = step.parameters.get("files", []), step.parameters.get("options", {})
        if step.inputs or step.product or not isinstance(files, list) or not isinstance(options, dict):
            raise TomochromeError("a read step has no inputs, a list of files and a table of options.")
        return Step(
            READ,
            {
                "files": [str(file) for file in files],
                "options": ReadOptions.from_data(options).changed_data(),
                "token": str(step.parameters.get("token", name)),
            },
        )
    if step.operation == UNRECORDED:
        raise TomochromeError(
            f"{step.parameters.get('by', 'a change')} was not recorded as an operation, so this history "
            "cannot be replayed. Do that step with an operation."
        )
    operation = find_operation(step.operation)
    if len(step.inputs) != len(operation.inputs):
        raise TomochromeError(
            f"{operation.name} takes {len(operation.inputs)} inputs, not {len(step.inputs)}."
        )
    if step.product not in ("", REPORT, *(extra.name for extra in operation.extras)):
        raise TomochromeError(f"{operation.name} has no product {step.product!r}.")
    parameters: Parameters = operation.parameters.from_data(step.parameters)
    return replace(step, parameters=parameters.to_data())
