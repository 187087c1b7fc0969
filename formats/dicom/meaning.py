"""What a frame's values are: an energy band, or something made from energy bands.

The surest sign wins: the standard's terms, then the unit, then a description, then a stated energy.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from ..model.band import Band, Filter, Kind
from .descriptions import described_kind, described_material
from .elements import Elements
from .energy import Photons, beams_of, described_photons, makers_energy, makers_label, standard_energy
from .filters import filters_of, spectral

IMAGE_TYPES = {
    "VMI": Kind.VMI,
    "MAT_SPECIFIC": Kind.MATERIAL,
    "MAT_REMOVED": Kind.VNC,
    "MAT_FRACTIONAL": Kind.FRACTION,
    "MAT_MODIFIED": Kind.MODIFIED,
    "MAT_VALUE_BASED": Kind.MODIFIED,
    "EFF_ATOMIC_NUM": Kind.ZEFF,
    "ELECTRON_DENSITY": Kind.ELECTRON_DENSITY,
    "ENERGY_PROP_WT": Kind.BLEND,
}
"""The terms of Image Type's fourth value (PS3.3, C.8.2.1.1.1)."""

_PROPORTIONAL_WEIGHTING = "113097"
_VOLTAGE = re.compile(r"([1-9]\d{1,2}) ?kVp?", re.ASCII)
_X_RAY_MODALITIES = ("CT", "OT", "SC", "")


@dataclass(frozen=True, slots=True)
class Meaning:
    """The parts of a `Band` that a header gives.

    Attributes:
        kind: a derived kind, or none.
        name: what the frame's own value mapping calls it.
        otherwise: what it is if the description, which alone gave its kind, only names the protocol.
    """

    kind: Kind = Kind.UNSTATED
    kvp: float | None = None
    photons: Photons | None = None
    filters: tuple[Filter, ...] = ()
    material: str = ""
    name: str = ""
    otherwise: "Meaning | None" = field(default=None, compare=False)

    @classmethod
    def of(cls, band: Band) -> "Meaning":
        """What `band` says of itself."""
        if band.kind.is_derived:
            return cls(band.kind, material=band.material)
        photons = Photons(band.kev, band.kev_range) if band.kev else None
        return cls(kvp=None if photons else band.kvp, photons=photons, filters=band.filters)

    @property
    def kev(self) -> float | None:
        """The photon energy."""
        return self.photons.kev if self.photons else None

    @property
    def energy(self) -> tuple[object, ...] | None:
        """What tells it from other energy bands; None if it is not one."""
        return (self.photons, self.kvp, spectral(self.filters)) if self.photons or self.kvp else None

    def band(self, description: str = "") -> Band:
        """A band called after its energy, or else after `description`."""
        limits = self.photons.limits if self.photons else None
        band = Band("", self.kvp, self.kev, kev_range=limits)
        label = band.energy_label or description or self.name or self.material.capitalize() or self.kind.words
        return Band(label, self.kvp, self.kev, None, None, {}, self.kind, self.filters, limits, self.material)


def meaning_of(
    file: Elements,
    groups: Sequence[Elements],
    image_type: str,
    description: str,
    by_unit: Kind,
    name: str,
    label: str,
) -> Meaning:
    """The meaning of one frame.

    Args:
        groups: its own functional groups and the shared ones, if the file has any.
        image_type: its Frame Type or the file's Image Type.
        description: the series'.
        by_unit: the kind that its unit implies.
        name: what its value mapping calls it.
        label: its Frame Label.
    """
    scopes, terms = (*groups, file), image_type.split("\\")
    texts = (label, description, file.code("ImageComments")[:256], makers_label(file))
    words = "\n".join((name, *texts, *terms[3:]))
    stated = next((IMAGE_TYPES[term] for term in terms[3:] if term in IMAGE_TYPES), by_unit)
    if stated.is_derived:
        return Meaning(stated, material=described_material(words, stated), name=name)
    energies = [standard_energy(scope, file) for scope in scopes]
    photons = next((one for _, one in energies if one), None)
    if photons := photons or makers_energy(file) or _described_photons(*texts):
        # The tube voltage of a monoenergetic image says nothing about its contrast.
        plain = Meaning(photons=photons)
    elif stated is Kind.VMI:
        plain = Meaning()
    elif _is_weighted(scopes):
        plain = Meaning(Kind.BLEND)
    elif kvp := next((kvp for kvp, _ in energies if kvp), None):
        beams = (beam for scope in scopes for beam in beams_of(scope) if beam.number("KVP") == kvp)
        plain = Meaning(kvp=kvp, filters=filters_of(next(beams, file), kvp, words))
    else:
        voltage = _VOLTAGE.fullmatch(label)
        plain = Meaning(kvp=float(voltage[1]) if voltage else None)
    if stated is Kind.VMI or file.code("Modality") not in _X_RAY_MODALITIES:
        return plain
    kind = described_kind(words, terms[0] == "DERIVED")
    if not kind.is_derived or (kind is Kind.BLEND and photons):
        return plain
    if kind is not Kind.BLEND and terms[0] == "ORIGINAL" and plain.kvp in _voltages(words):
        return plain
    return Meaning(kind, material=described_material(words, kind), name=name, otherwise=plain)


_described_photons = lru_cache(maxsize=64)(described_photons)


def _is_weighted(scopes: Sequence[Elements]) -> bool:
    """Whether the header says that several tubes or energies were mixed. A weight of 0 or 1 mixes nothing."""
    for scope in scopes:
        beams = (scope, *scope.items("CTAdditionalXRaySourceSequence"), *beams_of(scope))
        if weights := [
            weight for beam in beams if (weight := beam.number("EnergyWeightingFactor")) is not None
        ]:
            return any(weight not in (0, 1) for weight in weights)
        if any(
            code.code("CodeValue") == _PROPORTIONAL_WEIGHTING
            for code in scope.items("DerivationCodeSequence")
        ):
            return True
    return False


def _voltages(words: str) -> list[float]:
    return [float(number) for number in _VOLTAGE.findall(words)]
