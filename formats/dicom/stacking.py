"""Frames to bands, and bands to a grid of slices, by energy and position alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

import numpy as np

from ..model.geometry import Geometry
from ..runtime.ordering import natural_key
from .frames import Frame

Grid = list[list[Frame | None]]
"""Frames by (band, slice), with None where a band lacks a slice."""


@dataclass(frozen=True)
class Layer:
    """The frames of one band, and how far along the slice axis each is (in mm, or else its rank)."""

    frames: Sequence[Frame]
    depths: Sequence[float]
    repeat: int = 0

    @property
    def step(self) -> float:
        """The usual distance between its slices."""
        if len(self.depths) < 2:
            return self.frames[0].thickness or 1.0
        return median_low(after - before for before, after in pairwise(self.depths))

    @property
    def energies(self) -> set[tuple[float | None, float | None]]:
        """The (keV, kVp) of its frames."""
        return {(frame.kev, frame.kvp) for frame in self.frames}


def layers_of(frames: Sequence[Frame]) -> list[Layer]:
    """The bands of frames that share a series and a grid. A position that repeats opens another band."""
    by_kind = defaultdict(list)
    for frame in frames:
        noted = frame.noted_place
        by_kind[noted[0] if noted else (frame.kev, frame.kvp, frame.sample, frame.unit)].append(frame)
    layers = [layer for alike in by_kind.values() for layer in _split_repeats(alike)]
    only_kvp_differs = len({(f.kev, f.sample, f.unit) for f in frames}) == 1 and not frames[0].image.note
    if len(by_kind) > 1 and only_kvp_differs and len(align(layers)[0]) == len(frames):
        # No slice was scanned twice: the voltage changed along the scan.
        return _split_repeats(frames)
    return layers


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


def _split_repeats(frames: Sequence[Frame]) -> list[Layer]:
    frames = sorted(frames, key=lambda f: (f.turn, natural_key(f.image.source.name), f.index))
    depths = _depths(frames)
    in_mm = frames[0].position is not None and frames[0].image.note is None
    tolerance = 0.02 * min(frames[0].spacing or (0.5,)) if in_mm else 0.0
    places: list[list[int]] = []
    for index in sorted(range(len(frames)), key=depths.__getitem__):
        if not places or depths[index] - depths[places[-1][0]] > min(tolerance, 0.01):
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
