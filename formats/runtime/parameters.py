"""Typed, frozen parameter objects, from which flags, forms and recipe steps are all made."""

import math
import numbers
import types
import typing
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from os import PathLike
from typing import Any, Literal, Protocol, Self, runtime_checkable

from .errors import TomochromeError
from .wording import Spelling

REQUIRED: Any = MISSING


@runtime_checkable
class Value(Protocol):
    """A parameter richer than a number or a word, such as a mask or a contrast map."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """From what is typed after the flag. A file named there is read now, so the value stands alone."""
        ...

    def to_data(self) -> Any:
        """As JSON values."""
        ...

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """The inverse of `to_data`."""
        ...


@dataclass(frozen=True)
class Option:
    """How one parameter is presented and checked.

    Attributes:
        help: one sentence, for ``--help`` and the tooltip.
        label: the name in a form; by default the field's name.
        unit: shown beside the number. ``"value"`` stands for the scan's own unit.
        minimum: the least value allowed.
        maximum: the greatest value allowed.
        above: a bound that the value must exceed, such as 0 for a width.
        flag: the command-line spelling, if not ``--field-name``.
        metavar: the placeholder in ``--help``. One that starts with FILE gets a file chooser.
        pick: ``"band"`` or ``"slice"`` if the values are such numbers of the input, ``"index"`` for any
            others that count from 1, and ``"voxel"`` for (slice, row, column), where only the slice does.
            The operation's function in `tomochrome` takes them from 0.
        many: how a tuple of any length is typed: ``--x 1,2``, ``--x a b`` or ``--x a --x b``.
    """

    help: str
    label: str = ""
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    flag: str = ""
    metavar: str | tuple[str, ...] = ""
    pick: Literal["", "band", "slice", "index", "voxel"] = ""
    many: Literal["commas", "spaces", "repeat"] = "commas"


def option(default: Any, help: str, **presentation: Any) -> Any:
    """Declare a field of a `Parameters` class. `default` may be `REQUIRED`; see `Option` for the rest."""
    return field(default=default, metadata={"option": Option(help, **presentation)}, kw_only=True)


@dataclass(frozen=True)
class Parameter:
    """One field of a `Parameters` class, with its type taken apart.

    Attributes:
        kind: bool, int, float, str or a `Value` class; for a tuple, the type of its items.
        choices: the words of a ``Literal``.
        count: None for a single value, 0 for a tuple of any length, else the tuple's length.
        optional: None is allowed.
    """

    name: str
    kind: Any
    choices: tuple[str, ...]
    count: int | None
    optional: bool
    default: Any
    option: Option

    @property
    def flag(self) -> str:
        """The command-line spelling."""
        return self.option.flag or Spelling.usual(self.name).flag

    @property
    def label(self) -> str:
        """The name in a form."""
        return self.option.label or Spelling.usual(self.name).label

    @property
    def spelling(self) -> Spelling:
        """How messages name it."""
        commas = self.count == 0 and self.option.many == "commas"
        return Spelling(self.name, self.flag, self.label, "," if commas else " ")

    def accept(self, given: Any) -> Any:
        """`given` (a value, its JSON form or typed text) as this parameter's type, checked."""
        if given is None and self.optional:
            return None
        if self.count is None:
            return self._accept_one(given)
        if isinstance(given, str) and self.option.many == "commas":
            given = [part.strip() for part in given.split(",")] if given.strip() else []
        several = given if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
        items = tuple(map(self._accept_one, [given] if _holds_image(given) else several))
        if self.count and len(items) != self.count:
            raise TomochromeError(f"{self.spelling.say()} takes {self.count} values, not {len(items)}.")
        return items

    def _accept_one(self, given: Any) -> Any:
        if self.kind in (int, float):
            return self._accept_number(given)
        if isinstance(given, PathLike):
            given = str(given)
        if self.choices and (not isinstance(given, str) or (given := given.lower()) not in self.choices):
            choices = ", ".join(self.choices)
            raise TomochromeError(f"{self.spelling.say()} must be one of {choices}, not {given!r}.")
        if isinstance(given, self.kind):
            return given
        if self.kind in (bool, str):
            wanted = "true or false" if self.kind is bool else "text"
            raise TomochromeError(f"{self.spelling.say()} must be {wanted}, not {given!r}.")
        try:
            return self.kind.parse(given) if isinstance(given, str) else self.kind.from_data(given)
        except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
            raise TomochromeError(f"{self.spelling.say()}: the value is malformed ({error}).") from error

    def _accept_number(self, given: Any) -> float:
        try:
            number = float(given) if isinstance(given, str | numbers.Real) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number) or (self.kind is int and not number.is_integer()):
            wanted = "a whole number" if self.kind is int else "a number"
            raise TomochromeError(f"{self.spelling.say()} must be {wanted}, not {given!r}.")
        low, high, above = self.option.minimum, self.option.maximum, self.option.above
        for broken, rule in (
            (low is not None and number < low, f"at least {low}"),
            (high is not None and number > high, f"at most {high}"),
            (above is not None and number <= above, f"greater than {above}"),
        ):
            if broken:
                raise TomochromeError(f"{self.spelling.say()} must be {rule}, not {number:g}.")
        return self.kind(number)


