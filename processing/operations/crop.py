"""Keep a box of a scan."""

from dataclasses import dataclass, replace

import numpy as np

from ...formats.model.bands import select_slices
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Operation, Result
from ..regions import Region
from ..routines.regridding import cut, regridding_doubts

_ENDS = ("FIRST", "LAST")


@dataclass(frozen=True)
class CropParameters(Parameters):
    region: Region | None = option(
        None,
        "Keep the rows and columns that this region spans: a regions file, a mask image or a shape.",
        label="Round an ROI",
        metavar="REGION",
    )
    rows: tuple[int, int] | None = option(
        None, "The first and last row to keep, counted from 0.", minimum=0, metavar=_ENDS
    )
    columns: tuple[int, int] | None = option(
        None, "The first and last column to keep, counted from 0.", minimum=0, metavar=_ENDS
    )
    slices: tuple[int, int] | None = option(
        None, "The first and last slice to keep.", minimum=1, pick="slice", metavar=_ENDS
    )


def _crop(scan: Scan, parameters: CropParameters) -> Result:
    ends = _spanned(scan, parameters.region) if parameters.region else [(0, n - 1) for n in scan.shape[2:]]
    rows = _kept(scan, "rows", parameters.rows or ends[0], scan.shape[2])
    columns = _kept(scan, "columns", parameters.columns or ends[1], scan.shape[3])
    part = scan
    if parameters.slices:
        first, last = sorted(map(scan.slice_index, parameters.slices))
        part = select_slices(scan, range(first, last + 1))
    result = replace(cut(part, rows, columns), name=f"{scan.name} cropped")
    return Result(
        result,
        report={"shape": result.shape, "rows": [rows[0], rows[-1]], "columns": [columns[0], columns[-1]]},
        summary=[f"Rows {rows[0]} to {rows[-1]}, columns {columns[0]} to {columns[-1]}."],
        warnings=regridding_doubts(scan),
    )


def _spanned(scan: Scan, region: Region) -> list[tuple[int, int]]:
    region.check_fits(scan)
    seen = np.zeros(scan.shape[2:], bool)
    for z in filter(region.lies_on, range(scan.shape[1])):
        seen |= region.select(z, scan.shape[2:])
    if not seen.any():
        raise TomochromeError(f"{region.name!r} holds no pixel, so nothing would be left.", about=scan.name)
    return [(int(held[0]), int(held[-1])) for held in (np.flatnonzero(seen.any(axis=n)) for n in (1, 0))]


def _kept(scan: Scan, name: str, ends: tuple[int, int], count: int) -> range:
    if max(ends) >= count:
        raise TomochromeError(
            f"it has {name} 0 to {count - 1}. Keep {named(name)} within them.", about=scan.name
        )
    return range(min(ends), max(ends) + 1)


OPERATION = Operation(
    "crop",
    "Crop to some rows, columns and slices, or round an ROI.",
    CropParameters,
    _crop,
    moves_pixels=True,
)
