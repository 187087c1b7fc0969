"""The series of an input, each as the frames that share a size, a direction and a kind."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from ..model.scan import HU
from .descriptions import without_energies
from .frames import Frame
from .stacking import Layer, grouped, layers_of, same_grid

T = TypeVar("T")


@dataclass(eq=False)
class Stack:
    """The frames of one series that share a size, a direction and a kind, and the `key` that selects them."""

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

    @cached_property
    def energies(self) -> set[Hashable]:
        """Those of its bands. A band that is no energy band has None."""
        return {layer.meaning.energy for layer in self.layers}

    @property
    def order(self) -> tuple[int, ...]:
        """Sorts stacks by their keys."""
        return tuple(map(int, self.key.split(".")))


def stacks_of(frames: Sequence[Frame]) -> list[Stack]:
    """Every stack among `frames`, keyed by its series number, and a second number where that is shared."""
    frames = _without_protocol_names(frames)
    scattered = _scattered(frames)

    def identity(frame: Frame) -> Hashable:
        image, meaning = frame.image, frame.meaning
        series = image.series
        own = scattered.get(series.uid) or series.uid or (series.study, series.number)
        return own, series.patient, image.aside, None if image.note else (meaning.kind, meaning.material)

    stacks = [Stack(part) for alike in grouped(frames, identity) for part in partition(alike, same_grid)]
    for namesakes in grouped(stacks, lambda stack: stack.first.image.series.number):
        number = namesakes[0].first.image.series.number
        # A result of ours that is written into a folder takes no key from the series that were there.
        namesakes.sort(key=lambda stack: (stack.first.image.note is not None, -len(stack.frames)))
        rivals = sum(stack.first.image.note is None for stack in namesakes) or len(namesakes)
        for place, stack in enumerate(namesakes, 1):
            alone = rivals == place == 1 and number is not None
            stack.key = str(number) if alone else f"{number or 0}.{place}"
    return stacks


def partition(items: Iterable[T], together: Callable[[T, T], bool]) -> list[list[T]]:
    """`items` as lists, in which each is `together` with the first."""
    parts: list[list[T]] = []
    for item in items:
        # Neighbours mostly belong together, so the search starts from the newest part.
        if part := next((part for part in reversed(parts) if together(part[0], item)), None):
            part.append(item)
        else:
            parts.append([item])
    return parts


def _without_protocol_names(frames: Sequence[Frame]) -> Sequence[Frame]:
    """A description such as "Liver VNC" on the images of several voltages only names the protocol."""
    described = [frame for frame in frames if frame.meaning.otherwise]
    if not described:
        return frames
    namesakes = grouped(
        described, lambda f: (without_energies(f.image.series.description), f.meaning, f.image.series.study)
    )
    mistaken = {
        frame
        for alike in namesakes
        if len({plain.energy for f in alike if (plain := f.meaning.otherwise) and plain.kvp}) > 1
        for frame in alike
    }
    return [
        replace(f, meaning=f.meaning.otherwise, rescale=replace(f.rescale, unit=f.unit or HU))
        if f in mistaken
        else f
        for f in frames
    ]


def _scattered(frames: Sequence[Frame]) -> dict[str, str]:
    """One UID for each series whose every slice was given its own, as some anonymisers and scripts do."""
    members = grouped(frames, lambda frame: frame.image.series.uid)
    lone = [own[0] for own in members if len(own) == 1 and own[0].position is not None]
    return {
        frame.image.series.uid: alike[0].image.series.uid
        for alike in grouped(lone, lambda frame: replace(frame.image.series, uid=""))
        if alike[0].image.series.number is not None and len({f.position for f in alike}) == len(alike) > 2
        for frame in alike
    }
