"""Which series to open: the energy bands of an export, or the user's choice."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from ..model.origin import Offer
from ..runtime.errors import ChoiceNeededError
from ..runtime.parameters import named
from ..runtime.wording import Audience, current_audience
from .frames import Frame
from .grouping import Group, energy_count, groups_of
from .offers import Opened, offers_of
from .stacking import close
from .stacks import Stack, stacks_of

_MOST_LISTED = 4


@dataclass(frozen=True)
class Chosen:
    """The stacks to open as one scan, the rest of the input, and a warning if the user did not choose."""

    stacks: Group
    left_out: tuple[Offer, ...]
    warnings: list[str]


def choose(frames: Sequence[Frame], wanted: str | None, opened: Opened, given: bool = False) -> Chosen:
    """What to open of `frames`.

    Args:
        wanted: the ``series`` option.
        given: the user listed the files, so series at the same positions are bands whatever their energy.
    """
    stacks = stacks_of(frames)
    groups = groups_of(stacks, given)
    if wanted is not None:
        chosen = _named(stacks, groups, wanted, opened)
    elif len(best := _likeliest(groups)) == 1:
        chosen = best[0]
    else:
        raise _choice(f"it holds {len(groups)} unrelated series", groups, opened)
    rest = [others for group in groups if (others := [stack for stack in group if stack not in chosen])]
    left_out = offers_of(rest, opened)
    return Chosen(chosen, left_out, [_left_out(left_out)] if left_out and wanted is None else [])


def energy_sets(frames: Sequence[Frame]) -> int:
    """How many sets of several energy bands there are among `frames`."""
    return sum(energy_count(group) > 1 for group in groups_of(stacks_of(frames)))


def _likeliest(groups: list[Group]) -> list[Group]:
    """The groups that a user most likely means. What is made from others comes after them."""
    stacks = [stack for group in groups for stack in group]
    largest = max(stacks, key=lambda stack: (not stack.first.image.aside, len(stack.frames)))
    real = [group for group in groups if not _is_aside(group, largest)] or groups
    scanned = [group for group in real if not group[0].first.image.note]
    if scanned and len({group[0].first.image.series.patient for group in scanned}) > 1:
        return scanned

    def rank(group: Group) -> tuple[int, ...]:
        first, several = group[0].first, energy_count(group) > 1
        measured = first.meaning.kvp or (first.meaning.photons and first.meaning.photons.limits)
        derived = first.meaning.kind.is_derived
        return several, several and bool(measured), not derived

    # An earlier result of ours, written inside its input's folder, is not what the folder is of.
    real = scanned or _outermost(real)
    best = max(map(rank, real))
    return [group for group in real if rank(group) == best]


def _outermost(groups: list[Group]) -> list[Group]:
    """Those whose files are not in a folder inside another's."""
    folders = [os.path.dirname(group[0].first.image.source.name) + os.sep for group in groups]  # noqa: PTH120
    return [
        group
        for group, folder in zip(groups, folders, strict=True)
        if not any(folder != other and folder.startswith(other) for other in folders)
    ]


def _is_aside(group: Group, largest: Stack) -> bool:
    """Whether a group is a scout, a captured screen, or a lone odd image beside a real series."""
    if largest in group and not largest.first.image.aside:
        return False
    first, main = group[0].first, largest.first
    if first.image.aside:
        return True
    lone = len(group) == 1 and len(group[0].frames) == first.image.storage.samples and len(largest.frames) > 2
    series, other = first.image.series, main.image.series
    crosswise = series.study == other.study and not close(first.orientation, main.orientation, 0.5)
    return lone and (series.uid == other.uid or crosswise)


def _named(stacks: list[Stack], groups: list[Group], wanted: str, opened: Opened) -> Group:
    def matching(word: str) -> Group:
        by_key = [stack for stack in stacks if stack.key == word]
        return by_key or [
            stack
            for stack in stacks
            if word in ((series := stack.first.image.series).uid, series.description, str(series.number))
        ]

    chosen: Group = []
    for word in [wanted] if matching(wanted) else [word.strip() for word in wanted.split(",")]:
        found = matching(word) if word else []
        if len(found) > 1:
            largest = max(found, key=lambda stack: len(stack.frames))
            found = [stack for stack in found if not _is_aside([stack], largest)] or found
        one_series = len({stack.first.image.series for stack in found}) == 1
        kinds = len({stack.first.meaning for stack in found}) == len(found)
        if not (one_series and kinds) and not any(found and set(found) <= set(group) for group in groups):
            problem = f"several series are called {word!r}" if found else f"it has no series {word!r}"
            raise _choice(problem, groups, opened)
        chosen += [stack for stack in found if stack not in chosen]
    return chosen


def _choice(problem: str, groups: list[Group], opened: Opened) -> ChoiceNeededError:
    message = f"{opened.where}: {problem}. Choose one with {named('series')}."
    return ChoiceNeededError(message, "series", offers_of(groups, opened))


def _left_out(offers: Sequence[Offer]) -> str:
    count, them = (
        ("One other series was", "it") if len(offers) == 1 else (f"{len(offers)} other series were", "them")
    )
    if current_audience() is Audience.WINDOW:
        kinds = ", ".join(dict.fromkeys(offer.kind.partition(",")[0] or "other" for offer in offers))
        return f"{count} left out ({kinds}). LOOK lists {them}."
    listed = "; ".join(f"{offer.value} ({offer.description})" for offer in offers[:_MOST_LISTED])
    more = f"; and {len(offers) - _MOST_LISTED} more, which 'tomochrome info' lists" * (
        len(offers) > _MOST_LISTED
    )
    return f"{count} left out. Open {them} with {named('series')} {listed}{more}."
