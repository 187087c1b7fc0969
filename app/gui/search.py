"""Finding what the window can do, by the field's words."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

_SHORTEST = 2


@dataclass(frozen=True)
class Action:
    """A panel or a menu item.

    Attributes:
        found_by: the field's words for it, parted by commas.
        run: takes the words that found it, in lower case.
    """

    title: str
    found_by: str
    run: Callable[[str], object]


def plain_words(text: str) -> str:
    """`text` without case or punctuation, so that ``Window/Level`` is ``window level``."""
    return " ".join(re.findall(r"\w+", text.casefold()))


def named_by(actions: Iterable[Action], typed: str) -> Action | None:
    """The first action whose title, or one of whose phrases, is just what was typed."""
    words = plain_words(typed)
    return next((action for action in actions if words and words in _phrases(action)), None)


def matches(actions: Iterable[Action], typed: str) -> list[Action]:
    """The actions that have a phrase in which each typed word begins a word, the closest first."""
    words, ranked = plain_words(typed), []
    for action in actions if len(words) >= _SHORTEST else ():
        fitting = [one for one in _phrases(action) if all(f" {word}" in f" {one}" for word in words.split())]
        if fitting:
            ranked.append((min((not one.startswith(words), len(one)) for one in fitting), action))
    return [action for _, action in sorted(ranked, key=lambda pair: pair[0])]


def _phrases(action: Action) -> list[str]:
    return [plain_words(phrase) for phrase in (action.title, *action.found_by.split(","))]
