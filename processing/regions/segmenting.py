"""Making selections through a volume. They go a slice at a time and stay packed, so any size will do."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ...formats.model.space import space_of
from ...formats.runtime.parallel import parallel_map
from .pixels import PackedPixels, plain_geometry
from .planes import Plane
from .region import Region

Marked = NDArray[np.bool_]
Voxel = tuple[int, int, int]


def selection(scan: Scan, marked: Callable[[int], Marked | None], label: str = "Segmenting") -> PackedPixels:
    """The voxels that `marked` gives for each slice of `scan`. It may give None for none."""

    def packed(z: int) -> bytes:
        plane = marked(z)
        return PackedPixels.blank(scan.shape[2:]) if plane is None else PackedPixels.pack([plane]).planes[0]

    return on_grid_of(scan, parallel_map(packed, range(scan.shape[1]), label))


def on_grid_of(scan: Scan, planes: Iterable[bytes]) -> PackedPixels:
    """Packed planes with the geometry of `scan`, by which they can be placed on another."""
    geometry = plain_geometry(scan.geometry) if scan.geometry.pixel_size else None
    return PackedPixels(scan.shape[2:], tuple(planes), geometry=geometry)


def between(values: NDArray[Any], above: float | None, below: float | None) -> Marked:
    """Where values are strictly between the limits that are given. NaN never is."""
    if above is None:
        return values < (np.inf if below is None else below)
    return values > above if below is None else (values > above) & (values < below)


def in_any(regions: Iterable[Region], z: int, grid: tuple[int, int]) -> Marked:
    """The union of regions on slice `z`."""
    union = np.zeros(grid, bool)
    for region in regions:
        if region.lies_on(z):
            union |= region.select(z, grid)
    return union


def in_capsule(scan: Scan, z: int, start: ArrayLike, end: ArrayLike, radius: float) -> Marked | None:
    """The pixels of slice `z` within `radius` mm of the line between two voxels; of one voxel, a sphere."""
    space = space_of(scan)
    first, last = space.places(np.array([start, end])) - space.corners[z]
    low, high = np.minimum(first, last) - radius - 1e-9, np.maximum(first, last) + radius + 1e-9
    if not low[0] <= 0 <= high[0]:
        return None
    grid, step = scan.shape[2:], last - first
    tops, bottoms = (
        np.ceil(low[1:] / space.pixel).clip(0, grid),
        np.floor(high[1:] / space.pixel + 1).clip(0, grid),
    )
    box = tuple(slice(int(top), int(bottom)) for top, bottom in zip(tops, bottoms, strict=True))
    rows, columns = np.ogrid[box]
    offsets = (-first[0], rows * space.pixel[0] - first[1], columns * space.pixel[1] - first[2])
    along = np.clip(sum(o * s for o, s in zip(offsets, step, strict=True)) / (step @ step or 1), 0, 1)
    marked = np.zeros(grid, bool)
    marked[box] = sum((o - along * s) ** 2 for o, s in zip(offsets, step, strict=True)) <= radius**2 + 1e-9
    return marked


def connected(scan: Scan, marked: Callable[[int], Marked], seed: Voxel) -> PackedPixels:
    """The marked voxels that are joined to `seed` by their faces.

    Slices are labelled one by one and their patches joined in a graph, where a flood fill would need
    the whole volume in memory twice.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from skimage.measure import label

    def patches(z: int) -> NDArray[np.integer]:
        return np.asarray(label(marked(z), connectivity=1))

    own = patches(seed[0])
    firsts, count, links = {seed[0]: 0}, int(own.max()) + 1, [np.zeros((2, 0), np.int64)]
    for step, onward in ((1, range(seed[0] + 1, scan.shape[1])), (-1, range(seed[0] - 1, -1, -1))):
        before = own
        for z, here in zip(onward, parallel_map(patches, onward, "Growing from the seed"), strict=True):
            touching = (before > 0) & (here > 0)
            if not touching.any():
                break
            # A run along a row joins the same two patches throughout.
            touching[:, 1:] &= ~touching[:, :-1].copy()
            links.append(np.array([before[touching] + firsts[z - step], here[touching] + count], np.int64))
            firsts[z], count, before = count, count + int(here.max()) + 1, here
    starts, ends = np.concatenate(links, axis=1)
    groups = connected_components(
        coo_array((np.ones(len(starts), bool), (starts, ends)), (count, count)), False
    )[1]
    joined = (groups == groups[own[seed[1:]]]) & bool(own[seed[1:]])
    return selection(scan, lambda z: joined[firsts[z] :][patches(z)] if z in firsts else None)


