"""The energy of a frame: from the standard's multi-energy attributes, or else from its description."""

import re
from collections.abc import Iterable

from .elements import Elements

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_KEV = re.compile(rf"(?<![\d.])(?:{_NUMBER}-)?{_NUMBER}[ _]*kev", re.IGNORECASE)
_KEV_FIRST = re.compile(rf"(?<![a-z])kev[ _=:]*{_NUMBER}(?![\d.,]|[ _]*(?:mm|kv))", re.IGNORECASE)


def standard_energy(scope: Elements, file: Elements) -> tuple[float | None, float | None]:
    """The (kVp, keV) that `scope` states. It is a whole file, or one of its functional groups."""
    acquisitions = [scope, *scope.items("MultienergyCTAcquisitionSequence")]
    beams = [beam for item in acquisitions for beam in item.items("CTXRayDetailsSequence")]
    kvp = _only([scope.number("KVP")]) or _only(beam.number("KVP") for beam in beams)
    characteristics = [scope, *scope.items("MultienergyCTCharacteristicsSequence")]
    kev = _only(item.number("MonoenergeticEnergyEquivalent") for item in characteristics)
    return kvp, kev or _bin_energy([file, *acquisitions[1:]], beams)


def described_energy(*descriptions: str) -> float | None:
    """The keV in the first description that names one, as in ``MonoE 50keV``. A range gives its middle."""
    for description in descriptions:
        ranges = ([float(n.replace(",", ".")) for n in found if n] for found in _KEV.findall(description))
        if kev := _only(sum(ends) / len(ends) if ends[0] >= 10 else ends[-1] for ends in ranges):
            return kev
    for description in descriptions:
        after = (float(number.replace(",", ".")) for number in _KEV_FIRST.findall(description))
        if not _KEV.search(description) and (kev := _only(n for n in after if n >= 20)):
            return kev
    return None


def _bin_energy(holders: list[Elements], beams: list[Elements]) -> float | None:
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
    return _only(map(_detector_energy, detectors))


def _detector_energy(detector: Elements) -> float | None:
    low, high = detector.number("NominalMinEnergy"), detector.number("NominalMaxEnergy")
    return detector.number("EffectiveBinEnergy") or (None if low is None or not high else (low + high) / 2)


def _only(energies: Iterable[float | None]) -> float | None:
    distinct = {energy for energy in energies if energy is not None and energy > 0}
    return distinct.pop() if len(distinct) == 1 else None
