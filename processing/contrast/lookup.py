"""Contrast as a look-up table: a plane is coded once, and each new map only fills a table."""

import numpy as np
from numpy.typing import NDArray

from .colours import colour_table
from .maps import Interval
from .stack import Contrast

_CODES = 2**15
_BLOCK = 2**16
# Fractional values are coded again once the map covers fewer codes than this.
_FEWEST_CODES = 2048
_BLACK = 0xFF000000


def packed_colours(contrast: Contrast, values: NDArray[np.float64]) -> NDArray[np.uint32]:
    """The 0xAARRGGBB colour of each of `values`, which must be finite."""
    red, green, blue = colour_table(contrast.colours).astype(np.uint32).T
    palette = np.uint32(_BLACK) | red << 16 | green << 8 | blue
    return palette.take(np.rint(contrast.curve(values)).astype(np.intp), mode="clip")


class CodedPlane:
    """A float32 (row, column) plane, NaN where invalid, ready to be shown under any map.

    Whole numbers get a code each, so their greys are exact. Other values are coded in steps far
    finer than a grey level, over the stretch where the map varies.
    """

    def __init__(self, plane: NDArray[np.float32]) -> None:
        self.plane = plane
        low, high = np.fmin.reduce(plane, axis=None), np.fmax.reduce(plane, axis=None)
        self._range = (0.0, 0.0) if np.isnan(low) else (float(low), float(high))
        self._whole = self._range[1] - self._range[0] < 2 * _CODES - 1 and not np.any(
            np.abs(np.rint(plane) - plane) > 0
        )
        self._coded: Interval | None = None
        self._values = np.zeros(1)
        self._codes = np.zeros((0, 0), np.uint16)
        self._stride = 0

    def colours(self, contrast: Contrast, stride: int = 1) -> NDArray[np.uint32]:
        """Every `stride`-th row and column as 0xAARRGGBB. Invalid pixels are black."""
        interval = self._interval_for(contrast)
        if (interval, stride) != (self._coded, self._stride):
            self._code(interval, stride)
        table = packed_colours(contrast, self._values)
        table[0] = _BLACK
        pixels = np.empty(self._codes.shape, np.uint32)
        codes, flat = self._codes.reshape(-1), pixels.reshape(-1)
        # take() widens its indices first; in blocks, that copy stays in the cache.
        for start in range(0, codes.size, _BLOCK):
            table.take(codes[start : start + _BLOCK], out=flat[start : start + _BLOCK], mode="wrap")
        return pixels

    def _interval_for(self, contrast: Contrast) -> Interval:
        if self._whole:
            return self._range
        low, high = contrast.span
        width = high - low
        if self._coded is not None:
            first, last = self._coded
            if first < low and high < last and width * _CODES >= _FEWEST_CODES * (last - first):
                return self._coded
        return low - 2 * width, high + 2 * width

    def _code(self, interval: Interval, stride: int) -> None:
        low, high = interval
        steps = round(high - low) if self._whole else _CODES
        step = 1.0 if self._whole else (high - low) / steps
        scaled = self.plane[::stride, ::stride].astype(np.float64)
        scaled -= low - 1.5 * step
        with np.errstate(over="ignore"):
            scaled /= step
        np.clip(scaled, 1, steps + 1, out=scaled)
        self._codes = np.ascontiguousarray(np.fmax(scaled, 0, out=scaled), np.uint16)
        self._values = low + step * np.arange(-1.0, steps + 1)
        self._coded, self._stride = interval, stride