def with_margin(scan: Scan, pixels: PackedPixels, margin: float) -> PackedPixels:
    """A selection grown by `margin` mm in 3-D, or shrunk if that is negative.

    The scan's own edge takes nothing away.
    """
    from scipy.ndimage import distance_transform_edt

    space, grid, radius, grows = space_of(scan), scan.shape[2:], abs(margin), margin > 0
    depths, blank = space.corners[:, 0], PackedPixels.blank(grid)
    most_near = int((np.searchsorted(depths, depths + 2 * radius, "right") - np.arange(len(depths))).max())
    reach = np.ceil(radius / space.pixel).astype(int) + 1

    @lru_cache(maxsize=most_near + 32)
    def distances(z: int) -> NDArray[np.float32]:
        """Squared, within the slice, to the selection if it grows and to the rest if it shrinks."""
        found = np.full(grid, np.inf if grows else 0, np.float32)
        if pixels.planes[z] != blank:
            plane = pixels.plane(z)
            spans = (np.flatnonzero(plane.any(axis=axis)) for axis in (1, 0))
            box = tuple(slice(max(at[0] - n, 0), at[-1] + n + 1) for at, n in zip(spans, reach, strict=True))
            others = plane[box] != grows
            found[box] = (
                np.inf if others.all() else np.asarray(distance_transform_edt(others, space.pixel)) ** 2
            )
        return found

    def marked(z: int) -> Marked | None:
        near = np.flatnonzero(np.abs(depths - depths[z]) <= radius + 1e-9).tolist()
        if all(pixels.planes[other] == blank for other in (near if grows else [z])):
            return None
        reached = np.zeros(grid, bool)
        for other in near:
            within = distances(other) <= float(radius**2 * (1 + 1e-6) - (depths[other] - depths[z]) ** 2)
            drift = np.rint((space.corners[other, 1:] - space.corners[z, 1:]) / space.pixel).astype(int)
            to, source = zip(*_overlaps(grid, drift.tolist()), strict=True)
            reached[to] |= within[source]
        return reached if grows else ~reached

    return selection(scan, marked, "Growing" if grows else "Shrinking")


def _overlaps(grid: tuple[int, int], drift: list[int]) -> Iterator[tuple[slice, slice]]:
    """Along each axis, where a slice that a gantry tilt has shifted by `drift` pixels meets another."""
    for size, by in zip(grid, drift, strict=True):
        yield slice(max(by, 0), max(size + by, 0)), slice(max(-by, 0), max(size - by, 0))


def painted(
    scan: Scan, pixels: PackedPixels, stroke: ArrayLike, radius: float, erase: bool, flat_on: Plane | None
) -> PackedPixels:
    """A selection after a brush of `radius` mm has gone through the (n, 3) voxels of `stroke`.

    The brush is a sphere, or with `flat_on` a disc that keeps to that plane.
    """
    path, planes = np.reshape(stroke, (-1, 3)), list(pixels.planes)
    only, space = flat_on and flat_on.slice_index, space_of(scan)
    depths = space.places(path)[:, 0]
    near = np.abs(space.corners[:, 0] - depths.mean()) <= radius + np.ptp(depths) + 1e-9
    for z in np.flatnonzero(near).tolist() if only is None else [only]:
        steps = zip(path, path[1:] if len(path) > 1 else path, strict=False)
        if not (parts := [part for a, b in steps if (part := in_capsule(scan, z, a, b, radius)) is not None]):
            continue
        touched, plane = np.argwhere(np.any(parts, axis=0)), pixels.plane(z)
        if flat_on is not None:
            touched = touched[flat_on.cuts(np.insert(touched, 0, z, axis=1))]
        plane[tuple(touched.T)] = not erase
        planes[z] = PackedPixels.pack([plane]).planes[0]
    return on_grid_of(scan, planes)
