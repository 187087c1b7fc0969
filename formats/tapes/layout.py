"""Round images packed row by row: where each stored pixel goes, and whether the rows then agree."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class RowLayout:
    """A square image of which each row stores `half_widths[row]` pixels on each side of the middle."""

    def __init__(self, half_widths: ArrayLike) -> None:
        halves = np.asarray(half_widths)
        self.size = len(halves)
        self.stored = np.abs(np.arange(self.size) - (self.size - 1) / 2) < halves[:, None]
        self.count = int(self.stored.sum())

    @classmethod
    def mirrored(cls, upper_half_widths: ArrayLike) -> "RowLayout":
        """From the rows between the top and the middle."""
        upper = np.asarray(upper_half_widths)
        return cls(np.concatenate([upper, upper[::-1]]))

    @cached_property
    def strides(self) -> NDArray[np.intp]:
        """For each stored pixel, how many places earlier the pixel above it is stored; 0 if none is."""
        place = np.cumsum(self.stored).reshape(self.stored.shape)
        strides = np.zeros(place.shape, np.intp)
        strides[1:] = (place[1:] - place[:-1]) * self.stored[:-1]
        return strides[self.stored]

    def unpack(
        self, packed: NDArray[Any], trusted: NDArray[np.bool_]
    ) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """The (row, column) image and its validity. `packed` may be too short or too long."""
        present = min(len(packed), self.count)
        places = np.flatnonzero(self.stored)[:present]
        image, valid = np.zeros(self.stored.shape, packed.dtype), np.zeros_like(self.stored)
        image.flat[places] = packed[:present]
        valid.flat[places] = trusted[:present]
        return image, valid

    def roughness(self, packed: NDArray[Any], trusted: NDArray[np.bool_] | None = None) -> float:
        """The mean difference between a pixel and the one above it; infinite if there is no such pair."""
        here = np.flatnonzero(self.strides[: len(packed)])
        above = here - self.strides[here]
        steps = np.abs(packed[here].astype(np.int32) - packed[above])
        if trusted is not None:
            steps = steps[trusted[here] & trusted[above]]
        return float(steps.mean()) if steps.size else np.inf


def roughness_at(values: NDArray[Any], lag: int) -> float:
    """The mean difference between values `lag` apart; infinite if there are too few."""
    return (
        float(np.abs(values[lag:].astype(np.int32) - values[:-lag]).mean()) if len(values) > lag else np.inf
    )
