"""Which frames make one scan: series, the energies that belong together, and the user's choice."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from ..runtime.errors import Choice, ChoiceNeededError, TomochromeError
from ..runtime.parameters import named
from .frames import Frame
from .stacking import Layer, align, layers_of

T = TypeVar("T")


@dataclass(eq=False)
class Stack:
    """The frames of one series that share a size and a direction, and the `key` that selects them."""

    frames: list[Frame]
    key: str = ""

    @property
    def first(self) -> Frame:
        """The frame that speaks for all."""
        return self.frames[0]

    @cached_property
    def layers(self) -> list[Layer]:
        """Its bands."""
        return layers_of(self.frames)


Group = list[Stack]


def choose(frames: Sequence[Frame], wanted: str | None, source: str, given: bool) -> tuple[Group, list[str]]:
    """The stacks to open as one scan, and a warning if others were left out.

    Args:
        wanted: the ``series`` option.
        source: what was opened, for messages.
        given: the user listed the files, so series at the same positions are bands whatever their energy.
    """
    stacks = _stacks(frames)
    groups = [
        part
        for place in _partition(stacks, _same_place)
        for part in ([place] if given else _by_energy(place))
    ]
    if wanted is not None:
        return _named(stacks, groups, wanted, source), []
    largest = max(stacks, key=lambda stack: (not stack.first.image.aside, len(stack.frames)))
    real = [group for group in groups if not _is_aside(group, largest)] or groups
    if len(real) > 1:
        raise _choice(
            f"{source}: it holds {len(groups)} unrelated series. Choose one with {named('series')}.", groups
        )
    left = [f"{_value(group)} ({_describe(group)})" for group in groups if group is not real[0]]
    listed = "; ".join(left[:3]) + ("; …" if len(left) > 3 else "")
    return real[0], [
        f"A scout or other lone image was left out. Open it with {named('series')} {listed}."
    ] if left else []


def _partition(items: Iterable[T], together: Callable[[T, T], bool]) -> list[list[T]]:
    parts: list[list[T]] = []
    for item in items:
        # Neighbours mostly belong together, so the search starts from the newest part.
        if part := next((part for part in reversed(parts) if together(part[0], item)), None):
            part.append(item)
        else:
            parts.append([item])
    return parts


def _grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def _stacks(frames: Sequence[Frame]) -> list[Stack]:
    scattered = _scattered(frames)

    def identity(frame: Frame) -> Hashable:
        series = frame.image.series
        own = scattered.get(series.uid) or series.uid or (series.study, series.number)
        return own, series.patient, frame.image.aside

    stacks = [Stack(part) for alike in _grouped(frames, identity) for part in _partition(alike, _same_grid)]
    for namesakes in _grouped(stacks, lambda stack: stack.first.image.series.number):
        number = namesakes[0].first.image.series.number
        for place, stack in enumerate(sorted(namesakes, key=lambda stack: -len(stack.frames)), 1):
            stack.key = (
                str(number) if len(namesakes) == 1 and number is not None else f"{number or 0}.{place}"
            )
    return stacks


def _scattered(frames: Sequence[Frame]) -> dict[str, str]:
    """One UID for each series whose every slice was given its own, as some anonymisers and scripts do."""
    members = _grouped(frames, lambda frame: frame.image.series.uid)
    lone = [own[0] for own in members if len(own) == 1 and own[0].position is not None]
    return {
        frame.image.series.uid: alike[0].image.series.uid
        for alike in _grouped(lone, lambda frame: replace(frame.image.series, uid=""))
        if alike[0].image.series.number is not None and len({f.position for f in alike}) == len(alike) > 2
        for frame in alike
    }


def _same_grid(a: Frame, b: Frame) -> bool:
    one, other = a.image.storage, b.image.storage
    return (
        (one.rows, one.columns, one.samples) == (other.rows, other.columns, other.samples)
        and (a.position is None, a.image.note is None) == (b.position is None, b.image.note is None)
        and _close(a.orientation, b.orientation, 2e-3)
        and _close(a.spacing, b.spacing, 1e-3 * (a.spacing or (0,))[0])
    )


def _close(a: Sequence[float] | None, b: Sequence[float] | None, tolerance: float) -> bool:
    return a == b or (a is not None and b is not None and math.dist(a, b) <= tolerance)


def _same_place(a: Stack, b: Stack) -> bool:
    """Whether two stacks show the same slices of the same subject."""
    one, other = a.first.image, b.first.image
    if one.series.patient != other.series.patient or one.aside != other.aside:
        return False
    if not (one.series.study == other.series.study or one.series.reference == other.series.reference != ""):
        return False
    if not _same_grid(a.first, b.first):
        return False
    if one.note and other.note:
        return one.note.scan == other.note.scan
    pairs = [(p, q) for p, q in zip(*align([a.layers[0], b.layers[0]]), strict=True) if p and q]
    if 2 * len(pairs) <= max(len(a.layers[0].frames), len(b.layers[0].frames)):
        return False
    reach = max(a.layers[0].step, 2 * max(a.first.spacing or (1.0,)))
    return _close(pairs[0][0].position, pairs[0][1].position, reach)


def _by_energy(stacks: Group) -> list[Group]:
    """Stacks at one place, as the sets in which each has an energy of its own."""

    def distinct(group: Group) -> bool:
        energies = Counter(energy for stack in group for energy in {(f.kev, f.kvp) for f in stack.frames})
        return (None, None) not in energies and max(energies.values()) == 1

    if stacks[0].first.image.note is not None:
        return [stacks]
    groups = []
    for alike in _grouped(stacks, lambda stack: (stack.first.kev is None, stack.first.unit)):
        if distinct(alike):
            groups.append(alike)
            continue
        for recipe in _grouped(alike, lambda stack: (stack.first.image.kernel, stack.first.thickness)):
            groups += [recipe] if distinct(recipe) else [[stack] for stack in recipe]
    return groups


def _is_aside(group: Group, largest: Stack) -> bool:
    """Whether a group is a scout, a captured screen, or a lone odd image beside a real series."""
    if largest in group and not largest.first.image.aside:
        return False
    first, main = group[0].first, largest.first
    if first.image.aside:
        return True
    lone = len(group) == 1 and len(group[0].frames) == first.image.storage.samples and len(largest.frames) > 2
    series, other = first.image.series, main.image.series
    crosswise = series.study == other.study and not _close(first.orientation, main.orientation, 0.5)
    return lone and (series.uid == other.uid or crosswise)


def _named(stacks: list[Stack], groups: list[Group], wanted: str, source: str) -> Group:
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
        if not any(found and set(found) <= set(group) for group in groups):
            problem = f"several series are called {word!r}" if found else f"it has no series {word!r}"
            raise _choice(f"{source}: {problem}. Choose one with {named('series')}.", groups)
        chosen += [stack for stack in found if stack not in chosen]
    if not all(_same_grid(chosen[0].first, stack.first) for stack in chosen):
        raise TomochromeError(
            f"{source}: series {wanted} differ in size or direction, so they cannot be bands. Choose one."
        )
    return chosen


def _choice(message: str, groups: list[Group]) -> ChoiceNeededError:
    ordered = sorted(groups, key=lambda group: min(tuple(map(int, s.key.split("."))) for s in group))
    series = [group[0].first.image.series for group in ordered]
    # The list can end up in a log or a table, so patients are numbered and not named.
    patients = list(dict.fromkeys(one.patient for one in series))
    several_dates = len({one.date for one in series}) > 1
    choices = []
    for group, one in zip(ordered, series, strict=True):
        patient = f"patient {patients.index(one.patient) + 1}" * (len(patients) > 1)
        parts = (_describe(group), patient, one.date * several_dates)
        choices.append(Choice(_value(group), ", ".join(filter(None, parts))))
    return ChoiceNeededError(message, "series", choices)


def _value(group: Group) -> str:
    return ",".join(
        stack.key for stack in sorted(group, key=lambda s: (s.first.kev or s.first.kvp or 0, s.key))
    )


def _describe(group: Group) -> str:
    first = group[0].first
    storage, series = first.image.storage, first.image.series
    layers = [layer for stack in group for layer in stack.layers]
    slices = max(len(layer.frames) for layer in layers)
    parts = [
        " ".join(filter(None, (series.modality, series.description, "scout or screen" * first.image.aside))),
        f"{slices} slice{'s' * (slices > 1)} of {storage.rows} × {storage.columns}",
        f"{first.thickness:.3g} mm" if first.thickness and slices > 1 else "",
        first.image.kernel[:16] * (slices > 1),
        f"{len(layers)} bands" * (len(layers) > 1),
    ]
    for unit, index in (("keV", 0), ("kVp", 1)):
        if energies := sorted({e for layer in layers for pair in layer.energies if (e := pair[index])}):
            parts.append("/".join(f"{energy:g}" for energy in energies[:8]) + f" {unit}")
    return ", ".join(filter(None, parts))
