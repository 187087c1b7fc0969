"""A first guess at the layout of raw binary, for the user to correct while looking at a preview."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..registry.options import ReadOptions
from .raw import RAW_TYPES

_SIZE_IN_NAME = re.compile(r"(\d{1,6})x(\d{1,6})(?:x(\d{1,6}))?")
_USUAL_TYPES = ("int16", "uint8", "float32", "float64")
_USUAL_SIDE = 512
_SMALLER_SIDES = (256, 320, 128)


def guess_layout(path: Path) -> ReadOptions:
    """A (slice, row, column) shape and a type that fill the file, if a usual one does.

    A name such as ``head_512x512x90_uint16.raw`` is taken as columns x rows x slices.
    """
    size, name = path.stat().st_size, path.name.lower()
    kinds = [kind for kind in RAW_TYPES if re.search(rf"(?<![a-z]){kind}(?!\d)", name)] or _USUAL_TYPES
    counts = {kind: size // np.dtype(kind).itemsize for kind in kinds}
    for kind, shape in _shapes(name, counts):
        if math.prod(shape) * np.dtype(kind).itemsize == size > 0:
            return ReadOptions(raw_shape=shape, raw_type=kind)
    count = max(1, counts[kinds[0]])
    side = min(_USUAL_SIDE, math.isqrt(count))
    return ReadOptions(raw_shape=(count // side**2, side, side), raw_type=kinds[0])


def _shapes(name: str, counts: dict[str, int]) -> Iterator[tuple[str, tuple[int, int, int]]]:
    """Types with shapes, the likeliest first. `counts` is how many values of each type the file holds."""
    if found := _SIZE_IN_NAME.search(name):
        columns, rows, slices = (int(text or 0) for text in found.groups())
        for kind, count in counts.items():
            yield kind, (slices or count // max(1, rows * columns), rows, columns)
    for usual in (_USUAL_SIDE, None, *_SMALLER_SIDES):
        for kind, count in counts.items():
            side = usual or max(1, math.isqrt(count))
            yield kind, (count // side**2, side, side)
