"""A quick look for motion between bands, for analyses that it would spoil."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from ...formats.model.scan import Scan
from ..regions.masks import NONE, Mask

if TYPE_CHECKING:
    from .estimation import Reference
    from .patches import Image

_MOST_BANDS = 8
_LONGEST_SIDE = 400
_PATCHES = 150
_NOTICEABLE = 0.4
# How many slices away a band's match is first looked for, if it does not match where it lies.
_FAR = (2, 4, 7, 11, 16, 24, 36)
# Another slice must match this many times better, and by this many nats more.
_BETTER = (1.08, 0.02)


def misregistration(scan: Scan, z: int | None = None, mask: Mask = NONE) -> str | None:
    """A warning if a band seems to have moved against the first by about half a pixel or more, else None.

    It compares the sharpest patches of one slice and, of many bands, a sample. A band that matches them
    better on another slice has moved along the table.

    Args:
        z: the slice to look at, from 0; by default the middle one.
        mask: where to compare.
    """
    from .estimation import SMALLEST_SIDE, Reference
    from .motion import frame_of
    from .patches import binned

    count, slices, rows, columns = scan.shape
    z = slices // 2 if z is None else z
    factors = np.full(2, math.ceil(max(rows, columns) / _LONGEST_SIDE))
    if count < 2 or min(rows, columns) // factors[0] < 2 * SMALLEST_SIDE:
        return None

    def plane(band: int, at: int) -> "Image":
        return binned(scan.plane(band, at), factors)

    @cache
    def reference(at: int) -> Reference:
        counted = None
        if not mask.keeps_all_valid(scan):
            counted = binned(mask.select(scan, at).astype(np.float32), factors) > 0
        return Reference(plane(0, at), frame_of(scan, 2), factors.tolist(), counted, _PATCHES)

    fixed, moved = reference(z), {}
    for band in np.unique(np.linspace(1, count - 1, _MOST_BANDS - 1).round().astype(int)).tolist():
        image = plane(band, z)
        match = fixed.compare(image)
        hint = match.apparent_shift
        still = hint is not None and hint < _NOTICEABLE
        estimate = None if still else fixed.align(image, tolerance=0.05, search=(0,))
        if estimate or band == count - 1:
            # Another slice must explain the band better than any motion within this one does.
            to_beat, far = (estimate.after.score, _FAR) if estimate else (match.score, ())
            if away := _slices_away(reference, partial(plane, band), z, slices, to_beat, far):
                apart = f"{away} slice{'s' * (away > 1)}"
                apart += f" ({away * mm:.3g} mm)" if (mm := scan.geometry.spacing[0]) else ""
                return _warning(scan, band, f"{apart} along the table")
        if estimate is None:
            continue
        distance = float(fixed.distances(estimate).mean())
        if distance > _NOTICEABLE and estimate.after.clearly_beats(estimate.before):
            moved[band] = distance
        elif hint is not None and hint > 2 * _NOTICEABLE:
            moved[band] = hint
        if len(moved) == 2:
            break
    if not moved:
        return None
    band = max(moved, key=moved.__getitem__)
    return _warning(scan, band, f"{moved[band]:.1f} pixels")


def _slices_away(
    reference: "Callable[[int], Reference]",
    plane: "Callable[[int], Image]",
    z: int,
    slices: int,
    to_beat: float,
    far: tuple[int, ...],
) -> int:
    """How many slices from `z` a band best matches the reference's slice `z`, if a second place agrees."""

    @cache
    def score(at: int, offset: int) -> float:
        return reference(at).compare(plane(at + offset)).score if 0 <= at + offset < slices else -1.0

    def is_better(at: int, offset: int, than: float) -> bool:
        return than > 0 and score(at, offset) > _BETTER[0] * than + _BETTER[1]

    if slices < 3:
        return 0
    best = max((0, *(sign * n for n in (1, *far) for sign in (1, -1))), key=partial(score, z))
    while best and (step := max((best, best - 1, best + 1), key=partial(score, z))) != best:
        best = step
    if not is_better(z, best, to_beat):
        return 0
    # One slice with an artefact matches worse than its neighbours, though nothing has moved.
    apart = max(1, (slices - abs(best)) // 4)
    return abs(best) * any(
        is_better(at, best, score(at, 0)) for at in (z - apart, z + apart) if 0 <= at + best < slices
    )


def _warning(scan: Scan, band: int, distance: str) -> str:
    return (
        f"The bands look misregistered: {scan.bands[band].label} lies about {distance} from "
        f"{scan.bands[0].label}, and motion can swamp the later components. Register them first."
    )
