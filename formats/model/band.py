"""The Band: what one band's values are, and the beam that made them."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any

ASSUMED = "Basis"
"""The fact, in a result's header and in each of its bands, that says what the result rests on."""


class Kind(StrEnum):
    """What a band's values are. Only `TUBE`, `BIN` and `VMI` are energy bands."""

    UNSTATED = ""
    TUBE = "tube"
    """Attenuation under one tube spectrum."""
    BIN = "bin"
    """Attenuation in one range of a spectrum, as a photon-counting detector measures it."""
    VMI = "vmi"
    """Attenuation at one energy."""
    VNC = "vnc"
    """CT numbers with a material taken out: virtual non-contrast, or virtual non-calcium."""
    MATERIAL = "material"
    """How much there is of one material."""
    FRACTION = "fraction"
    """The share of a voxel that one material fills."""
    MODIFIED = "modified"
    """CT numbers changed to bring a material out, or values that only label materials."""
    ZEFF = "zeff"
    ELECTRON_DENSITY = "electron-density"
    DENSITY = "density"
    STOPPING_POWER = "stopping-power"
    BLEND = "blend"
    """A weighted mean of images at several energies."""

    @property
    def words(self) -> str:
        """What users call it."""
        return _WORDS[self]

    @property
    def is_energy(self) -> bool:
        """Whether it is attenuation at one spectrum or energy."""
        return self in (Kind.TUBE, Kind.BIN, Kind.VMI)

    @property
    def is_derived(self) -> bool:
        """Whether it was computed from energy bands, and so must not be taken for one."""
        return self is not Kind.UNSTATED and not self.is_energy


_WORDS = {
    Kind.UNSTATED: "",
    Kind.TUBE: "energy band",
    Kind.BIN: "energy bin",
    Kind.VMI: "VMI",
    Kind.VNC: "VNC",
    Kind.MATERIAL: "material map",
    Kind.FRACTION: "material fraction",
    Kind.MODIFIED: "material-modified image",
    Kind.ZEFF: "Zeff",
    Kind.ELECTRON_DENSITY: "electron density",
    Kind.DENSITY: "mass density",
    Kind.STOPPING_POWER: "stopping power",
    Kind.BLEND: "blend",
}


@dataclass(frozen=True)
class Filter:
    """A filter in the beam, as a file states it.

    Attributes:
        material: an element's symbol, such as ``"Sn"``.
        mm: its thickness, if that is stated.
        split: it is one half of a split filter. A band with both halves does not say which it is behind.
    """

    material: str
    mm: float | None = None
    split: bool = False

    def __str__(self) -> str:
        return (f"{self.mm:g} mm " if self.mm else "") + self.material + " (split)" * self.split


@dataclass(frozen=True)
class Band:
    """What one band is.

    Attributes:
        label: the name shown for it.
        kvp: tube voltage in kV, for a polychromatic scan.
        kev: photon energy in keV, for a monoenergetic image or an energy bin. A bin's defaults to the
            middle of its range.
        unit: the band's own unit, where the bands of a scan differ in unit.
        window: the (center, width) at which to show it first, in its unit.
        facts: JSON values that stay with the band when scans merge, such as projection angles.
        kind: what its values are. That of an energy band follows from `kvp`, `kev` and `kev_range`;
            give any other.
        filters: those that the file names. None named does not mean that there were none.
        kev_range: the lower and upper threshold of a photon-counting bin, in keV.
        material: what a material map or fraction shows, or what a VNC has had taken out.
    """

    label: str
    kvp: float | None = None
    kev: float | None = None
    unit: str | None = None
    window: tuple[float, float] | None = None
    facts: Mapping[str, Any] = field(default_factory=dict)
    kind: Kind = Kind.UNSTATED
    filters: tuple[Filter, ...] = ()
    kev_range: tuple[float, float] | None = None
    material: str = ""

    def __post_init__(self) -> None:
        if self.kev_range and self.kev is None:
            object.__setattr__(self, "kev", sum(self.kev_range) / 2)
        if not (kind := Kind(self.kind)).is_derived:
            stated = ((Kind.BIN, self.kev_range), (Kind.VMI, self.kev), (Kind.TUBE, self.kvp))
            kind = next((one for one, energy in stated if energy), Kind.UNSTATED)
        object.__setattr__(self, "kind", kind)

    @property
    def energy_label(self) -> str:
        """Its energy in words, such as ``80 kVp``, ``70 keV`` or ``21-26 keV``; empty if it has none."""
        if self.kev_range:
            return "{:g}-{:g} keV".format(*self.kev_range)
        return f"{self.kev:g} keV" if self.kev else f"{self.kvp:g} kVp" if self.kvp else ""

    @property
    def energy_order(self) -> tuple[float, bool]:
        """Sorts bands by rising energy, with tin after the same voltage without. Other bands come last."""
        return self.kev or self.kvp or math.inf, any(one.material == "Sn" for one in self.filters)

    def without_energy(self) -> "Band":
        """The band with nothing said of its energy, beam or kind."""
        return replace(self, kvp=None, kev=None, kev_range=None, kind=Kind.UNSTATED, filters=(), material="")

    def to_data(self) -> dict[str, Any]:
        """The band as JSON values."""
        filters = [asdict(one) for one in self.filters]
        return vars(self) | {"facts": dict(self.facts), "kind": self.kind.value, "filters": filters}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Band":
        """The inverse of `to_data`. All but the label may be absent. Raises ValueError or TypeError."""
        window, kev_range = (_pair(data.get(key)) for key in ("window", "kev_range"))
        if kev_range and not 0 <= kev_range[0] < kev_range[1]:
            raise ValueError("a bin's range does not rise")
        return cls(
            str(data["label"]),
            _number(data.get("kvp")),
            _number(data.get("kev")),
            None if data.get("unit") is None else str(data["unit"]),
            window,
            dict(data.get("facts", {})),
            Kind(data.get("kind", "")),
            tuple(
                Filter(str(one["material"]), _number(one["mm"]), bool(one["split"]))
                for one in data.get("filters", ())
            ),
            kev_range,
            str(data.get("material", "")),
        )


def _number(value: Any) -> float | None:
    if value is not None and not math.isfinite(value := float(value)):
        raise ValueError("a band's number is not finite")
    return value


def _pair(values: Any) -> tuple[float, float] | None:
    if values is None:
        return None
    first, second = map(float, values)
    return (first, second) if math.isfinite(first + second) else None