@dataclass(frozen=True)
class Parameters:
    """The base of every parameter object. Fields are declared with `option`.

    A field may be bool, int, float, str, a ``Literal`` of words or a `Value`; a tuple of one of
    those; or any of these ``| None``. Values are converted and checked on construction, so text
    and JSON forms are accepted too. A subclass that checks more calls this `__post_init__` first.
    """

    def __post_init__(self) -> None:
        for parameter in describe(type(self)):
            object.__setattr__(self, parameter.name, parameter.accept(getattr(self, parameter.name)))

    def to_data(self) -> dict[str, Any]:
        """Every parameter as JSON values."""
        return {parameter.name: _to_data(getattr(self, parameter.name)) for parameter in describe(type(self))}

    def changed_data(self) -> dict[str, Any]:
        """The parameters that differ from their defaults, as JSON values."""
        defaults = {parameter.name: _to_data(parameter.default) for parameter in describe(type(self))}
        return {name: value for name, value in self.to_data().items() if value != defaults[name]}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """From values by name, with a clear error for a name that is unknown or missing."""
        known = {parameter.name: parameter for parameter in describe(cls)}
        if unknown := [name for name in data if name not in known]:
            raise TomochromeError(f"There is no parameter {unknown[0]!r}. Choose from {', '.join(known)}.")
        if missing := [p for p in known.values() if p.default is REQUIRED and p.name not in data]:
            raise TomochromeError(f"{' and '.join(p.spelling.say() for p in missing)} must be given.")
        with in_use(cls):
            return cls(**data)


@cache
def describe(parameters: type[Parameters]) -> tuple[Parameter, ...]:
    """The fields of a parameter class, in order."""
    hints = typing.get_type_hints(parameters)
    described = []
    for declared in fields(parameters):
        kind, count, choices = hints[declared.name], None, ()
        if optional := typing.get_origin(kind) in (types.UnionType, typing.Union):
            (kind,) = (member for member in typing.get_args(kind) if member is not types.NoneType)
        if typing.get_origin(kind) is tuple:
            members = typing.get_args(kind)
            kind, count = members[0], 0 if members[-1] is Ellipsis else len(members)
        if typing.get_origin(kind) is Literal:
            kind, choices = str, typing.get_args(kind)
        presentation = declared.metadata["option"]
        described.append(
            Parameter(declared.name, kind, choices, count, optional, declared.default, presentation)
        )
    return tuple(described)


_in_use: ContextVar[type[Parameters]] = ContextVar("parameters in use", default=Parameters)


@contextmanager
def in_use(parameters: type[Parameters]) -> Iterator[None]:
    """Have `named` look in this class first, during the enclosed work."""
    token = _in_use.set(parameters)
    try:
        yield
    finally:
        _in_use.reset(token)


def named(name: str, value: Any = None) -> str:
    """The parameter whose field is `name`, set to `value` if one is given, for an error or a warning.

    It is worded for whoever asked for the work, so call it when the message is made, not on import.

    >>> f"Try {named('method', 'tv')}."  # --method tv in a terminal, “Method: tv” in the window
    "Try `method='tv'`."
    """
    for classes in ([_in_use.get()], _declared(Parameters)):
        spellings = {one.spelling for each in classes for one in describe(each) if one.name == name}
        if len(spellings) == 1:
            return spellings.pop().say(value)
    return Spelling.usual(name).say(value)


def _declared(base: type[Parameters]) -> Iterator[type[Parameters]]:
    for subclass in base.__subclasses__():
        # A plug-in's faulty class must not spoil the messages of others.
        with suppress(Exception):
            describe(subclass)
            yield subclass
        yield from _declared(subclass)


def _to_data(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_to_data(item) for item in value]
    return value.to_data() if isinstance(value, Value) else value


def _holds_image(given: Any) -> bool:
    """An image, or a list with one in it, is a single value: its rows and slices are no items."""
    return any(getattr(one, "ndim", 0) > 1 for one in (given if isinstance(given, list | tuple) else [given]))
