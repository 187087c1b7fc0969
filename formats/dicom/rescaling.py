"""The way from a frame's stored samples to physical values, and their unit."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.band import Kind
from ..model.scan import HU
from .elements import Elements, MalformedError
from .storage import Storage

MG_PER_ML, OF_WATER = "mg/ml", "× water"
RESCALE_TYPES = {
    "MGML": (MG_PER_ML, Kind.MATERIAL),
    "Z_EFF": ("Z", Kind.ZEFF),
    "EDW": (OF_WATER, Kind.ELECTRON_DENSITY),
    "ED": ("10²³ electrons/ml", Kind.ELECTRON_DENSITY),
    "HU_MOD": ("modified HU", Kind.MODIFIED),
    "PCT": ("%", Kind.FRACTION),
}
"""The multi-energy terms of Rescale Type (PS3.3, C.11.1.1.2), each with its unit and kind."""

_NO_UNIT = ("", "US", "1", "UNSPECIFIED")
_CONCENTRATION = re.compile(r"(\d*) ?([muµ]g)/(?:ml|cm3|cm\^3|cc)\*?", re.IGNORECASE)
_BRACKETED_UNIT = re.compile(r"\[(mg/\w+|%|HU|%? ?EDW)\*?\]", re.IGNORECASE)
_NOT_CT_NUMBERS = (Kind.MATERIAL, Kind.FRACTION, Kind.ZEFF, Kind.ELECTRON_DENSITY)

Table = tuple[int, NDArray[Any]]
"""A look-up table: the first stored value that it maps, and its entries."""


@dataclass(frozen=True, slots=True, eq=False)
class Rescale:
    """value = stored × slope + intercept, with a `table`'s entry, if there is one, for the stored value.

    Attributes:
        unit: as the header states it, in Tomochrome's spelling.
        kind: what the unit implies.
        unspecified: the header says that the values have no stated unit, which is more than saying nothing.
        windowing: the slope and intercept from the values that the header's window is of, if there are any.
        name: what a value mapping calls the values.
        lacks_intercept: the samples are unsigned and the header gives no intercept, so none is below 0.
    """

    slope: float = 1.0
    intercept: float = 0.0
    unit: str = ""
    kind: Kind = Kind.UNSTATED
    name: str = ""
    table: Table | None = None
    unspecified: bool = False
    windowing: tuple[float, float] | None = (1.0, 0.0)
    lacks_intercept: bool = False

    def window(self, stated: tuple[float, float] | None) -> tuple[float, float] | None:
        """The header's (center, width) in this unit."""
        if stated is None or self.windowing is None:
            return None
        slope, intercept = self.windowing
        return stated[0] * slope + intercept, stated[1] * abs(slope)


def modality_rescale(holder: Elements, file: Elements, storage: Storage) -> Rescale:
    """What the rescale elements in `holder`, or the file's modality look-up table, give."""
    for item in file.items("ModalityLUTSequence")[:1]:
        table = _modality_table(item, storage)
        return _in_unit(Rescale(table=table), item.code("ModalityLUTType") or holder.code("RescaleType"))
    slopes, intercepts = holder.numbers("RescaleSlope"), holder.numbers("RescaleIntercept")
    slope, intercept = (slopes or (1.0,))[0], (intercepts or (0.0,))[0]
    if slope == 0:
        raise MalformedError("its rescale slope is 0")
    lacking = not intercepts and storage.dtype.kind == "u"
    return _in_unit(Rescale(slope, intercept, lacks_intercept=lacking), holder.code("RescaleType"))


def mapped_rescale(mappings: list[Elements], storage: Storage) -> Rescale | None:
    """What a real-world value mapping gives. Of several, one that is not in HU says more."""
    found = [rescale for mapping in mappings if (rescale := _mapped(mapping, storage))]
    return min(found, key=lambda rescale: rescale.unit == HU, default=None)


