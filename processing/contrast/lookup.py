"""Contrast as a look-up table: a plane is coded once, and each new map only fills a table."""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from .colours import colour_table
from .maps import Interval
from .stack import Contrast

_CODES = 2**14
_WHOLE_CODES = 2**16 - 1
_BLOCK = 2**16
# Fractional values are coded again once the map covers fewer codes than this.
_FEWEST_CODES = 1024
_LARGEST = 3e38
_BLACK = 0xFF000000

_compiled_coding: Callable[..., None] | None = None


def compile_coding() -> None:
    """From now on, colour a new plane in one pass. It takes a second, so call it off the window's thread.

    That pays only where the plane changes at every step of a slider.
    """
    global _compiled_coding
    from .coding import fill_colours

    values = np.zeros(1, np.float32)
    values.flags.writeable = False
    one = np.float32(1)
    fill_colours(values, one, one, np.zeros(2, np.uint32), np.zeros(1, np.uint32))
    _compiled_coding = fill_colours


def packed_colours(contrast: Contrast, values: NDArray[np.float64]) -> NDArray[np.uint32]:
    """The 0xAARRGGBB colour of each of `values`, which must be finite."""
    return _palette(contrast.colours).take(np.rint(contrast.curve(values)).astype(np.intp), mode="clip")


@cache
def _palette(colours: str) -> NDArray[np.uint32]:
    red, green, blue = colour_table(colours).astype(np.uint32).T
    return np.uint32(_BLACK) | red << 16 | green << 8 | blue


class CodedPlane:
    """A float32 (row, column) plane, NaN where invalid, ready to be shown under any map.

    Whole numbers get a code each, so their greys are exact. Other values are coded in steps far
    finer than a grey level, over the stretch where the map varies.
    """

    def __init__(self, plane: NDArray[np.float32]) -> None:
        self.plane = plane
        self._whole_range = _range_if_whole(plane)
        self._coded: Interval | None = None
        self._codes = np.zeros((0, 0), np.uint16)
        self._stride = 0
        self._is_new = True

    @property
    def is_exact(self) -> bool:
        """Whether every value has a code of its own."""
        return self._whole_range is not None

    def colours(self, contrast: Contrast, stride: int = 1) -> NDArray[np.uint32]:
        """Every `stride`-th row and column as 0xAARRGGBB. Invalid pixels are black."""
        interval = self._interval_for(contrast)
        low, step, steps = self._scale_of(interval)
        table, plane = _table(contrast, low, step, steps), self.plane[::stride, ::stride]
        is_new, self._is_new = self._is_new, False
        if is_new and _compiled_coding and plane.flags.c_contiguous and plane.dtype == np.float32:
            # A plane that follows a slider is shown only once, so its codes are not worth keeping.
            values, pixels = plane.reshape(-1), np.empty(plane.shape, np.uint32)
            values.flags.writeable = False
            _compiled_coding(values, np.float32(low), np.float32(1 / step), table, pixels.reshape(-1))
            return pixels
        if (interval, stride) != (self._coded, self._stride):
            self._code(interval, stride)
        pixels = np.empty(self._codes.shape, np.uint32)
        codes, flat = self._codes.reshape(-1), pixels.reshape(-1)
        # take() widens its indices first; in blocks, that copy stays in the cache.
        for start in range(0, codes.size, _BLOCK):
            table.take(codes[start : start + _BLOCK], out=flat[start : start + _BLOCK], mode="wrap")
        return pixels

    def _interval_for(self, contrast: Contrast) -> Interval:
        if self._whole_range is not None:
            return self._whole_range
        low, high = contrast.span
        width = high - low
        if self._coded is not None:
            first, last = self._coded
            if first < low and high < last and width * _CODES >= _FEWEST_CODES * (last - first):
                return self._coded
        # The lower end is subtracted in float32, so it must be a float32.
        start = np.nextafter(np.float32(min(max(low - 2 * width, -_LARGEST), _LARGEST)), np.float32(-np.inf))
        return float(start), high + 2 * width

    def _scale_of(self, interval: Interval) -> tuple[float, float, int]:
        """The value of code 1, the step from code to code, and how many steps there are."""
        low, high = interval
        if self._whole_range is None:
            return low, max((high - low) / _CODES, 1 / _LARGEST), _CODES
        return low, 1.0, round(high - low)

    def _code(self, interval: Interval, stride: int) -> None:
        (low, step, steps), plane = self._scale_of(interval), self.plane[::stride, ::stride]
        self._codes = np.empty(plane.shape, np.uint16)
        self._coded, self._stride = interval, stride
        rows = max(1, _BLOCK // plane.shape[1])
        zeros = _zeros(rows, plane.shape[1])
        with np.errstate(over="ignore"):
            for top in range(0, plane.shape[0], rows):
                scaled = plane[top : top + rows] - np.float32(low)
                scaled *= np.float32(1 / step)
                scaled += np.float32(1.5)
                # clip keeps NaN, which fmax then turns into code 0.
                scaled.clip(1, steps + 1, out=scaled)
                self._codes[top : top + rows] = np.fmax(scaled, zeros[: len(scaled)], out=scaled)


@lru_cache(maxsize=1)
def _zeros(rows: int, columns: int) -> NDArray[np.float32]:
    """fmax is several times quicker against an array of its own shape than against a number."""
    return np.zeros((rows, columns), np.float32)


@lru_cache(maxsize=1)
def _table(contrast: Contrast, low: float, step: float, steps: int) -> NDArray[np.uint32]:
    """The colour of each code: 0 is invalid, and 1 stands for `low`. Planes that follow a slider share it."""
    # A map is flat beyond its span, so only the codes within it need the curve.
    first, last = (math.ceil(min(max((end - low) / step + 1, 0), steps + 2)) for end in contrast.span)
    first, last = max(first - 2, 0), min(last + 2, steps + 2)
    table = np.empty(steps + 2, np.uint32)
    table[first:last] = packed_colours(contrast, low + step * np.arange(first - 1.0, last - 1))
    table[:first], table[last:] = table[first], table[last - 1]
    table[0] = _BLACK
    return table


def _range_if_whole(plane: NDArray[np.float32]) -> Interval | None:
    """The least and greatest value, if all are whole numbers and few enough to have a code each."""
    # One row settles it for most fractional planes.
    if any(np.any(np.abs(np.rint(part) - part) > 0) for part in (plane[len(plane) // 2], plane)):
        return None
    low, high = float(np.fmin.reduce(plane, axis=None)), float(np.fmax.reduce(plane, axis=None))
    return (0.0, 0.0) if np.isnan(low) else (low, high) if high - low < _WHOLE_CODES else None
