"""EDGE: finding, sharpening and outlining edges.

Every function takes (..., row, column) with NaN where invalid, and returns the same shape. A neighbour that
is invalid or beyond the border counts as equal to the pixel, so the rim of the data is not an edge.
"""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.volume import as_float32
from ...formats.runtime.errors import TomochromeError

EdgeMode = Literal["extract", "enhance", "outline", "sobel", "unsharp"]
Image = NDArray[np.float64]


def filter_edges(
    image: ArrayLike,
    mode: EdgeMode,
    *,
    limit: float | None = None,
    step: float | None = None,
    reverse: bool = False,
    sigma: float = 2.0,
    amount: float = 1.0,
) -> NDArray[np.float32]:
    """One of EDGE's filters. B is the pixel, A the one above it and C the one to its left.

    Args:
        mode: ``"extract"`` is (2B - A - C) / 4. ``"enhance"`` is 3B - A - C. ``"outline"`` is 255 where
            extract is not zero, else 0. ``"sobel"`` is the size of the gradient, in the image's unit
            per pixel. ``"unsharp"`` is B + amount * (B - Gaussian blur).
        limit: an edge value beyond ± this becomes 0, which leaves the faint edges.
        step: for outline, round the values to multiples of this first, which gives contours. They fall
            between the round numbers, where the noise of air or water would draw its own.
        reverse: for outline, black lines on white.
        sigma: for unsharp, the deviation of the blur in pixels.
        amount: for unsharp, how much detail is added.
    """
    if mode not in get_args(EdgeMode):
        raise TomochromeError(f"The mode must be one of {', '.join(get_args(EdgeMode))}, not {mode!r}.")
    values = _as_image(image)
    if mode == "sobel":
        edges = _gradient(values)
    elif mode == "unsharp":
        edges = values - _blurred(values, sigma)
    else:
        with np.errstate(over="ignore"):
            edges = _extracted(
                _as_image(np.floor(values / step + 0.5) * step) if step and mode == "outline" else values
            )
    if limit is not None:
        edges[np.abs(edges) > limit] = 0
    if mode == "outline":
        edges = 255.0 * ((edges != 0) != reverse)
    elif mode in ("enhance", "unsharp"):
        edges = values + (4 if mode == "enhance" else amount) * edges
    return as_float32(np.where(np.isnan(values), np.nan, edges))


def contour_pixels(image: ArrayLike, step: float | None = None, sigma: float = 0.0) -> NDArray[np.bool_]:
    """True on the contours midway between multiples of `step`, or with None at every change of level.

    `sigma` blurs the image first, in pixels, which keeps noise from drawing contours of its own.
    """
    values = _as_image(image)
    return filter_edges(_blurred(values, sigma) if sigma and step else values, "outline", step=step) > 0


def _as_image(image: ArrayLike) -> Image:
    values = np.array(image, np.float64)
    if values.ndim < 2:
        raise TomochromeError(f"An image needs rows and columns, but this has the shape {values.shape}.")
    values[np.isinf(values)] = np.nan
    return values


def _rises(values: Image, *offsets: tuple[int, int]) -> list[Image]:
    """How much higher than each pixel its neighbour at each (row, column) offset is."""
    rows, columns = values.shape[-2:]
    padded = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(1, 1)] * 2, "edge")
    rises = [padded[..., 1 + r : 1 + r + rows, 1 + c : 1 + c + columns] - values for r, c in offsets]
    for rise in rises:
        rise[np.isnan(rise)] = 0
    return rises


def _extracted(values: Image) -> Image:
    above, left = _rises(values, (-1, 0), (0, -1))
    return (0 - above - left) / 4


def _gradient(values: Image) -> Image:
    nw, n, ne, w, e, sw, s, se = _rises(values, *((r, c) for r in (-1, 0, 1) for c in (-1, 0, 1) if r or c))
    return np.hypot(sw + 2 * s + se - nw - 2 * n - ne, ne + 2 * e + se - nw - 2 * w - sw) / 8


def _blurred(values: Image, sigma: float) -> Image:
    from scipy.ndimage import gaussian_filter

    def blur(array: NDArray[Any]) -> Image:
        return gaussian_filter(array, sigma, mode="nearest", axes=(-2, -1), output=np.float64)

    valid = ~np.isnan(values)
    if valid.all():
        return blur(values)
    return np.divide(blur(np.where(valid, values, 0)), blur(valid), out=values.copy(), where=valid)
