"""What materials are made of, and how they attenuate X-rays. Energies are in keV."""

import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ...formats.runtime.errors import TomochromeError
from . import elements
from .elements import Floats, Interaction

KEV_RANGE = (1.0, 800.0)
KVP_RANGE = (20.0, 300.0)
TUNGSTEN_K_EDGE = 69.5
TUNGSTEN_K_LINES = {58.0: 0.29, 59.3: 0.50, 67.2: 0.17, 69.1: 0.04}
_FILTER_ALUMINIUM_G_CM2 = 2.7
_PATIENT_WATER_CM = 18.0

# Fractions by mass, after ICRU Report 44.
_TISSUES = {
    "adipose": "H11.4 C59.8 N0.7 O27.8 Na0.1 S0.1 Cl0.1",
    "blood": "H10.2 C11.0 N3.3 O74.5 Na0.1 P0.1 S0.2 Cl0.3 K0.2 Fe0.1",
    "bone": "H3.4 C15.5 N4.2 O43.5 Na0.1 Mg0.2 P10.3 S0.3 Ca22.5",
    "brain": "H10.7 C14.5 N2.2 O71.2 Na0.2 P0.4 S0.2 Cl0.3 K0.3",
    "liver": "H10.2 C13.9 N3.0 O71.6 Na0.2 P0.3 S0.3 Cl0.2 K0.3",
    "muscle": "H10.2 C14.3 N3.4 O71.0 Na0.1 P0.2 S0.3 Cl0.1 K0.4",
    "red marrow": "H10.5 C41.4 N3.4 O43.9 P0.1 S0.2 Cl0.2 K0.2 Fe0.1",
    "soft tissue": "H10.2 C14.3 N3.4 O70.8 Na0.2 P0.3 S0.3 Cl0.2 K0.3",
    "yellow marrow": "H11.5 C64.4 N0.7 O23.1 Na0.1 S0.1 Cl0.1",
}
_COMPOUNDS = {
    "water": "H2O",
    "hydroxyapatite": "Ca10P6O26H2",
    "uric acid": "C5H4N4O3",
    "calcium oxalate": "CaC2O4",
    "iohexol": "C19H26I3N3O9",
    "polyethylene": "C2H4",
}
# In g/cm³.
_DENSITIES = {
    "adipose": 0.95, "blood": 1.06, "bone": 1.92, "brain": 1.04, "liver": 1.06, "muscle": 1.05,
    "red marrow": 1.03, "soft tissue": 1.06, "yellow marrow": 0.98, "water": 1.0, "hydroxyapatite": 3.16,
    "uric acid": 1.87, "calcium oxalate": 2.2, "iohexol": 2.2, "polyethylene": 0.94, "CaCO3": 2.71,
}  # fmt: skip
_SYNONYMS = {
    "fat": "adipose",
    "cortical bone": "bone",
    "tissue": "soft tissue",
    "marrow": "red marrow",
    "aluminium": "aluminum",
}
_ATOMS = re.compile(r"([A-Z][a-z]?)(\d+\.?\d*)?")
MATERIAL_NAMES = (*_COMPOUNDS, *_TISSUES)
"""The materials known by name, besides the elements and xraydb's own list."""


def element(number: int) -> tuple[str, float]:
    """The symbol and atomic mass (g/mol) of the element with this atomic number."""
    found = list(elements.by_symbol().values())[number - 1]
    return found.symbol, found.mass


def composition(material: str) -> Mapping[str, float]:
    """The fraction by mass of each element (by symbol) in a material.

    Args:
        material: a name (``"water"``, ``"bone"``, ``"iodine"``, ``"pmma"``), an element's symbol or
            a chemical formula (``"CaCO3"``).
    """
    return dict(_composition(material.strip()))


@lru_cache(maxsize=256)
def _composition(material: str) -> tuple[tuple[str, float], ...]:
    if (name := _plain(material)) in _TISSUES:
        masses = _counts(_TISSUES[name])
    else:
        masses = {symbol: n * elements.by_symbol()[symbol].mass for symbol, n in _atoms(material).items()}
    total = sum(masses.values())
    return tuple((symbol, mass / total) for symbol, mass in masses.items())


def _plain(material: str) -> str:
    name = material.strip().lower().replace("_", " ").replace("-", " ")
    return _SYNONYMS.get(name, name)


def _counts(formula: str) -> dict[str, float]:
    return {symbol: float(count or 1) for symbol, count in _ATOMS.findall(formula)}


def _atoms(material: str) -> dict[str, float]:
    known, name = elements.by_symbol(), _plain(material)
    if name in _COMPOUNDS:
        return _counts(_COMPOUNDS[name])
    for symbol, one in known.items():
        if name == one.name or material in (symbol, symbol.lower()):
            return {symbol: 1.0}
    import xraydb

    with elements.XRAYDB:
        listed = xraydb.get_materials().get(material.lower())
        try:
            atoms = xraydb.chemparse(listed.formula if listed else material)
        except (ValueError, RecursionError):
            atoms = {}
    atoms = {symbol: count for symbol, count in atoms.items() if count > 0}
    if not atoms or not set(atoms) <= set(known) or not np.isfinite(sum(atoms.values())):
        raise TomochromeError(
            f"There is no material {material!r}. Give an element (iodine, Gd), a formula (CaCO3) or one of "
            f"{', '.join(MATERIAL_NAMES)}."
        )
    return atoms


