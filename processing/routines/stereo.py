"""STEREO: a stack of slices seen from two sides."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.runtime.errors import TomochromeError


def stereo_pair(
    slices: ArrayLike, shift: float = 1.0, weights: Sequence[float] | None = None
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The left and right panes of a (slice, row, column) stack, NaN where invalid.

    Slice k of n moves by d = shift * (k - (n + 1) / 2) pixels: to the right in the left pane, and to the
    left in the right pane. Each pane is the weighted mean of the slices that have a valid pixel there.
    A positive `shift` is for crossed viewing, and a negative one for parallel viewing.
    """
    stack = np.asarray(slices)
    if stack.ndim != 3 or not stack.size:
        raise TomochromeError(f"STEREO takes (slice, row, column), not the shape {stack.shape}.")
    left, right = sheared_views(stack, slice_weights(weights, len(stack)), (shift, -shift))
    return left, right


def slice_weights(given: Sequence[float] | None, count: int) -> NDArray[np.float64]:
    """The checked weights of `count` slices; equal if none are `given`."""
    weights = np.ones(count) if given is None or not len(given) else np.asarray(given, np.float64)
    if len(weights) != count:
        raise TomochromeError(
            f"There are {count} slices but {len(weights)} weights. Give one for each slice."
        )
    if weights.min() < 0 or not weights.any():
        raise TomochromeError("The weights must not be negative, and at least one must be above 0.")
    return weights / weights.max()


def sheared_views(
    planes: Iterable[NDArray[np.generic]], weights: NDArray[np.float64], shifts: Sequence[float]
) -> NDArray[np.float32]:
    """The left pane for each of `shifts`, as (view, row, column), reading each plane once."""
    sums = shares = np.zeros(0)
    for k, (plane, weight) in enumerate(zip(planes, weights, strict=True)):
        if not k:
            sums, shares = np.zeros((2, len(shifts), *plane.shape))
        valid = np.isfinite(plane)
        values, columns = np.where(valid, plane, 0), plane.shape[1]
        for view, shift in enumerate(shifts):
            move = shift * (k - (len(weights) - 1) / 2)
            whole = math.floor(move)
            # A move of part of a pixel is shared between the two whole moves beside it.
            for by, share in ((whole, weight * (1 - (move - whole))), (whole + 1, weight * (move - whole))):
                if share and abs(by) < columns:
                    source = np.s_[:, max(0, -by) : columns - max(0, by)]
                    target = np.s_[view, :, max(0, by) : columns - max(0, -by)]
                    sums[target] += share * values[source]
                    shares[target] += share * valid[source]
    return np.divide(sums, shares, out=np.full_like(sums, np.nan), where=shares > 0).astype(np.float32)


def anaglyph(left_eye: NDArray[np.uint8], right_eye: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Two grey (row, column) pictures as one for red-cyan glasses, with red over the left eye."""
    return np.stack([left_eye, right_eye, right_eye], axis=-1)
