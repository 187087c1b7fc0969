"""Putting a mask image's pixels on a scan's grid, by where the two lie."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...formats.model.geometry import Geometry
from ...formats.model.numbering import misnumbered
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.progress import track
from .pixels import PackedPixels, plain_geometry

_Size = tuple[int, int, int]
_Points = NDArray[np.float64]

_SAME_PLACE = 0.1
"""In voxels."""
# A centre on the border of two voxels takes the later one, whatever the rounding of a header's numbers.
_TIE = 1e-4
_SAMPLES_A_SLICE = 1000


def place(pixels: PackedPixels, name: str, scan: Scan) -> tuple[PackedPixels, tuple[str, ...]]:
    """The mask called `name` on the grid of `scan`, by nearest voxel, and what its user should know."""
    if pixels.open_ended:
        return _fitted(pixels, scan.shape[2:]), ()
    in_order = not (pixels.geometry and _is_whole(pixels.geometry) and _is_whole(scan.geometry))
    doubts = (
        (doubt,) if in_order and (doubt := misnumbered(scan, f"the mask {name!r}", pixels.numbers)) else ()
    )
    if pixels.geometry is None:
        return pixels, doubts
    try:
        placed, remarks = _placed(pixels, plain_geometry(scan.geometry), scan.shape[1:])
    except TomochromeError as error:
        raise TomochromeError(f"the mask {name!r} {error}", about=scan.name) from error
    return placed, (*doubts, *(f"The mask {name!r} {remark}." for remark in remarks))


@lru_cache(maxsize=256)
def _fitted(pixels: PackedPixels, grid: tuple[int, int]) -> PackedPixels:
    more = [(0, max(0, new - old)) for old, new in zip(pixels.grid, grid, strict=True)]
    planes = (np.pad(pixels.plane(z), more)[: grid[0], : grid[1]] for z in range(len(pixels.planes)))
    return PackedPixels.pack(planes)


class _Lattice:
    """The voxel centres of a (slice, row, column) grid whose geometry is whole."""

    def __init__(self, geometry: Geometry, size: _Size) -> None:
        self.size = size
        self.origins = np.array(geometry.positions, float)
        self.normal = geometry.directions()[0] / np.linalg.norm(geometry.directions()[0])
        self.steps = geometry.directions()[1:] * np.array(geometry.pixel_size)[:, None]
        self.to_pixels = np.linalg.pinv(self.steps)
        offsets = self.origins @ self.normal
        self._order = np.argsort(offsets, kind="stable")
        rising = offsets[self._order]
        thickness = geometry.spacing[0] or np.inf
        ends = np.diff(rising)[[0, -1]] if len(rising) > 1 else np.array([thickness, thickness])
        borders = [[rising[0] - ends[0] / 2], (rising[1:] + rising[:-1]) / 2, [rising[-1] + ends[1] / 2]]
        self.depth = float(ends.min())
        self._borders = np.concatenate(borders) - _TIE * min(self.depth, *np.linalg.norm(self.steps, axis=1))

    def points(self, z: int, pixels: NDArray[np.generic]) -> _Points:
        """The centres in mm of (..., 2) `pixels` on slice `z`."""
        return self.origins[z] + np.asarray(pixels, float) @ self.steps

    def corners(self, z: int) -> _Points:
        _, rows, columns = self.size
        return self.points(z, np.array([(0, 0), (rows - 1, 0), (0, columns - 1), (rows - 1, columns - 1)]))

    def slices_at(self, points: _Points) -> NDArray[np.intp]:
        """The nearest slice to each point, or -1 beyond the first and last."""
        return np.array([-1, *self._order, -1])[np.searchsorted(self._borders, points @ self.normal, "right")]

    def voxels_at(self, points: _Points) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.bool_]]:
        """The nearest voxel to each point: its slice, its (row, column), and whether the grid has it."""
        z = self.slices_at(points)
        pixels = _nearest((points - self.origins[z]) @ self.to_pixels)
        return z, pixels, (z >= 0) & ((pixels >= 0) & (pixels < self.size[1:])).all(axis=-1)


def _nearest(coordinates: _Points) -> NDArray[np.intp]:
    return np.floor(np.clip(coordinates, -1, 2**31) + 0.5 + _TIE).astype(np.intp)


@lru_cache(maxsize=256)
def _placed(pixels: PackedPixels, geometry: Geometry, size: _Size) -> tuple[PackedPixels, tuple[str, ...]]:
    own, own_size = pixels.geometry, (len(pixels.planes), *pixels.grid)
    assert own is not None
    if (own, own_size) == (geometry, size):
        return pixels, ()
    if not (_is_whole(own) and _is_whole(geometry)):
        return _by_extent(pixels, own, geometry, size)
    mask, scan = _Lattice(own, own_size), _Lattice(geometry, size)
    remarks = []
    if _is_default(own) and not np.allclose(geometry.pixel_size or 1, 1):
        remarks.append("has voxels of 1 mm from the origin, as a file saved without its geometry has")
        if own_size[1:] == size[1:] and own_size[0] in (1, size[0]) and pixels.lies_as(geometry):
            return replace(pixels, geometry=None), (f"{remarks[0]}, so it was laid on pixel for pixel",)
    slices = track(range(size[0]), "Placing the mask")
    planes, overlap = zip(*(_plane(pixels, mask, scan, z) for z in slices), strict=True)
    if not any(overlap):
        apart = np.linalg.norm(_middle(mask) - _middle(scan))
        raise TomochromeError(
            f"lies elsewhere: its centre is {apart:.3g} mm from the scan's, and they do not overlap. "
            "To lay it on pixel for pixel, convert it to .npy, which has no geometry."
        )
    if not _shares_centres(mask, scan):
        remarks.append("lies on another grid than the scan, and was resampled by nearest voxel")
    if share := _share_outside(pixels, mask, scan):
        remarks.append(f"reaches beyond the scan: about {max(share, 0.01):.0%} of it does not count")
    if own_size[0] == 1 < size[0] and not all(overlap):
        remarks.append(f"is one slice with a position, and serves slice {overlap.index(True) + 1} only")
    directions = tuple(geometry.directions().ravel().tolist())
    return PackedPixels(size[1:], planes, directions, geometry), tuple(remarks)


def _is_whole(geometry: Geometry) -> bool:
    return bool(geometry.positions and geometry.orientation and geometry.pixel_size)


def _is_default(geometry: Geometry) -> bool:
    at_origin = geometry.positions is not None and not any(geometry.positions[0])
    return at_origin and geometry.spacing in ((1, 1, 1), (None, 1, 1))


def _middle(lattice: _Lattice) -> _Points:
    return np.mean([lattice.corners(0), lattice.corners(-1)], axis=(0, 1))


def _plane(pixels: PackedPixels, mask: _Lattice, scan: _Lattice, z: int) -> tuple[bytes, bool]:
    """The packed pixels of slice `z` of the scan, and whether the mask's grid reaches it at all."""
    grid, corners = scan.size[1:], scan.corners(z)
    slices = mask.slices_at(corners)
    turn = scan.steps @ mask.to_pixels
    upright = np.abs(turn - np.diag(np.diag(turn))).max() * max(grid) < _TIE * 100
    heights = corners @ mask.normal - mask.origins[0] @ mask.normal
    if (slices < 0).all() and abs(np.sign(heights).sum()) == len(corners):
        return PackedPixels.blank(grid), False
    if upright and slices[0] >= 0 and (slices == slices[0]).all():
        first = (corners[0] - mask.origins[slices[0]]) @ mask.to_pixels
        rows, columns = (_nearest(first[axis] + turn[axis, axis] * np.arange(grid[axis])) for axis in (0, 1))
        reached = all(
            ((at >= 0) & (at < n)).any() for at, n in zip((rows, columns), pixels.grid, strict=True)
        )
        if pixels.planes[slices[0]] == PackedPixels.blank(pixels.grid):
            return PackedPixels.blank(grid), reached
        # The last row and column, which -1 also names, are the padding.
        padded = np.pad(pixels.plane(slices[0]), (0, 1))
        marked = padded.take(rows.clip(-1, pixels.grid[0]), 0).take(columns.clip(-1, pixels.grid[1]), 1)
        return PackedPixels.pack([marked]).planes[0], reached
    slices, at, inside = mask.voxels_at(scan.points(z, np.moveaxis(np.indices(grid), 0, -1)))
    marked = np.zeros(grid, bool)
    marked[inside] = pixels.holds(slices[inside], at[inside])
    return PackedPixels.pack([marked]).planes[0], bool(inside.any())


