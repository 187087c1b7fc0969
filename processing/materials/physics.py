"""X-ray attenuation of materials, and the spectrum of a CT tube.

Cross-sections are those of Elam, Ravel and Sieber (2002), through xraydb. Energies are in keV.
"""

import threading
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.runtime.errors import TomochromeError

Interaction = Literal["total", "photo", "incoh", "coh"]

KEV_RANGE = (1.0, 800.0)
KVP_RANGE = (20.0, 300.0)

# Fractions by mass, after ICRU Report 44.
_TISSUES = {
    "adipose": "H11.4 C59.8 N0.7 O27.8 Na0.1 S0.1 Cl0.1",
    "blood": "H10.2 C11.0 N3.3 O74.5 Na0.1 P0.1 S0.2 Cl0.3 K0.2 Fe0.1",
    "bone": "H3.4 C15.5 N4.2 O43.5 Na0.1 Mg0.2 P10.3 S0.3 Ca22.5",
    "brain": "H10.7 C14.5 N2.2 O71.2 Na0.2 P0.4 S0.2 Cl0.3 K0.3",
    "muscle": "H10.2 C14.3 N3.4 O71.0 Na0.1 P0.2 S0.3 Cl0.1 K0.4",
    "soft tissue": "H10.2 C14.3 N3.4 O70.8 Na0.2 P0.3 S0.3 Cl0.2 K0.3",
}
_COMPOUNDS = {
    "water": "H2O",
    "hydroxyapatite": "Ca10(PO4)6(OH)2",
    "uric acid": "C5H4N4O3",
    "calcium oxalate": "CaC2O4",
    "iohexol": "C19H26I3N3O9",
    "polyethylene": "C2H4",
}
_SYNONYMS = {"fat": "adipose", "cortical bone": "bone", "tissue": "soft tissue", "aluminium": "aluminum"}
MATERIAL_NAMES = (*_COMPOUNDS, *_TISSUES)
"""The materials known by name, besides the elements and xraydb's own list."""

_LAST_TABULATED_ELEMENT = 98
_TUNGSTEN_K_EDGE = 69.5
_TUNGSTEN_K_LINES = {58.0: 0.29, 59.3: 0.50, 67.2: 0.17, 69.1: 0.04}
_FILTER_ALUMINIUM_G_CM2 = 2.7
_PATIENT_WATER_CM = 18.0

# xraydb keeps one database session, which two threads must not share.
_database = threading.RLock()


def element(number: int) -> tuple[str, float]:
    """The symbol and atomic mass (g/mol) of the element with this atomic number."""
    import xraydb

    with _database:
        return xraydb.atomic_symbol(number), float(xraydb.atomic_mass(number))


def composition(material: str) -> Mapping[str, float]:
    """The fraction by mass of each element (by symbol) in a material.

    Args:
        material: a name (``"water"``, ``"bone"``, ``"iodine"``, ``"pmma"``), an element's symbol or
            a chemical formula (``"CaCO3"``).
    """
    return dict(_composition(material.strip()))


@lru_cache(maxsize=256)
def _composition(material: str) -> tuple[tuple[str, float], ...]:
    import xraydb

    name = material.lower().replace("_", " ").replace("-", " ")
    name = _SYNONYMS.get(name, name)
    with _database:
        if name in _TISSUES:
            masses = xraydb.chemparse(_TISSUES[name].replace(" ", ""))
        else:
            masses = {symbol: n * xraydb.atomic_mass(symbol) for symbol, n in _atoms(material, name).items()}
    total = sum(masses.values())
    return tuple((symbol, mass / total) for symbol, mass in masses.items())


def _atoms(material: str, name: str) -> dict[str, float]:
    import xraydb

    elements = {xraydb.atomic_name(z): xraydb.atomic_symbol(z) for z in range(1, _LAST_TABULATED_ELEMENT + 1)}
    listed = xraydb.get_materials().get(material.lower())
    formula = _COMPOUNDS.get(name) or elements.get(name) or (listed.formula if listed else material)
    if formula.islower() and formula.title() in elements.values():
        formula = formula.title()
    try:
        atoms = {symbol: count for symbol, count in xraydb.chemparse(formula).items() if count > 0}
    except (ValueError, RecursionError):
        atoms = {}
    if not atoms or not set(atoms) <= set(elements.values()) or not np.isfinite(sum(atoms.values())):
        raise TomochromeError(
            f"There is no material {material!r}. Give an element (iodine, Gd), a formula (CaCO3) or one of "
            f"{', '.join(MATERIAL_NAMES)}."
        )
    return atoms


def mass_attenuation(
    material: str, kev: ArrayLike, interaction: Interaction = "total"
) -> NDArray[np.float64]:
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
    points = tuple(energies.ravel().tolist())
    parts = [
        share * _of_element(symbol, points, interaction) for symbol, share in composition(material).items()
    ]
    return np.sum(parts, axis=0).reshape(energies.shape)


@lru_cache(maxsize=2048)
def _of_element(symbol: str, kev: tuple[float, ...], interaction: Interaction) -> NDArray[np.float64]:
    import xraydb

    if not kev:
        return np.empty(0)
    with _database:
        return np.asarray(xraydb.mu_elam(symbol, np.array(kev) * 1000.0, interaction), float)


def tube_spectrum(
    kvp: float, water_cm: float = _PATIENT_WATER_CM
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """What an energy-integrating detector sees of a tungsten tube, behind a patient.

    The model is Kramers' law with tungsten's K lines, filtered by 10 mm of aluminium.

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
    k_photons = 0.08 * max(kvp / _TUNGSTEN_K_EDGE - 1, 0) ** 1.67 * photons.sum()
    for line, share in _TUNGSTEN_K_LINES.items():
        photons[np.abs(kev - line).argmin()] += share * k_photons
    path = _FILTER_ALUMINIUM_G_CM2 * mass_attenuation("Al", kev) + water_cm * mass_attenuation("water", kev)
    signal = photons * kev * np.exp(-path)
    return kev[kev < kvp], signal[kev < kvp] / signal.sum()


def _spectrum_grid() -> NDArray[np.float64]:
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
