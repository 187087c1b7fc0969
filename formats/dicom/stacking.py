"""Frames to bands, by what they are and where they lie, and bands to a grid of slices."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from operator import attrgetter
from statistics import median_low
from typing import TypeVar

import numpy as np

from ..model.geometry import Geometry
from ..runtime.ordering import natural_key
from .frames import Frame
from .meaning import Meaning

T = TypeVar("T")

Grid = list[list[Frame | None]]
"""Frames by (band, slice), with None where a band lacks a slice."""


@dataclass(frozen=True)
class Layer:
    """The frames of one band, and how far along the slice axis each is (in mm, or else its rank).

    Attributes:
        repeat: how many bands of the same meaning come before it.
        variant: what tells it from those, such as an image type, if the header has a word for it.
    """

    frames: Sequence[Frame]
    depths: Sequence[float]
    repeat: int = 0
    variant: str = ""

    @cached_property
    def step(self) -> float:
        """The usual distance between its slices."""
        if len(self.depths) < 2:
            return self.frames[0].thickness or 1.0
        return median_low(after - before for before, after in pairwise(self.depths))

    @cached_property
    def meanings(self) -> set[Meaning]:
        """Those of its frames. There are several if the voltage changes along the scan."""
        return {frame.meaning for frame in self.frames}

    @property
    def meaning(self) -> Meaning:
        """What all its frames are."""
        first = self.frames[0].meaning
        return first if len({meaning.energy for meaning in self.meanings}) == 1 else Meaning()


def layers_of(frames: Sequence[Frame]) -> list[Layer]:
    """The bands of frames that share a series and a grid.

    Frames that differ in energy, image type, phase or acquisition never share a band, unless one set carries
    on where the other ends. A position that still repeats opens another band.
    """

    def nature(frame: Frame) -> Hashable:
        meaning = frame.meaning
        noted = frame.noted_place
        return noted and noted[0], meaning.energy, meaning.name, frame.sample, frame.unit

    kinds = grouped(frames, nature)
    layers = [layer for alike in kinds for layer in _passes(alike)]
    only_kvp_differs = len({(f.meaning.photons, f.meaning.name, f.sample, f.unit) for f in frames}) == 1
    if len(kinds) > 1 and only_kvp_differs and not frames[0].image.note and _in_turn(layers):
        # No slice was scanned twice: the voltage changed along the scan.
        return _split_repeats([frame for layer in layers for frame in layer.frames])
    return layers


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """`items` as the lists that share a `key`, in order of first appearance."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def same_grid(a: Frame, b: Frame) -> bool:
    """Whether two frames have the same size, pixel and direction."""
    one, other = a.image.storage, b.image.storage
    return (
        (one.rows, one.columns, one.samples) == (other.rows, other.columns, other.samples)
        and (a.position is None, a.image.note is None) == (b.position is None, b.image.note is None)
        and close(a.orientation, b.orientation, 2e-3)
        and close(a.spacing, b.spacing, 1e-3 * (a.spacing or (0,))[0])
    )


def close(a: Sequence[float] | None, b: Sequence[float] | None, tolerance: float) -> bool:
    """Whether two points lie within `tolerance`, or are both unknown."""
    return a == b or (a is not None and b is not None and math.dist(a, b) <= tolerance)


def in_step(a: Layer, b: Layer) -> bool:
    """Whether the slices of two bands can stand side by side as they are. Either may lack some."""
    one, other = a.frames[0], b.frames[0]
    if not same_grid(one, other):
        return False
    if one.position is None or other.position is None or (one.image.note and other.image.note):
        return True
    depths, others = np.array(a.depths), np.array(b.depths)
    after = np.searchsorted(depths, others).clip(max=len(depths) - 1)
    before = (after - 1).clip(min=0)
    nearest = np.where(np.abs(depths[before] - others) < np.abs(depths[after] - others), before, after)
    apart = np.abs(depths[nearest] - others)
    best = int(apart.argmin())
    offset = np.subtract(b.frames[best].position or 0, a.frames[nearest[best]].position or 0)
    sideways = np.abs(Geometry(orientation=one.orientation).directions()[1:] @ offset)
    if one.spacing and sideways.max() > min(one.spacing) / 10:
        return False
    if len(depths) == len(others) == 1 or not _overlap(_extent(depths), _extent(others), -a.step / 2):
        return True
    if abs(a.step - b.step) > a.step / 4 and one.thickness != other.thickness:
        return False
    return bool(apart[best] <= min(a.step, b.step) / 20 and _on_a_lattice(a, b, apart))


