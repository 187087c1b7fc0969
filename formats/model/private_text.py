"""Text that came from a path, which is shown on the screen and has a stand-in for exports."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from .steps import Step

T = TypeVar("T")


class PathText(str):
    """A name, label or warning made from the name of a file or folder.

    Attributes:
        public: what exports say in its place, if its source names a patient.
        personal: its source is known to.
    """

    public: str
    personal: bool

    def __new__(cls, text: str, public: str, personal: bool = False) -> "PathText":
        made = super().__new__(cls, text)
        made.public, made.personal = public_text(public), personal
        return made

    def __getnewargs__(self) -> tuple[str, str, bool]:  # pyright: ignore[reportIncompatibleMethodOverride]
        return str(self), self.public, self.personal


def public_text(text: str) -> str:
    """The stand-in of `text` if it has one, and otherwise itself."""
    return text.public if isinstance(text, PathText) else text


def paired(text: str, public: str, personal: bool = False) -> str:
    """`text` with `public` as its stand-in, if they differ."""
    return public if text == public else PathText(text, public, personal)


def extended(text: str, ending: str) -> str:
    """`text` and its stand-in, each with `ending`. Plain joining would lose the stand-in."""
    return paired(text + ending, public_text(text) + ending, isinstance(text, PathText) and text.personal)


def reworded(value: T, change: Callable[[str], str]) -> T:
    """`value` with `change` applied to each text in it, through dataclasses, tuples, lists and mappings.

    What does not change stays the same object. Steps hold no such text, and keep their ids.
    """
    found: Any = value
    if isinstance(found, str):
        found = change(found)
    elif type(found) in (tuple, list):
        items = [reworded(item, change) for item in found]
        found = type(found)(items) if any(a is not b for a, b in zip(items, found, strict=True)) else found
    elif isinstance(found, Mapping):
        pairs = list(found.items())
        found = found if (changed := reworded(pairs, change)) is pairs else dict(changed)
    elif is_dataclass(found) and not isinstance(found, type | Step):
        old = {one.name: getattr(found, one.name) for one in fields(found) if one.init}
        new = {name: now for name, was in old.items() if (now := reworded(was, change)) is not was}
        found = replace(found, **new) if new else found
    return found  # pyright: ignore[reportReturnType]


def stand_ins(value: object) -> dict[str, str]:
    """Each `PathText` in `value`, with its stand-in."""
    found: dict[str, str] = {}

    def note(text: str) -> str:
        if isinstance(text, PathText):
            found[str(text)] = text.public
        return text

    reworded(value, note)
    return found
