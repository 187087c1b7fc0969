"""Picking one of the several things that a file or folder holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime.errors import Choice, ChoiceNeededError, TomochromeError
from ..runtime.limits import MAX_DATASETS
from ..runtime.parameters import named

SERIES = "Series name"
"""The header fact by which one of several series is labelled when they are joined."""

Listing = Mapping[str, tuple[Sequence[int], np.dtype[Any]]]


def choose(choices: Sequence[Choice], given: str | None, option: str, what: str, path: Path) -> str:
    """The value that the reading option `option` picks, or the only one there is."""
    if given is None and len(choices) == 1:
        return choices[0].value
    if given is not None and given in (choice.value for choice in choices):
        return given
    cause = f"it holds {len(choices)} {what}" if given is None else f"none of its {what} is '{given}'"
    raise ChoiceNeededError(f"{path}: {cause}. Choose one with {named(option)}.", option, choices)


def choose_several(choices: Sequence[Choice], given: str | None, what: str, path: Path) -> list[str]:
    """As `choose` for the option ``series``, which may list several: ``1,2``."""
    return [choose(choices, one, "series", what, path) for one in listed_series(given) or [None]]


def listed_series(given: str | None) -> list[str]:
    """The items of the option ``series``."""
    return [one.strip() for one in (given or "").split(",") if one.strip()]


def choose_dataset(arrays: Listing, given: str | None, path: Path) -> str:
    """The name of the array to read, among `arrays` (name to shape and type).

    A name may be given with dots for slashes, or by its last part if no other ends alike.
    """
    if given is not None:
        wanted = _spelling(given)
        for matches in (
            [name for name in arrays if name == given],
            [name for name in arrays if _spelling(name) == wanted],
            [name for name in arrays if _spelling(name).endswith(wanted)],
        ):
            if len(matches) == 1:
                return matches[0]
    images = [
        Choice(name, f"{' × '.join(map(str, shape))}, {dtype.name}")
        for name, (shape, dtype) in arrays.items()
        if dtype.kind in "biuf" and sum(length > 1 for length in shape) >= 2 and min(shape) > 0
    ]
    if images:
        return choose(images, given, "dataset", "arrays", path)
    if len(arrays) == 1 and given is None:
        return next(iter(arrays))
    raise TomochromeError(
        f"{path}: it holds no array of real numbers with two or more axes. Choose another file."
    )


def _spelling(name: str) -> str:
    return "/" + name.replace(".", "/").strip("/")


def check_count(count: int, path: Path) -> None:
    """Refuse a container of more arrays than anyone could choose from."""
    if count > MAX_DATASETS:
        raise TomochromeError(
            f"{path}: it holds more than the limit of {MAX_DATASETS:,} items. Save the array by itself."
        )
