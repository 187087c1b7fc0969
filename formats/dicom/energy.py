"""The energy of a frame: from the standard's attributes, the makers' own, or else its description."""

import math
import re
import struct
from collections.abc import Iterable
from typing import NamedTuple

from .elements import Elements

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
# A number that ends a word, as in the kernel's name of "Qr40-70keV", starts no range.
_RANGE_START = r"(?:(?<![a-z])|(?<=bin))"
_KEV = re.compile(rf"(?<![\d.])(?:{_RANGE_START}{_NUMBER}-)?{_NUMBER}[ _]*kev", re.IGNORECASE)
_KEV_FIRST = re.compile(
    rf"(?<![a-z])(?:kev|me|vmi|mono(?:e|energetic|chromatic)?(?:[ _]?(?:\+|plus))?)[ _=:-]*{_NUMBER}"
    r"(?![\d.,]|[ _]*(?:mm|kv|%|s\b|sec))",
    re.IGNORECASE,
)
_LIKELY_KEV = (20, 200)

_GE = (0x0053, b"GEHC_CT_ADVAPP_001")
_PHILIPS = b"ELSCINT1"


class Photons(NamedTuple):
    """An energy in keV, and the thresholds round it if it is a detector bin's."""

    kev: float
    limits: tuple[float, float] | None = None


def beams_of(scope: Elements) -> list[Elements]:
    """The X-ray details that `scope` holds. It is a whole file, or one of its functional groups."""
    acquisitions = [scope, *scope.items("MultienergyCTAcquisitionSequence")]
    return [beam for item in acquisitions for beam in item.items("CTXRayDetailsSequence")]


def standard_energy(scope: Elements, file: Elements) -> tuple[float | None, Photons | None]:
    """The kVp and the photon energy that `scope` states."""
    beams = beams_of(scope)
    kvp = _only([scope.number("KVP")]) or _only(beam.number("KVP") for beam in beams)
    characteristics = [scope, *scope.items("MultienergyCTCharacteristicsSequence")]
    if kev := _only(item.number("MonoenergeticEnergyEquivalent") for item in characteristics):
        return kvp, Photons(kev)
    return kvp, _bin_energy([file, *scope.items("MultienergyCTAcquisitionSequence")], beams)


def makers_energy(file: Elements) -> Photons | None:
    """The keV in GE's or Philips's private elements."""
    unit = file.private(*_GE, 0x89).strip(b"\0 ").lower()
    raw = file.private(*_GE, 0x75) if unit in (b"", b"kev") else b""
    kev = _private_number(raw or file.private(0x01F7, _PHILIPS, 0xCB), file.order)
    return Photons(kev) if _LIKELY_KEV[0] <= kev <= _LIKELY_KEV[1] else None


def makers_label(file: Elements) -> str:
    """What GE's or Philips's private elements call the image, such as ``MonoE 50keV[HU]``."""
    label = file.private(*_GE, 0x66) or file.private(0x00E1, _PHILIPS, 0x40)
    return label[:64].decode("latin-1").strip("\0 ")


def described_photons(*descriptions: str) -> Photons | None:
    """The keV in the first description that names one, as in ``MonoE 50keV``, ``ME70`` or ``30-50 keV``."""
    for description in descriptions:
        found = {_ends(*numbers) for numbers in _KEV.findall(description)}
        if len(found) == 1 and (photons := found.pop()).kev > 0:
            return photons
    for description in descriptions:
        after = (float(number.replace(",", ".")) for number in _KEV_FIRST.findall(description))
        likely = (kev for kev in after if _LIKELY_KEV[0] <= kev <= _LIKELY_KEV[1])
        if not _KEV.search(description) and (kev := _only(likely)):
            return Photons(kev)
    return None


def described_energy(*descriptions: str) -> float | None:
    """The keV of `described_photons`. A range gives its middle."""
    photons = described_photons(*descriptions)
    return photons.kev if photons else None


def _ends(first: str, last: str) -> Photons:
    low, high = (float(number.replace(",", ".") or 0) for number in (first, last))
    # A smaller number before the dash is a thickness or a strength.
    return Photons((low + high) / 2, (low, high)) if 10 <= low < high else Photons(high)


def _private_number(raw: bytes, order: str) -> float:
    """A maker's number, whose type the file may not state: text, or a float. NaN if it is neither."""
    try:
        return float(raw.strip(b"\0 ").split(b"\\")[0])
    except ValueError:
        kind = {2: "H", 4: "f", 8: "d"}.get(len(raw))
        return struct.unpack(order + kind, raw)[0] if kind else math.nan


def _bin_energy(holders: list[Elements], beams: list[Elements]) -> Photons | None:
    """The energy of the one detector bin that made the image, if only one did."""
    detectors = [item for holder in holders for item in holder.items("MultienergyCTXRayDetectorSequence")]
    if not detectors:
        return None
    if used := {index for beam in beams for index in beam.numbers("ReferencedPathIndex")}:
        paths = (item for holder in holders for item in holder.items("MultienergyCTPathSequence"))
        indices = {
            path.number("ReferencedXRayDetectorIndex")
            for path in paths
            if path.number("MultienergyCTPathIndex") in used
        }
        detectors = [item for item in detectors if not indices or item.number("XRayDetectorIndex") in indices]
    found = set(filter(None, map(_detector_energy, detectors)))
    return found.pop() if len(found) == 1 else None


def _detector_energy(detector: Elements) -> Photons | None:
    low, high = detector.number("NominalMinEnergy"), detector.number("NominalMaxEnergy")
    limits = (low, high) if low is not None and high and 0 <= low < high else None
    kev = detector.number("EffectiveBinEnergy") or (sum(limits) / 2 if limits else 0)
    return Photons(kev, limits) if kev > 0 else None


def _only(energies: Iterable[float | None]) -> float | None:
    distinct = {energy for energy in energies if energy is not None and energy > 0}
    return distinct.pop() if len(distinct) == 1 else None
