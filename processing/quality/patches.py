"""The part of a scan that a region covers."""

import numpy as np

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ..regions import Region

Box = tuple[slice, slice]


def covered(scan: Scan, region: Region, margin: int = 0) -> tuple[list[int], Box]:
    """The slices that hold any of `region`, and its box on all of them, with a `margin` in pixels."""
    if region.plane is not None:
        raise TomochromeError(
            f"{region.name!r} lies across the slices, and this is measured within them. "
            "Draw it on an axial slice.",
            about=scan.name,
        )
    region.check_fits(scan)
    slices, seen = [], np.zeros(scan.shape[2:], bool)
    for z in filter(region.lies_on, range(scan.shape[1])):
        if (plane := region.select(z, scan.shape[2:])).any():
            slices.append(z)
            seen |= plane
    if not slices:
        raise TomochromeError(f"{region.name!r} holds no pixel.", about=scan.name)
    rows, columns = (np.flatnonzero(seen.any(axis=axis)) for axis in (1, 0))
    return slices, (
        slice(max(int(rows[0]) - margin, 0), min(int(rows[-1]) + margin + 1, scan.shape[2])),
        slice(max(int(columns[0]) - margin, 0), min(int(columns[-1]) + margin + 1, scan.shape[3])),
    )