def _on_a_lattice(a: Layer, b: Layer, apart: np.ndarray) -> bool:
    """Whether most of the slices that the sparser band has within the other's reach are the other's too."""
    tolerance = min(a.step, b.step) / 20
    low, high = max(a.depths[0], b.depths[0]) - tolerance, min(a.depths[-1], b.depths[-1]) + tolerance
    within = min(sum(low <= depth <= high for depth in layer.depths) for layer in (a, b))
    return int(np.count_nonzero(apart <= tolerance)) >= 0.8 * within


def align(layers: Sequence[Layer]) -> Grid:
    """Put the layers' frames at the same place side by side."""
    step = min(layer.step for layer in layers)
    first = layers[0].depths
    if all(
        len(layer.depths) == len(first) and np.abs(np.subtract(layer.depths, first)).max() < 0.75 * step
        for layer in layers
    ):
        return [list(layer.frames) for layer in layers]
    placed = sorted(
        (
            (depth, band, frame)
            for band, layer in enumerate(layers)
            for depth, frame in zip(layer.depths, layer.frames, strict=True)
        ),
        key=lambda entry: entry[:2],
    )
    slices: list[dict[int, Frame]] = []
    start = -np.inf
    for depth, band, frame in placed:
        if depth - start > step / 4 or band in slices[-1]:
            slices.append({})
            start = depth
        slices[-1][band] = frame
    return [[frames.get(band) for frames in slices] for band in range(len(layers))]


def _in_turn(layers: Sequence[Layer]) -> bool:
    """Whether no two of the layers have a slice at one place, or slices that alternate throughout."""
    if len(align(layers)[0]) < sum(len(layer.frames) for layer in layers):
        return False
    placed = sorted((depth, number) for number, layer in enumerate(layers) for depth in layer.depths)
    changes = sum(before[1] != after[1] for before, after in pairwise(placed))
    return len(placed) < 4 or changes < len(placed) - 2 or len(layers) == len(placed)


def _passes(frames: Sequence[Frame]) -> list[Layer]:
    """The bands of frames of one meaning."""
    frames = sorted(frames, key=lambda f: (f.turn, natural_key(f.image.source.name), f.index))
    if frames[0].position is None or frames[0].image.note:
        return _split_repeats(frames)
    parts = [frames]
    *stated, comment = (partial(_variant, which) for which in range(len(frames[0].variant)))
    # An MR series takes its odd slices before its even ones, and is one pass all the same.
    for key in (*stated, *[attrgetter("time")] * (frames[0].image.series.modality == "CT")):
        parts = [piece for part in parts for piece in _lying_over(part, key)]
    parts = [piece for part in parts for piece in _by_comment(part, comment)]
    layers = [
        replace(layer, variant=_own_words(part[0], frames) if len(parts) > 1 else "")
        for part in parts
        for acquisition in _by_acquisition(part)
        for layer in _split_repeats(acquisition)
    ]
    return [replace(layer, repeat=repeat) for repeat, layer in enumerate(layers)]


def _variant(which: int, frame: Frame) -> str:
    return frame.variant[which]


def _lying_over(frames: list[Frame], key: Callable[[Frame], str]) -> list[list[Frame]]:
    """`frames` by `key`, if the parts lie over one another as bands do."""
    parts = grouped(frames, key)
    if len(parts) == 1:
        return parts
    largest, *others = (_extent(_depths(part)) for part in sorted(parts, key=len, reverse=True))
    over = all(_overlap(largest, extent, -_tolerance(frames[0])) for extent in others)
    return parts if over and (min(map(len, parts)) > 1 or len(_split_repeats(frames)) > 1) else [frames]