def density(material: str) -> float | None:
    """The density of the pure material in g/cm³, if it is known."""
    made_of = composition(material)
    if len(made_of) == 1:
        return elements.by_symbol()[next(iter(made_of))].density
    if (found := next((g for name, g in _DENSITIES.items() if composition(name) == made_of), None)) is None:
        import xraydb

        with elements.XRAYDB:
            listed = xraydb.get_materials().get(material.strip().lower())
        return float(listed.density) if listed else None
    return found


def elements_in(grams: Mapping[str, float]) -> dict[str, float]:
    """The grams of each element in so many grams of each material."""
    found: dict[str, float] = {}
    for material, amount in grams.items():
        for symbol, share in composition(material).items():
            found[symbol] = found.get(symbol, 0.0) + amount * share
    return found


def linear_attenuation(grams: Mapping[str, float], kev: ArrayLike) -> Floats:
    """The attenuation in 1/cm of so many g/ml of each material."""
    return np.sum([amount * mass_attenuation(name, kev) for name, amount in grams.items()], axis=0)


def electrons(made_of: Mapping[str, float]) -> float:
    """The moles of electrons in so many grams of each element."""
    known = elements.by_symbol()
    return sum(grams * known[symbol].number / known[symbol].mass for symbol, grams in made_of.items())


def electron_density(grams: Mapping[str, float]) -> float:
    """That of so many g/ml of each material, relative to water."""
    return electrons(elements_in(grams)) / electrons(composition("water"))


def mass_attenuation(material: str, kev: ArrayLike, interaction: Interaction = "total") -> Floats:
    """A material's mass attenuation in cm²/g, in the shape of `kev`.

    Args:
        material: see `composition`.
        kev: photon energies, 1 to 800 keV.
        interaction: all of it, or the photoelectric, Compton (``"incoh"``) or Rayleigh (``"coh"``) part.
    """
    energies = np.asarray(kev, float)
    low, high = KEV_RANGE
    if not ((energies >= low) & (energies <= high)).all():
        raise TomochromeError(
            f"Attenuation is tabulated from {low:g} to {high:g} keV. Choose an energy there."
        )
    made_of = composition(material).items()
    return np.sum([share * elements.cross_section(s, energies, interaction) for s, share in made_of], axis=0)


def tube_spectrum(kvp: float, water_cm: float = _PATIENT_WATER_CM) -> tuple[Floats, Floats]:
    """What an energy-integrating detector sees of a tungsten tube, behind a patient.

    The model is Kramers' law with tungsten's K lines, filtered by 10 mm of aluminium. It makes the
    simulated head. Decomposition uses the closer `spectra.Beam`, so the two share no spectrum.

    Args:
        kvp: the tube voltage, 20 to 300 kV.
        water_cm: the thickness of the patient, as water.

    Returns:
        The centres of 1 keV bins, and each bin's share of the signal.
    """
    low, high = KVP_RANGE
    if not low <= kvp <= high:
        raise TomochromeError(f"Tube spectra are modelled from {low:g} to {high:g} kVp, not at {kvp:g}.")
    kev = _spectrum_grid()
    photons = np.maximum(kvp - kev, 0) / kev
    # The K lines grow with the overvoltage, to about a twentieth of the unfiltered photons at 120 kVp.
    k_photons = 0.08 * max(kvp / TUNGSTEN_K_EDGE - 1, 0) ** 1.67 * photons.sum()
    for line, share in TUNGSTEN_K_LINES.items():
        photons[np.abs(kev - line).argmin()] += share * k_photons
    path = _FILTER_ALUMINIUM_G_CM2 * mass_attenuation("Al", kev) + water_cm * mass_attenuation("water", kev)
    signal = photons * kev * np.exp(-path)
    return kev[kev < kvp], signal[kev < kvp] / signal.sum()


def _spectrum_grid() -> Floats:
    """One grid for every tube voltage, so that each element is looked up once."""
    return np.arange(10.5, KVP_RANGE[1])


def mean_attenuation(material: str, kvp: float, water_cm: float = _PATIENT_WATER_CM) -> float:
    """A material's mass attenuation in cm²/g, averaged over `tube_spectrum`."""
    _, shares = tube_spectrum(kvp, water_cm)
    return float(shares @ mass_attenuation(material, _spectrum_grid())[: len(shares)])


@lru_cache(maxsize=256)
def effective_energy(kvp: float, water_cm: float = _PATIENT_WATER_CM) -> float:
    """The one energy, in keV, that gives the same CT numbers as `tube_spectrum`.

    No energy does so for every material. This one matches iodine against water; below 60 kVp, where
    iodine's K edge would make the answer ambiguous, it matches calcium.
    """
    material, lowest = ("I", 34.0) if kvp >= 60 else ("Ca", 15.0)
    contrast = mean_attenuation(material, kvp, water_cm) / mean_attenuation("water", kvp, water_cm)
    kev = _spectrum_grid()
    contrasts = mass_attenuation(material, kev) / mass_attenuation("water", kev)
    falling = kev >= max(lowest, kev[contrasts.argmax()])
    return float(np.interp(-np.log(contrast), -np.log(contrasts[falling]), kev[falling]))
