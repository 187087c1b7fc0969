"""The beam behind one band: a tungsten tube or a table, its filters, the detector and an energy bin."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, get_args

import numpy as np

from ...formats.runtime.errors import TomochromeError
from . import physics, substances
from .elements import Floats

Detector = Literal["integrating", "counting", "none"]

TUBE_ALUMINIUM = 9.0
"""What a clinical tube's own window, flat filter and bowtie amount to, in mm."""

# Each kind of detector's usual sensor, in g/cm² and in words.
_SENSORS = {"integrating": {"Gd": 0.85, "O": 0.09, "S": 0.09}, "counting": {"Cd": 0.44, "Te": 0.50}}
USUAL_SENSORS = {"integrating": "1.4 mm of Gd2O2S", "counting": "1.6 mm of CdTe"}
_POINTS_IN_BIN = 48
# Tilting a spectrum as wide as a tube's by one moves its mean energy by about this much, in logarithm.
_SHIFT_PER_TILT = 0.06


@dataclass(frozen=True)
class Spectrum:
    """Rising energies in keV, and each one's share of the signal. The shares sum to 1."""

    energies: tuple[float, ...]
    shares: tuple[float, ...]

    @classmethod
    def of(cls, kev: Floats, signal: Floats) -> "Spectrum":
        """From a signal in any unit."""
        if not signal.sum() > 0:
            raise TomochromeError("No photon is left in the spectrum. Check the voltage, filters and bins.")
        return cls(tuple(kev.tolist()), tuple((signal / signal.sum()).tolist()))

    @cached_property
    def kev(self) -> Floats:
        """`energies` as an array."""
        return np.array(self.energies)

    @cached_property
    def weights(self) -> Floats:
        """`shares` as an array."""
        return np.array(self.shares)

    def behind(self, grams: Mapping[str, float]) -> "Spectrum":
        """What is left of it behind so many g/cm² of each material."""
        path = sum((g * _attenuation(name, self.energies) for name, g in grams.items()), 0 * self.kev)
        return Spectrum.of(self.kev, self.weights * np.exp(path.min() - path))

    def attenuation(self, material: str) -> float:
        """The mean mass attenuation of a material, in cm²/g."""
        return float(self.weights @ _attenuation(material, self.energies))

    @property
    def effective_energy(self) -> float:
        """The one energy, in keV, that gives iodine its contrast against water.

        Where iodine's K edge would make that ambiguous, it is calcium's contrast.
        """
        if len(self.energies) == 1:
            return self.energies[0]
        material, lowest = ("I", 34.0) if self.weights[self.kev < 34].sum() < 0.1 else ("Ca", 5.0)
        kev = tuple(np.geomspace(lowest, physics.KEV_RANGE[1] - 1, 400).tolist())
        contrasts = _attenuation(material, kev) / _attenuation("water", kev)
        first = int(contrasts.argmax())
        contrast = self.attenuation(material) / self.attenuation("water")
        return float(np.interp(-np.log(contrast), -np.log(contrasts[first:]), kev[first:]))


