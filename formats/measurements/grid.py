"""The square of pixels that an inverse problem is solved on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Geometry
from ..model.scan import Band, Scan

_FILE_SUFFIX = re.compile(r"(?<=.)\.[A-Za-z]{2,5}(\.gz)?$")


@dataclass(frozen=True)
class Grid:
    """`size` by `size` pixels filling a square of side `extent` metres about the origin.

    x runs to the right, along a row, and y runs up, against the row number.
    """

    extent: float
    size: int

    @property
    def pixel(self) -> float:
        """The side of a pixel in metres."""
        return self.extent / self.size

    def coordinates(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The x and the y of each pixel's centre in metres, each (row, column)."""
        along = (np.arange(self.size) - (self.size - 1) / 2) * self.pixel
        x, y = np.meshgrid(along, -along)
        return x, y

    def scan(self, images: Sequence[tuple[Band, NDArray[Any]]], **attributes: Any) -> Scan:
        """A one-slice Scan of (row, column) `images`. Other keywords are the Scan's attributes."""
        return Scan(
            np.array([image for _, image in images], np.float32)[:, None],
            bands=tuple(band for band, _ in images),
            geometry=Geometry((None, 1000 * self.pixel, 1000 * self.pixel)),
            **attributes,
        )


def result_name(source: str, what: str) -> str:
    """A name for `what` was made from the measurement called `source`, less any suffixes of its file."""
    return f"{_FILE_SUFFIX.sub('', source)} {what}"


def band_ranges(image: Scan) -> list[str]:
    """A line for each band of `image`, with its least and greatest value."""
    lines = []
    for index, (low, high) in enumerate(image.ranges):
        # Both ends to the same place: a thousandth of the span.
        places = 3 - int(np.ceil(np.log10(high - low))) if high > low else 6
        span = " to ".join(f"{round(end, places) + 0:.7g}" for end in (low, high))
        lines.append(f"{image.bands[index].label}: {span} {image.unit_of(index)}".rstrip())
    return lines
