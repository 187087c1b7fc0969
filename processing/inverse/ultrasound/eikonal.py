"""Projections along first arrivals, and the parts of an image that they avoid. Lengths are in pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....formats.runtime.parallel import parallel_map
from .marching import view_arrivals

# Next to a point transducer the wavefront is too curved for the grid, so the last pixels count as water.
_CLEARANCE = 3
# Neighbouring rays start one pixel apart. Further apart than this, they leave a hole.
_GAP = 3.0


@dataclass(frozen=True, eq=False)
class Projections:
    """Delays against water, (view, position), in pixels of path.

    Attributes:
        straight: along straight lines.
        bent: of the first arrivals.
        coverage: (row, column), the share of the views in which first arrivals pass; None unless asked for.
    """

    straight: NDArray[np.float64]
    bent: NDArray[np.float64]
    coverage: NDArray[np.float64] | None


@dataclass(frozen=True, eq=False)
class Scanner:
    """Views at `angles` degrees, of `size` positions, between transducers `separation` apart."""

    angles: NDArray[np.float64]
    size: int
    separation: float
    plane: bool = False

    @property
    def rows(self) -> int:
        """The depth of the image that the sound crosses, as many to one side of the axis as to the other."""
        spare = max(0.0, self.size - (self.separation - 2 * _CLEARANCE))
        return self.size - 2 * int(np.ceil(spare / 2))

    @property
    def field(self) -> NDArray[np.bool_]:
        """The pixels that every view crosses, (row, column)."""
        along = _centred(self.size)
        return np.hypot(along, along[:, None]) <= self.rows / 2

    def project(self, excess: NDArray[Any], coverage: bool = False) -> Projections:
        """The projections of `excess`, the refractive index less one as (row, column)."""
        image = np.maximum(excess * self.field, -0.7).astype(np.float32)
        straight, bent = np.zeros((2, len(self.angles), self.size))
        unseen = np.zeros((self.size, self.size))
        views = parallel_map(lambda angle: self._view(image, angle, coverage), np.radians(self.angles))
        for view, (*delays, holes) in enumerate(views):
            straight[view], bent[view] = delays
            unseen += holes
        return Projections(straight, bent, 1 - unseen / len(self.angles) if coverage else None)

    def _view(self, image: NDArray[np.float32], angle: float, coverage: bool) -> tuple[Any, Any, Any]:
        across, along = _centred(self.size), _centred(self.rows)[:, None]
        x, y = across * np.cos(angle) - along * np.sin(angle), across * np.sin(angle) + along * np.cos(angle)
        middle = (self.size - 1) / 2
        turned = np.asarray(ndimage.map_coordinates(image, [middle - y, middle + x], order=1))
        straight = turned.sum(axis=0, dtype=float)
        # A ray that strays further loses more on the way than the fastest pixels of all rows could save.
        saving = max(straight.max(), 0) - np.minimum(turned.min(axis=1), 0).sum()
        margin = int(min(np.sqrt(self.separation * saving * (1 if self.plane else 0.5)), self.size)) + 5
        aside, before = _centred(2 * margin + 1), (self.separation - self.rows) / 2
        detour = np.hypot(aside, before) - before
        if self.plane:
            sines = np.zeros((2 * self.rows + 1, self.size + 2 * margin))
        else:
            sines = aside / np.hypot(aside, before + np.arange(2 * self.rows + 1)[:, None] / 2)
            detour += np.hypot(aside, before + self.rows) - (before + self.rows)
        paths = np.empty((self.size, self.rows))
        padded = np.pad(turned, ((0, 0), (margin, margin)))
        bent = view_arrivals(padded, sines.astype(np.float32), detour, self.plane, paths)
        return straight, bent, self._holes(paths, angle) if coverage else 0.0

    def _holes(self, paths: NDArray[np.float64], angle: float) -> NDArray[Any]:
        """The image's pixels that lie in a gap between the rays of one view."""
        columns = np.arange(self.size)
        holes = np.zeros((self.rows, self.size))
        for row, places in zip(holes, np.sort(paths, axis=0).T, strict=True):
            gaps = np.concatenate([[0], np.diff(places), [0]])
            row[:] = gaps[np.searchsorted(places, columns)] > _GAP
        x, y = np.meshgrid(_centred(self.size), -_centred(self.size))
        across, along = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        places = [along + (self.rows - 1) / 2, across + (self.size - 1) / 2]
        return np.asarray(ndimage.map_coordinates(holes, places, order=1))


def _centred(count: int) -> NDArray[Any]:
    return np.arange(count) - (count - 1) / 2