def _by_comment(frames: list[Frame], key: Callable[[Frame], str]) -> list[list[Frame]]:
    """A comment may be each slice's own, so it only sorts out positions that repeat."""
    parts = grouped(frames, key)
    sorts_out = 1 < len(parts) <= len(_split_repeats(frames))
    return parts if sorts_out and all(len(_split_repeats(part)) == 1 for part in parts) else [frames]


def _by_acquisition(frames: list[Frame]) -> list[list[Frame]]:
    """`frames` as passes over the subject. Step-and-shoot acquisitions that follow on are one pass."""
    runs = grouped(frames, lambda frame: frame.turn[:2])
    if len(runs) in (1, len(frames)):
        return [frames]
    extents, tolerance = np.array([_extent(_depths(run)) for run in runs]), _tolerance(frames[0])
    if (np.ptp(extents, axis=1) <= tolerance).all():
        return [frames]
    passes: list[int] = []
    for index, (low, high) in enumerate(extents):
        clashes = (extents[:, 0] < high - tolerance) & (low < extents[:, 1] - tolerance)
        # A run of one slice has no inside, so it clashes with whatever it touches.
        lone = (np.ptp(extents, axis=1) <= tolerance) | (high - low <= tolerance)
        clashes |= lone & (extents[:, 0] <= high + tolerance) & (low <= extents[:, 1] + tolerance)
        clashes[index] = False
        taken = {passes[earlier] for earlier in np.flatnonzero(clashes[:index])}
        free = next(number for number in range(len(taken) + 1) if number not in taken)
        passes.append(passes[-1] if passes and not clashes.any() else free)
    return [
        [frame for run, own in zip(runs, passes, strict=True) if own == number for frame in run]
        for number in range(max(passes) + 1)
    ]


def _own_words(frame: Frame, among: Sequence[Frame]) -> str:
    """The first term of a frame's `variant` that not all the others have."""
    variants = {other.variant for other in among}
    counts = Counter(term for variant in variants for term in set("\\".join(variant).split("\\")))
    image_type, *others = frame.variant
    terms = [*reversed(image_type.split("\\")), *others]
    return next((term for term in terms if term and counts[term] < len(variants)), "")


def _extent(depths: Sequence[float] | np.ndarray) -> tuple[float, float]:
    return min(depths), max(depths)


def _overlap(a: tuple[float, float], b: tuple[float, float], margin: float) -> bool:
    return a[0] < b[1] - margin and b[0] < a[1] - margin


def _tolerance(frame: Frame) -> float:
    """How far apart two slices may lie and be at one place."""
    in_mm = frame.position is not None and frame.image.note is None
    return min(0.02 * min(frame.spacing or (0.5,)), 0.01) if in_mm else 0.0


def _split_repeats(frames: Sequence[Frame]) -> list[Layer]:
    frames = sorted(frames, key=lambda frame: frame.turn)
    depths, tolerance = _depths(frames), _tolerance(frames[0])
    places: list[list[int]] = []
    for index in sorted(range(len(frames)), key=depths.__getitem__):
        if not places or depths[index] - depths[places[-1][0]] > tolerance:
            places.append([])
        places[-1].append(index)
    repeats: dict[int, list[int]] = defaultdict(list)
    for place in places:
        for repeat, index in enumerate(sorted(place)):
            repeats[repeat].append(index)
    return [
        Layer([frames[i] for i in indices], [depths[i] for i in indices], repeat)
        for repeat, indices in repeats.items()
    ]


def _depths(frames: Sequence[Frame]) -> list[float]:
    if frames[0].image.note is not None:
        return [place[1] for frame in frames if (place := frame.noted_place)]
    if frames[0].position is not None:
        normal = Geometry(orientation=frames[0].orientation).directions()[0]
        return (np.array([frame.position for frame in frames]) @ normal).tolist()
    locations = [frame.location for frame in frames if frame.location is not None]
    return locations if len(set(locations)) == len(frames) else list(range(len(frames)))
