"""The record of how a scan was made."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..runtime.errors import TomochromeError

HISTORY = "History"
"""The header fact that lists, as text, the steps behind the file that a scan was read from."""
READ = "read"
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
    """

    operation: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    inputs: tuple[str, ...] = ()
    product: str = ""

    @cached_property
    def id(self) -> str:
        """A digest of the step and, through its inputs, of all that led to it."""
        text = json.dumps([self.operation, self.parameters, self.inputs, self.product], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    def describe(self) -> str:
        """One line for a history list."""
        if self.operation == READ:
            files = [str(name) for name in self.parameters.get("files", ())]
            return "read " + (", ".join(files) if len(files) < 3 else f"{files[0]} … {files[-1]}")
        if self.operation == UNRECORDED:
            return f"{self.parameters.get('by', 'a change')} (cannot be replayed)"
        settings = ", ".join(
            f"{k}={_brief(v)}" for k, v in self.parameters.items() if v not in (None, [], "")
        )
        return " ".join(filter(None, (self.operation, self.product, settings and f"({settings})")))

    def to_data(self) -> dict[str, Any]:
        """The step as JSON values."""
        return {
            "id": self.id,
            "operation": self.operation,
            "parameters": dict(self.parameters),
            "inputs": list(self.inputs),
            "product": self.product,
        }

    @classmethod
    def from_data(cls, data: Any) -> "Step":
        """The inverse of `to_data`."""
        match data:
            case {"operation": str(operation), "parameters": dict(parameters), "inputs": list(inputs)}:
                return cls(operation, parameters, tuple(map(str, inputs)), str(data.get("product", "")))
        raise TomochromeError("a step needs an operation, its parameters and its inputs.")


def source_step(files: Sequence[str], identity: str, options: Mapping[str, Any] | None = None) -> Step:
    """The first step of a history. Only a digest of `identity` is kept, since paths can name patients."""
    token = hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:12]
    return Step(READ, {"files": list(files), "options": dict(options or {}), "token": token})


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
