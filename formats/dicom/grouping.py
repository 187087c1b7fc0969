"""Which series belong together as the energy bands of one scan."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ..model.geometry import Geometry
from .descriptions import without_energies
from .stacking import Layer, align, close, grouped, same_grid
from .stacks import Stack, partition

Group = list[Stack]
_Key = Callable[[Stack], Hashable]


def groups_of(stacks: Sequence[Stack], given: bool = False) -> list[Group]:
    """The stacks as the sets that open as one scan.

    Args:
        given: the user listed the files, so series at the same positions are bands whatever they are.
    """
    places = partition(stacks, _same_slices)
    groups = places if given else [group for place in places for group in _by_energy(place)]
    # What found no partner on its own grid may have one on another.
    single = [group[0] for group in groups if len(group) == 1 and _may_pair_elsewhere(group[0])]
    paired = [group for place in partition(single, _same_subject) for group in _by_energy(place)]
    return [group for group in groups if group[0] not in single] + paired


def energy_count(group: Group) -> int:
    """How many different energies a group has."""
    return len(set().union(*(stack.energies for stack in group)) - {None})


def _same_slices(a: Stack, b: Stack) -> bool:
    """Whether two stacks show the same slices of the same subject."""
    one, other = a.first.image, b.first.image
    if one.series.patient != other.series.patient or one.aside != other.aside:
        return False
    if not _linked(a, b) or not same_grid(a.first, b.first):
        return False
    if one.note and other.note:
        return one.note.scan == other.note.scan
    pairs = [(p, q) for p, q in zip(*align([a.layers[0], b.layers[0]]), strict=True) if p and q]
    if 2 * len(pairs) <= max(len(a.layers[0].frames), len(b.layers[0].frames)):
        return False
    reach = max(a.layers[0].step, 2 * max(a.first.spacing or (1.0,)))
    return close(pairs[0][0].position, pairs[0][1].position, reach)


def _linked(a: Stack, b: Stack) -> bool:
    one, other = a.first.image.series, b.first.image.series
    return one.study == other.study or one.reference == other.reference != ""


def _may_pair_elsewhere(stack: Stack) -> bool:
    first = stack.first
    placed = first.position is not None and first.spacing is not None
    return (
        placed
        and energy_count([stack]) == len(stack.layers) == 1
        and not (first.image.aside or first.image.note)
    )


def _same_subject(a: Stack, b: Stack) -> bool:
    """Whether two stacks show mostly the same part of one subject on one day, reconstructed alike."""
    one, other = a.first.image.series, b.first.image.series
    if one.patient != other.patient or _recipe(a) != _recipe(b):
        return False
    if not _linked(a, b) and one.date and other.date and one.date != other.date:
        return False
    if not close(a.first.orientation, b.first.orientation, 0.1):
        return False
    axes = Geometry(orientation=a.first.orientation).directions()
    (low, high), (other_low, other_high) = (_box(stack.layers[0], axes) for stack in (a, b))
    shared = np.minimum(high, other_high) - np.maximum(low, other_low)
    sizes = np.array([high - low, other_high - other_low])
    # One tube's field of view may lie well inside the other's, but both cover the same length.
    return bool(2 * shared[0] > sizes[:, 0].max() and (2 * shared[1:] > sizes[:, 1:].min(axis=0)).all())


def _box(layer: Layer, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest corner of a band, along (slice, row, column) `axes`."""
    first, storage = layer.frames[0], layer.frames[0].image.storage
    ends = np.array([first.position, layer.frames[-1].position]) @ axes.T
    voxel = np.array([layer.step, *(first.spacing or ())])
    return ends.min(axis=0) - voxel / 2, ends.max(axis=0) + voxel * (
        0.5,
        storage.rows - 0.5,
        storage.columns - 0.5,
    )


def _by_energy(stacks: Group) -> list[Group]:
    """Stacks at one place, as the sets in which each has an energy of its own."""
    if stacks[0].first.image.note is not None:
        return [stacks]

    def nature(stack: Stack) -> Hashable:
        first = stack.first
        return first.meaning.kev is None, first.unit, first.image.contrast

    others = [[stack] for stack in stacks if not energy_count([stack])]
    bands = [stack for stack in stacks if energy_count([stack])]
    return others + [group for alike in grouped(bands, nature) for group in _sets(alike, _KEYS)]


def _sets(stacks: Group, keys: Sequence[_Key]) -> list[Group]:
    """Energy bands that share a reconstruction or an acquisition keep to themselves."""
    if not keys or (keys[0] in _TIE_BREAKS and _distinct(stacks)):
        return [stacks] if _distinct(stacks) else [[stack] for stack in stacks]
    parts = grouped(stacks, keys[0])
    if not any(energy_count(part) > 1 for part in parts):
        parts = [stacks]
    return [group for part in parts for group in _sets(part, keys[1:])]


def _distinct(group: Group) -> bool:
    return max(Counter(energy for stack in group for energy in stack.energies).values()) == 1


def _is_made_from_others(stack: Stack) -> Hashable:
    """A blend may state a kVp and nothing else. Not so a VMI, which makers call original or derived alike."""
    return stack.first.meaning.kvp is not None and stack.first.variant[0].startswith("DERIVED")


def _recipe(stack: Stack) -> Hashable:
    return stack.first.image.kernel, stack.first.thickness


def _acquisition(stack: Stack) -> Hashable:
    earliest = min(stack.frames, key=lambda frame: (frame.time, frame.turn))
    return earliest.time, earliest.turn[:2]


def _acquisition_number(stack: Stack) -> Hashable:
    return min(frame.turn[:2] for frame in stack.frames)


def _minute(stack: Stack) -> Hashable:
    return min(frame.time for frame in stack.frames)[:4]


def _wording(stack: Stack) -> Hashable:
    return without_energies(stack.first.image.series.description)


def _phase(stack: Stack) -> Hashable:
    return stack.first.variant[2:4]


_TIE_BREAKS = (_wording, _phase, _acquisition_number, _minute)
_KEYS = (_is_made_from_others, _recipe, _acquisition, *_TIE_BREAKS)
