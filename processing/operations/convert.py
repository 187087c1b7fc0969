"""Convert: the same scan in another format, and if asked in another CT scale, cut down or given a size."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...formats.model.bands import select_slices
from ...formats.model.geometry import Geometry
from ...formats.model.scan import EMI, HU, Scan
from ...formats.model.volume import LazyVolume, compact, volume_from_slices
from ...formats.runtime import limits
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Operation, Result

_HU_PER_UNIT = {HU: 1.0, EMI: 2.0}


@dataclass(frozen=True)
class ConvertParameters(Parameters):
    unit: Literal["keep", "hu", "emi"] = option(
        "keep", "The CT scale to convert to. One EMI number is 2 HU.", metavar="HU|EMI"
    )
    slices: str = option("", "The slices to keep. By default all.", pick="index", metavar="1,4-7")
    slice_spacing: float | None = option(
        None,
        "The distance between the input's slices, where the file does not say.",
        unit="mm",
        above=0,
        metavar="MM",
    )
    pixel_size: float | None = option(
        None, "The side of a pixel, where the file does not say.", unit="mm", above=0, metavar="MM"
    )


def convert(scan: Scan, parameters: ConvertParameters) -> Result:
    """Give the spacing, choose the slices, and change the CT scale."""
    warnings: list[str] = []
    if parameters.slice_spacing or parameters.pixel_size:
        scan = replace(
            scan, geometry=_respaced(scan.geometry, parameters.slice_spacing, parameters.pixel_size)
        )
    if parameters.slices.strip():
        scan = select_slices(scan, _slice_indices(parameters.slices, scan))
    if parameters.unit != "keep":
        scan = _in_unit(scan, parameters.unit.upper(), warnings)
    report = {"shape": scan.shape, "unit": scan.unit, "spacing": scan.geometry.spacing}
    return Result(scan, report=report, warnings=warnings)


def _respaced(geometry: Geometry, distance: float | None, pixel: float | None) -> Geometry:
    old, row, column = geometry.spacing
    positions = geometry.positions
    if positions and distance:
        places = positions[0] + distance * np.outer(np.arange(len(positions)), geometry.directions()[0])
        positions = tuple((x, y, z) for x, y, z in places.tolist())
    return Geometry((distance or old, pixel or row, pixel or column), geometry.orientation, positions)


def _slice_indices(text: str, scan: Scan) -> list[int]:
    """``1,4-7`` as indices from 0. A range may fall, or leave an end open."""
    indices: list[int] = []
    for part in text.replace("–", "-").split(","):
        first, dash, last = (word.strip() for word in part.partition("-"))
        try:
            start = scan.slice_index(int(first or (dash and "1")))
            stop = scan.slice_index(int(last or scan.shape[1])) if dash else start
        except ValueError as error:
            raise TomochromeError(
                f"{named('slices')}: {part.strip()!r} is not a slice or a range. Write, for example, 1,4-7."
            ) from error
        indices += range(start, stop + 1) if start <= stop else range(start, stop - 1, -1)
    return indices


def _in_unit(scan: Scan, unit: str, warnings: list[str]) -> Scan:
    units = [scan.unit_of(band) for band in range(scan.shape[0])]
    if other := next((old for old in units if old and old not in _HU_PER_UNIT), None):
        raise TomochromeError(
            f"its values are in {other}, which is no CT scale, so they cannot become {unit}. "
            f"Leave out {named('unit')}.",
            about=scan.name,
        )
    if "" in units:
        warnings.append(f"{scan.name}: values with no unit are taken to be in {unit} already.")
    factors = [_HU_PER_UNIT[old or unit] / _HU_PER_UNIT[unit] for old in units]
    bands = tuple(
        replace(band, unit=None, window=band.window and (band.window[0] * factor, band.window[1] * factor))
        for band, factor in zip(scan.bands, factors, strict=True)
    )
    if set(factors) == {1}:
        return replace(scan, unit=unit, bands=bands)

    def scaled(z: int) -> NDArray[Any]:
        with np.errstate(over="ignore"):
            return scan.slab(z) * np.array(factors, np.float32)[:, None, None]

    values, valid = volume_from_slices(scan.shape, scaled, "Converting"), None
    if not isinstance(values, LazyVolume) and values.nbytes <= limits.IN_MEMORY_BYTES:
        values, valid = compact(values)
    return replace(scan, values=values, valid=valid, unit=unit, bands=bands)


OPERATION = Operation(
    "convert",
    "Write a scan in another format; choose slices, give its spacing, or change EMI numbers to HU.",
    ConvertParameters,
    convert,
)