def _shares_centres(mask: _Lattice, scan: _Lattice) -> bool:
    """Whether the grids differ only by whole voxels, flips and the order of their axes."""
    lengths = [sorted([*np.linalg.norm(grid.steps, axis=1), grid.depth]) for grid in (mask, scan)]
    if min(mask.size[0], scan.size[0]) == 1:
        lengths = [sorted(np.linalg.norm(grid.steps, axis=1)) for grid in (mask, scan)]
    corners = np.concatenate([scan.corners(z) for z in range(scan.size[0])])
    slices = mask.slices_at(corners)
    moves = (corners - mask.origins[slices])[slices >= 0]
    misses = np.column_stack([moves @ mask.to_pixels, moves @ mask.normal / (mask.depth or np.inf)])
    return np.allclose(*lengths, rtol=1e-3) and bool((np.abs(misses - misses.round()) < _SAME_PLACE).all())


def _share_outside(pixels: PackedPixels, mask: _Lattice, scan: _Lattice) -> float:
    lost = total = 0.0
    for z, packed in enumerate(pixels.planes):
        if packed == PackedPixels.blank(pixels.grid):
            continue
        marked = np.flatnonzero(pixels.plane(z))
        sample = marked[np.linspace(0, len(marked) - 1, min(len(marked), _SAMPLES_A_SLICE)).astype(int)]
        inside = scan.voxels_at(mask.points(z, np.column_stack(np.divmod(sample, pixels.grid[1]))))[2]
        lost += len(marked) * np.count_nonzero(~inside) / max(len(sample), 1)
        total += len(marked)
    return lost / max(total, 1)