def chosen_rescale(
    modality: Rescale, mapped: Rescale | None, kind: Kind, file: Elements, ct: bool, description: str
) -> Rescale:
    """The one to apply. A mapping applies to the stored values, independently of any rescale.

    Args:
        kind: what the frame is.
        ct: it is a CT image, and no scout.
    """
    mapped = mapped and replace(mapped, windowing=_windowing(modality, mapped))
    if kind in _NOT_CT_NUMBERS:
        if mapped:
            # A number with no unit, such as Zeff, is better named by its rescale type.
            return replace(mapped, unit=modality.unit) if modality.kind and not mapped.unit else mapped
        if not modality.unit and (found := _BRACKETED_UNIT.search(description)):
            return _in_unit(modality, found[1])
        return modality
    original = (
        file.code("ImageType").startswith("ORIGINAL") and file.code("MultienergyCTAcquisition") != "YES"
    )
    if ct and (
        modality.unit == HU or (not modality.unit and (original or not (modality.unspecified or mapped)))
    ):
        return replace(modality, unit=HU)
    line = (modality.slope, modality.intercept)
    if mapped and (not modality.unit or line in ((1.0, 0.0), (mapped.slope, mapped.intercept))):
        return mapped
    if not modality.unit and (scaling := file.number("DoseGridScaling")):
        return Rescale(scaling, 0.0, file.code("DoseUnits").capitalize())
    return modality


def as_stored(word: float, storage: Storage) -> float:
    """A 16-bit header value with the pixels' own sign, whichever type the header gave it."""
    return word - 2**16 if storage.dtype.kind == "i" and word >= 2**15 else word


def _windowing(modality: Rescale, mapped: Rescale) -> tuple[float, float] | None:
    """A window is of the modality's values, whichever are taken."""
    if modality.table or mapped.table or modality.windowing is None:
        return None
    ratio = mapped.slope / modality.slope
    return ratio * modality.windowing[0], mapped.intercept - ratio * modality.intercept


def _in_unit(rescale: Rescale, stated: str) -> Rescale:
    term = stated.upper()
    if term in _NO_UNIT:
        return replace(rescale, unspecified=bool(term))
    if term in (HU, "[HNSF'U]"):
        return replace(rescale, unit=HU)
    if term in RESCALE_TYPES:
        unit, kind = RESCALE_TYPES[term]
        return replace(rescale, unit=unit, kind=kind)
    if (found := _CONCENTRATION.fullmatch(stated)) and (size := float(found[1][:9] or 1)):
        # GE's iodine maps count in 100 µg/cm³.
        size /= 1 if found[2].lower() == "mg" else 1000
        unit = stated if stated.lower() == MG_PER_ML else MG_PER_ML
        slope, intercept = rescale.slope * size, rescale.intercept * size
        return replace(
            rescale, slope=slope, intercept=intercept, unit=unit, kind=Kind.MATERIAL, windowing=(size, 0.0)
        )
    return replace(rescale, unit=stated)


def _mapped(mapping: Elements, storage: Storage) -> Rescale | None:
    name = mapping.code("LUTExplanation")[:64] or mapping.code("LUTLabel")[:16]
    if slope := mapping.number("RealWorldValueSlope"):
        rescale = Rescale(slope, mapping.number("RealWorldValueIntercept") or 0.0, name=name)
    elif (entries := mapping.numbers("RealWorldValueLUTData")) and storage.dtype.kind != "f":
        first = as_stored(mapping.number("RealWorldValueFirstValueMapped") or 0, storage)
        rescale = Rescale(name=name, table=(int(first), np.array(entries)))
    else:
        return None
    codes = [item.code("CodeValue") for item in mapping.items("MeasurementUnitsCodeSequence")]
    return _in_unit(rescale, codes[0] if codes else "")


def _modality_table(item: Elements, storage: Storage) -> Table:
    descriptor, entries = item.numbers("LUTDescriptor"), np.array(item.numbers("LUTData"), np.uint16)
    count = int(descriptor[0] or 2**16) if len(descriptor) == 3 else -1
    if count > 1 and descriptor[2] <= 8 and len(entries) == (count + 1) // 2:
        # Entries of 8 bits are packed two to a word.
        entries = entries.astype("<u2").view(np.uint8)[:count]
    if len(entries) != count or storage.dtype.kind == "f":
        raise MalformedError("its modality look-up table is damaged")
    return int(as_stored(descriptor[1], storage)), entries
