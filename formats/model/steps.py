"""The record of how a scan was made."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..runtime.errors import TomochromeError

HISTORY = "History"
"""The header fact that lists, as text, the steps behind the file that a scan was read from."""
READ = "read"
WITHHELD = "(withheld)"
UNRECORDED = "unrecorded"
"""Work that no operation describes. A history that holds it cannot be replayed."""


@dataclass(frozen=True)
class Step:
    """One run of an operation, as plain data. A scan's last step is the one that made it.

    Attributes:
        operation: the operation's name, or ``"read"`` for a source.
        parameters: its parameters as JSON values. A source has ``files`` (names without their
            folders), the reading ``options`` that were set, and a ``token`` that tells it from others.
        inputs: the `id` of the step that made each input.
        product: which of the operation's extra products this is, or ``""`` for its main result.
        private_names: a source's real file names, where ``files`` withholds them. They are for the
            screen and for workspaces, and no part of its `id`.
    """

    operation: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    inputs: tuple[str, ...] = ()
    product: str = ""
    private_names: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @cached_property
    def id(self) -> str:
        """A digest of the step and, through its inputs, of all that led to it."""
        text = json.dumps([self.operation, self.parameters, self.inputs, self.product], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    def describe(self, private: bool = False) -> str:
        """One line for a history list. With `private` it names every file, and is not for export."""
        if self.operation == READ:
            files = (
                source_names([self]) if private else [str(name) for name in self.parameters.get("files", ())]
            )
            return "read " + (", ".join(files) if len(files) < 3 else f"{files[0]} … {files[-1]}")
        if self.operation == UNRECORDED:
            return f"{self.parameters.get('by', 'a change')} (cannot be replayed)"
        settings = ", ".join(
            f"{k}={_brief(v)}" for k, v in self.parameters.items() if v not in (None, [], "")
        )
        return " ".join(filter(None, (self.operation, self.product, settings and f"({settings})")))

    def to_data(self, private: bool = False) -> dict[str, Any]:
        """The step as JSON values. With `private`, they hold the `private_names`."""
        return {
            "id": self.id,
            "operation": self.operation,
            "parameters": dict(self.parameters),
            "inputs": list(self.inputs),
            "product": self.product,
            **({"private_names": list(self.private_names)} if private and self.private_names else {}),
        }

    @classmethod
    def from_data(cls, data: Any) -> "Step":
        """The inverse of `to_data`."""
        match data:
            case {"operation": str(operation), "parameters": dict(parameters), "inputs": list(inputs)}:
                names = tuple(map(str, data.get("private_names", ())))
                return cls(
                    operation, parameters, tuple(map(str, inputs)), str(data.get("product", "")), names
                )
        raise TomochromeError("a step needs an operation, its parameters and its inputs.")


def source_step(files: Sequence[str], identity: str, options: Mapping[str, Any] | None = None) -> Step:
    """The first step of a history. Only a digest of `identity` is kept, since paths can name patients."""
    token = hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:12]
    return Step(READ, {"files": list(files), "options": dict(options or {}), "token": token})


def source_names(steps: Iterable[Step]) -> list[str]:
    """The real names of the files and folders that a history begins with."""
    sources = (step for step in steps if step.operation == READ)
    return [str(name) for step in sources for name in step.private_names or step.parameters.get("files", ())]


def with_sources_withheld(steps: Iterable[Step]) -> tuple[Step, ...]:
    """The same history, with the names of its sources moved to `Step.private_names`."""
    done: dict[str, Step] = {}
    for step in steps:
        inputs = tuple(done[one].id if one in done else one for one in step.inputs)
        changed = step if inputs == step.inputs else replace(step, inputs=inputs)
        if step.operation == READ and not step.private_names and (names := source_names([step])):
            options = dict(step.parameters.get("options", {}))
            options |= {"row_table": WITHHELD} if "row_table" in options else {}
            parameters = {**step.parameters, "files": [WITHHELD] * len(names), "options": options}
            changed = replace(step, parameters=parameters, private_names=tuple(names))
        done[step.id] = changed
    return tuple(done.values())


def unrecorded(histories: Iterable[Sequence[Step]], by: str = "a change") -> tuple[Step, ...]:
    """The history of what was made, `by` no operation, from scans with these `histories`."""
    known = [history for history in histories if history]
    if not known:
        return ()
    if len(known) == 1 and known[0][-1].operation == UNRECORDED:
        return tuple(known[0])
    return (*joined_histories(known), Step(UNRECORDED, {"by": by}, tuple(one[-1].id for one in known)))


def joined_histories(histories: Iterable[Sequence[Step]]) -> tuple[Step, ...]:
    """Several histories as one, each step once and after its inputs."""
    return tuple({step.id: step for history in histories for step in history}.values())


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_brief, value[:8])) + (", …]" if len(value) > 8 else "]")
    if isinstance(value, dict):
        return str(value.get("name", "…"))
    return str(value)
