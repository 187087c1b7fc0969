"""Naming a parameter in a message as its reader knows it: a flag, a keyword or a control."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import Enum
from os import PathLike
from typing import Any


class Audience(Enum):
    """Where a message will be read."""

    PYTHON = "python"
    COMMAND_LINE = "command line"
    WINDOW = "window"


@dataclass(frozen=True)
class Spelling:
    """One parameter's keyword, flag and label, and what parts several values after the flag."""

    keyword: str
    flag: str
    label: str
    separator: str = ","

    @classmethod
    def usual(cls, keyword: str) -> "Spelling":
        """The spelling of a parameter that declares neither a flag nor a label."""
        return cls(keyword, "--" + keyword.replace("_", "-"), keyword.replace("_", " ").capitalize())

    def say(self, value: Any = None) -> str:
        """The parameter, set to `value` if one is given, for whoever reads now."""
        audience = current_audience()
        if audience is Audience.PYTHON:
            return f"`{self.keyword}`" if value is None else f"`{self.keyword}={_literal(value)}`"
        if audience is Audience.WINDOW:
            if value is None or value is True:
                return f"“{self.label}”"
            return f"“{self.label}” off" if value is False else f"“{self.label}: {_typed(value, ', ')}”"
        if value is None or value is True:
            return self.flag
        return "--no-" + self.flag[2:] if value is False else f"{self.flag} {_typed(value, self.separator)}"


_audience: ContextVar[Audience | None] = ContextVar("audience", default=None)
_usual_audience: Callable[[], Audience] | None = None
_first_number: ContextVar[int] = ContextVar("first number", default=1)


def current_audience() -> Audience:
    """Who reads the messages that are being worded now."""
    return _audience.get() or (_usual_audience() if _usual_audience else Audience.PYTHON)


def set_usual_audience(tell: Callable[[], Audience]) -> None:
    """Have `tell` say who reads what is worded outside `addressing`, as when IPython runs the window."""
    global _usual_audience
    _usual_audience = tell


@contextmanager
def addressing(audience: Audience) -> Iterator[None]:
    """Word the messages of the enclosed work for `audience`."""
    token = _audience.set(audience)
    try:
        yield
    finally:
        _audience.reset(token)


@contextmanager
def counting_from_zero() -> Iterator[None]:
    """The caller of the enclosed work gave its bands and slices from 0."""
    token = _first_number.set(0)
    try:
        yield
    finally:
        _first_number.reset(token)


def as_counted(number: int) -> int:
    """A band's or a slice's number from 1, as the caller counts it."""
    return number - 1 + _first_number.get()


def _typed(value: Any, separator: str) -> str:
    if isinstance(value, tuple | list):
        return separator.join(_typed(item, separator) for item in value)
    return f"{value:g}" if isinstance(value, float) else str(value)


def _literal(value: Any) -> str:
    if isinstance(value, tuple | list):
        return "(" + ", ".join(map(_literal, value)) + "," * (len(value) == 1) + ")"
    return repr(str(value)) if isinstance(value, str | PathLike) else _typed(value, "")
