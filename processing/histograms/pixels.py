"""The masked pixels of a scan, slice by slice, for statistics that pass over them twice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ..regions.masks import Mask
from ..regions.pixels import PackedPixels


class CountedPixels:
    """Some bands of a scan where a mask keeps them. Each slice's mask is found once, and kept packed."""

    def __init__(self, scan: Scan, bands: Sequence[int], mask: Mask, z: int | None) -> None:
        for region in mask.regions:
            region.check_fits(scan)
        self._scan, self._bands, self._mask = scan, bands, mask
        self._found: dict[int, PackedPixels] = {}
        self.slices = [
            index
            for index in (range(scan.shape[1]) if z is None else [z])
            if not mask.regions or any(region.lies_on(index) for region in mask.regions)
        ]
        self.size = len(self.slices) * scan.shape[2] * scan.shape[3]
        """How many pixels there are before masking."""

    def __call__(self, z: int) -> list[NDArray[Any]]:
        """Each band's counted values on slice `z`, flat, in the type that they are stored in."""
        values, valid = self._scan.stored(z)
        if valid is None and values.dtype.kind == "i" and self._mask.keeps_all_valid(self._scan):
            return [values[band].ravel() for band in self._bands]
        keep = self._found[z].plane(0) if z in self._found else self._mask.select(self._scan, z)
        if z not in self._found and not self._mask.keeps_all_valid(self._scan):
            self._found[z] = PackedPixels.pack([keep])
        everything = keep.all()
        return [values[band].ravel() if everything else values[band][keep] for band in self._bands]


def all_whole(values: NDArray[Any]) -> bool:
    """Whether values are whole numbers, as CT numbers are even when a lazy volume gives them as floats."""
    if values.dtype.kind != "f":
        return True
    parts = (values[:64], values)
    return all(((part == np.rint(part)) & (np.abs(part) <= 2**24)).all() for part in parts)
