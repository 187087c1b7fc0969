"""Gaussian and median filters that leave invalid pixels out."""

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.model.space import space_of

Planes = NDArray[np.float32]

_REACH = 4.0
"""In deviations, as in SciPy."""
_SORTED_AT_ONCE = 2**21


def gaussian_slice(scan: Scan, z: int, sigma: float, across_slices: bool = False) -> Planes:
    """Slice `z` blurred by `sigma` pixels, (band, row, column). The image's edge is repeated.

    Across the slices the blur is as wide in mm as along a row, and follows uneven gaps.
    """
    from scipy.ndimage import gaussian_filter

    own = scan.slab(z)
    invalid = np.isnan(own)
    total, weight = np.zeros_like(own), np.zeros_like(own)
    for index, share in _slice_shares(scan, z, sigma) if across_slices else [(z, 1.0)]:
        slab = own if index == z else scan.slab(index)
        valid = ~np.isnan(slab)
        np.add(total, np.float32(share) * slab, out=total, where=valid)
        np.add(weight, np.float32(share), out=weight, where=valid)

    def blurred(planes: Planes) -> Planes:
        return np.asarray(
            gaussian_filter(planes, (0, sigma, sigma), mode="nearest", truncate=_REACH), np.float32
        )

    divisor = weight.flat[0] if np.ptp(weight) == 0 else blurred(weight)
    return np.divide(blurred(total), divisor, out=np.full_like(own, np.nan), where=~invalid)


def _slice_shares(scan: Scan, z: int, sigma: float) -> list[tuple[int, float]]:
    space = space_of(scan)
    depths = space.corners[:, 0]
    apart = (depths - depths[z]) / (sigma * space.pixel[1])
    shares = np.exp(-0.5 * apart**2) * (np.gradient(depths) if len(depths) > 1 else 1)
    near = np.flatnonzero(np.abs(apart) <= _REACH)
    return list(zip(near.tolist(), (shares[near] / shares[near].sum()).tolist(), strict=True))


def median_slice(scan: Scan, z: int, size: int, across_slices: bool = False) -> Planes:
    """Slice `z` as the median of the valid pixels in a square, or cube, of odd `size`."""
    half = size // 2
    near = np.clip(np.arange(z - half, z + half + 1), 0, scan.shape[1] - 1) if across_slices else [z]
    blocks = np.stack([scan.slab(int(index)) for index in near], axis=1)
    return np.stack([_median(block, size) for block in blocks])


def _median(block: Planes, size: int) -> Planes:
    # SciPy's median filter is undefined beside NaN. Sorting puts NaN last, so it can be counted out.
    depth, rows, columns = block.shape
    padded = np.pad(block, ((0, 0), (size // 2,) * 2, (size // 2,) * 2), mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (depth, size, size))[0]
    count, gaps = depth * size * size, bool(np.isnan(block).any())
    result, step = np.empty((rows, columns), np.float32), max(1, _SORTED_AT_ONCE // (columns * count))
    for top in range(0, rows, step):
        ordered = np.sort(windows[top : top + step].reshape(-1, count))
        middle = ordered[:, count // 2]
        if gaps and len(short := np.flatnonzero(np.isnan(ordered[:, -1]))):
            valid = count - np.isnan(ordered[short]).sum(axis=1)
            middle[short] = (ordered[short, (valid - 1) // 2] + ordered[short, valid // 2]) / 2
        result[top : top + step] = middle.reshape(-1, columns)
    return np.where(np.isnan(block[depth // 2]), np.float32(np.nan), result)
