"""Black for the air round the body, which would glare in a component."""

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.model.volume import LazyVolume
from ...formats.runtime.parallel import parallel_map
from ..regions.masks import AUTO
from ..rendering.sections import Section
from ..rendering.sheets import pixel_grid
from ..spectral.exports import body_of


class Body:
    """Where the body is in a CT scan. Each slice is searched once, and kept as bits."""

    def __init__(self, scan: Scan) -> None:
        _, slices, rows, columns = scan.shape
        self._scan = scan
        self._bits = np.zeros((slices, rows, -(-columns // 8)), np.uint8)
        self._searched = np.zeros(slices, bool)

    def on_slice(self, z: int) -> NDArray[np.bool_]:
        """True inside the body; everywhere on a slice that has none."""
        self._search(z)
        return np.unpackbits(self._bits[z], axis=1, count=self._scan.shape[3]).view(bool)

    def on(self, plane: Section) -> NDArray[np.bool_]:
        """The same, at the voxels nearest to the pixels of any plane."""
        if plane.is_stored_slice:
            return self.on_slice(plane.index)
        voxels = np.rint(plane.voxels_at(pixel_grid(plane.values.shape))).astype(np.intp)
        z, row, column = np.moveaxis(voxels.clip(0, np.subtract(self._scan.shape[1:], 1)), -1, 0)
        unsearched = [n for n in range(z.min(), z.max() + 1) if not self._searched[n]]
        for _ in parallel_map(self._search, unsearched, "Finding the body"):
            pass
        return (self._bits[z, row, column >> 3] & (0x80 >> (column & 7))) != 0

    def cut_from(self, scan: Scan, band: int) -> Scan:
        """One band of a scan on the same grid, invalid outside the body."""
        values = LazyVolume(
            (1, *scan.shape[1:]), lambda z: np.where(self.on_slice(z), scan.plane(band, z), np.nan)
        )
        return Scan(values, geometry=scan.geometry)

    def _search(self, z: int) -> None:
        if not self._searched[z]:
            body = body_of(self._scan, z, AUTO)
            self._bits[z] = 0xFF if body is None else np.packbits(body, axis=1)
            self._searched[z] = True