def _by_extent(
    pixels: PackedPixels, own: Geometry, geometry: Geometry, size: _Size
) -> tuple[PackedPixels, tuple[str, ...]]:
    """Without both positions, only a mask that spans the same field as the scan can be resampled."""
    if own.pixel_size is None or geometry.pixel_size is None or not pixels.lies_as(geometry):
        return pixels, ()
    ours, theirs = np.array(own.pixel_size), np.array(geometry.pixel_size)
    sizes = "has pixels of {:g} × {:g} mm and the scan of {:g} × {:g} mm".format(*ours, *theirs)
    if pixels.grid == size[1:]:
        same = (np.abs(ours - theirs) * pixels.grid < theirs / 2).all()
        return pixels, () if same else (
            f"{sizes}. With no position to go by, it was laid on pixel for pixel",
        )
    if (np.abs(ours * pixels.grid - theirs * size[1:]) > np.minimum(ours, theirs) / 2).any():
        return pixels, ()
    rows, columns = (
        _nearest((np.arange(new) + 0.5) * old / new - 0.5)
        for old, new in zip(pixels.grid, size[1:], strict=True)
    )
    resampled = PackedPixels.pack(pixels.plane(z)[np.ix_(rows, columns)] for z in range(len(pixels.planes)))
    return resampled, (f"{sizes}. It spans the same field, and was resampled by nearest pixel",)