@dataclass(frozen=True)
class Beam:
    """How one band was measured. Give `kvp` or `table`, or for a monoenergetic image `kev`.

    >>> tin = Beam(kvp=150, filters=(("Sn", 0.6),))
    >>> round(tin.spectrum().behind({"water": 30}).effective_energy, -1)
    100.0

    Attributes:
        kvp: the voltage of a tungsten tube, 20 to 300 kV.
        filters: each added filter's material and thickness in mm.
        aluminium: the tube's own filtration in mm. A table has it already.
        detector: a scintillator that integrates energy, a sensor that counts photons, or none, which
            leaves the shares as they are.
        kev_range: the edges of an energy bin.
        table: the photons that leave the tube, in place of the modelled ones.
        kev: one energy, in place of all the above.
        tilt: a calibration's correction: the spectrum is multiplied by this power of the energy.
    """

    kvp: float | None = None
    filters: tuple[tuple[str, float], ...] = ()
    aluminium: float = TUBE_ALUMINIUM
    detector: Detector = "integrating"
    kev_range: tuple[float, float] | None = None
    table: Spectrum | None = field(default=None, repr=False)
    kev: float | None = None
    tilt: float = 0.0

    def spectrum(self, sensor: Mapping[str, float] | None = None) -> Spectrum:
        """The detector's signal with nothing in the beam. `Spectrum.behind` puts a body there.

        `sensor` is the g/cm² of each material that stops the photons, in place of the detector's usual one.
        An empty one stops them all.
        """
        if self.kev is not None:
            return Spectrum((self.kev * float(np.exp(_SHIFT_PER_TILT * self.tilt)),), (1.0,))
        layers = _SENSORS.get(self.detector, {}) if sensor is None else sensor
        plain = _detected(replace(self, tilt=0.0), tuple(layers.items()))
        return Spectrum.of(plain.kev, plain.weights * plain.kev**self.tilt) if self.tilt else plain

    @property
    def words(self) -> str:
        """A short description, such as ``150 kVp, 0.6 mm Sn``."""
        if self.kev is not None:
            return f"{self.kev:g} keV"
        parts = ["{:g}-{:g} keV".format(*self.kev_range)] if self.kev_range else []
        parts.append("given spectrum" if self.table else f"{self.kvp:g} kVp")
        return ", ".join([*parts, *(f"{mm:g} mm {material}" for material, mm in self.filters)])

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        if self.kev is not None:
            return {"kev": self.kev, "tilt": self.tilt}
        return {
            "kvp": self.kvp,
            "filters": [list(one) for one in self.filters],
            "aluminium": self.aluminium,
            "detector": self.detector,
            "kev_range": self.kev_range and list(self.kev_range),
            "table": self.table and [list(self.table.energies), list(self.table.shares)],
            "tilt": self.tilt,
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Beam":
        """The inverse of `to_data`."""
        if "kev" in data:
            return cls(kev=float(data["kev"]), tilt=float(data["tilt"]))
        if data["detector"] not in get_args(Detector):
            raise ValueError(f"there is no detector {data['detector']!r}")
        low, high = data["kev_range"] or (0, 0)
        return cls(
            None if data["kvp"] is None else float(data["kvp"]),
            tuple((str(material), float(mm)) for material, mm in data["filters"]),
            float(data["aluminium"]),
            data["detector"],
            (float(low), float(high)) if high else None,
            data["table"] and Spectrum.of(*np.array(data["table"], float)),
            tilt=float(data["tilt"]),
        )


@lru_cache(maxsize=256)
def _detected(beam: Beam, sensor: tuple[tuple[str, float], ...]) -> Spectrum:
    source = beam.table or _tube(beam.kvp or 0.0).behind({"Al": 0.27 * beam.aluminium})
    for material, mm in beam.filters:
        if (density := physics.density(material)) is None:
            raise TomochromeError(f"The density of a {material} filter is not known. Name an element.")
        source = source.behind({material: density * mm / 10})
    kev, signal = source.kev, source.weights
    if beam.kev_range:
        edges = np.linspace(*beam.kev_range, _POINTS_IN_BIN + 1)
        inside = (edges[:-1] + edges[1:]) / 2
        per_kev = signal / np.gradient(kev) if len(kev) > 1 else signal
        kev, signal = inside, np.interp(inside, kev, per_kev, left=0, right=0)
        kev, signal = kev[signal > 0], signal[signal > 0]
    if sensor:
        signal = signal * -np.expm1(-sum(g * physics.mass_attenuation(s, kev) for s, g in sensor))
    return Spectrum.of(kev, signal * kev if beam.detector == "integrating" else signal)


def _tube(kvp: float) -> Spectrum:
    """The photons of a tungsten anode at 10°: a law like Kramers', less what the anode absorbs, and K lines.

    The constants were fitted to SpekPy's spectra from 40 to 200 kVp.
    """
    low, high = physics.KVP_RANGE
    if not low <= kvp <= high:
        raise TomochromeError(f"Tube spectra are modelled from {low:g} to {high:g} kVp, not at {kvp:g}.")
    kev = np.arange(10.5, kvp)
    part = kev / kvp
    anode = 0.0499 * (kvp / 100) ** 0.801 * (1 - part**2) * physics.mass_attenuation("W", kev)
    photons = (1 - part) ** 0.842 * part**-1.217 * -np.expm1(-anode) / anode
    lines = 0.114 * max(kvp / physics.TUNGSTEN_K_EDGE - 1, 0) ** 0.679 * photons[kev > 30].sum()
    for line, share in physics.TUNGSTEN_K_LINES.items():
        photons[np.abs(kev - line).argmin()] += share * lines
    return Spectrum.of(kev, photons)


@lru_cache(maxsize=1024)
def _attenuation(material: str, kev: tuple[float, ...]) -> Floats:
    return substances.attenuation(material, kev)
