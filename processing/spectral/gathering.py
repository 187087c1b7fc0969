"""The moments of a scan, of its noise and of marked classes, a slice at a time."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from ..regions import Region
from ..regions.masks import AUTO, Mask, slice_groups
from .moments import Moments


def scan_moments(scan: Scan, mask: Mask = AUTO) -> Moments:
    """The moments of the pixels of `scan` that `mask` keeps."""
    unmasked = mask.keeps_all_valid(scan) and scan.valid is None

    def of_slices(slices: Sequence[int]) -> Moments:
        if unmasked:
            return Moments.merged(Moments.of(scan.stored(z)[0]) for z in slices)
        return Moments.merged(Moments.of(*slab) for slab in mask.with_values(scan, slices))

    groups = slice_groups(scan, _slices(scan, mask))
    return Moments.merged(parallel_map(of_slices, groups, "Gathering the covariance"))


def signal_and_noise_moments(scan: Scan, mask: Mask = AUTO) -> tuple[Moments, Moments]:
    """`scan_moments`, and the moments of the noise as the differences between diagonal neighbours show it."""

    def of_slice(z: int) -> tuple[Moments, Moments]:
        slab, keep = scan.slab(z), mask.select(scan, z)
        steps = np.subtract(slab[:, :-1, :-1], slab[:, 1:, 1:], dtype=float)
        return Moments.of(slab, keep), Moments.of(steps, keep[:-1, :-1] & keep[1:, 1:])

    signal = steps = Moments.empty(scan.shape[0])
    for more_signal, more_steps in parallel_map(of_slice, _slices(scan, mask), "Estimating the noise"):
        signal, steps = signal + more_signal, steps + more_steps
    # A difference holds the noise of two pixels.
    return signal, Moments(steps.count, np.zeros_like(steps.mean), steps.scatter / 2)


def class_moments(scan: Scan, regions: Iterable[Region]) -> dict[str, Moments]:
    """The moments of each class, by name. Regions that share a name are one class."""
    classes: dict[str, list[Region]] = {}
    for region in regions:
        classes.setdefault(region.name, []).append(region)
    found = {name: scan_moments(scan, Mask.of(*parts)) for name, parts in classes.items()}
    if empty := [name for name, moments in found.items() if not moments.count]:
        raise TomochromeError(
            f"the class {empty[0]!r} holds no valid pixel. Move or enlarge it.", about=scan.name
        )
    return found


def _slices(scan: Scan, mask: Mask) -> list[int]:
    """The slices that can hold any of the mask, so that training on a region reads only those."""
    every = range(scan.shape[1])
    return [z for z in every if any(region.lies_on(z) for region in mask.regions)] or list(every)
