"""The basis: how much each material adds to each band. From energies, a matrix or marked regions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ..regions import Region
from . import physics, substances
from .calibration import Calibration
from .matrix import AttenuationMatrix
from .substances import Floats

MG_PER_ML = "mg/ml"
PERCENT = "%"

POOR_CONDITION = 100.0
WORST_CONDITION = 1000.0


@dataclass(frozen=True, eq=False)
class Basis:
    """A pixel's values are ``calibration.zero + response @ amounts``.

    Attributes:
        materials: the names.
        response: (band, material), in the scan's unit per unit of amount.
        calibration: what the scan's values are.
        unit: of the amounts: mg/ml, or % of each marked region.
        energies: each band's energy in keV, if the basis was made from them.
        mass_attenuation: (material, band) in cm²/g, where known.
        warnings: what to know before trusting it.
    """

    materials: tuple[str, ...]
    response: Floats
    calibration: Calibration
    unit: str = MG_PER_ML
    energies: tuple[float, ...] = ()
    mass_attenuation: Floats | None = None
    warnings: tuple[str, ...] = ()

    @cached_property
    def condition(self) -> float:
        """The condition number, with each material scaled to unit length so that units do not matter."""
        lengths = np.linalg.norm(self.response, axis=0)
        singular = np.linalg.svd(self.response / np.where(lengths > 0, lengths, 1), compute_uv=False)
        return float(singular[0] / singular[-1]) if singular[-1] > 1e-15 * singular[0] else np.inf

    @property
    def noise_gain(self) -> Floats:
        """Each amount's deviation when every band has independent noise of one unit."""
        return np.linalg.norm(np.linalg.pinv(self.response), axis=1)

    def cautions(self) -> list[str]:
        """The warnings, and one more if the materials are hard to tell apart."""
        if self.condition <= POOR_CONDITION:
            return list(self.warnings)
        return [
            *self.warnings,
            f"The basis is poorly conditioned ({self.condition:.0f}): these bands barely tell its "
            "materials apart, so noise and calibration errors grow large. Use fewer materials, or bands "
            "further apart.",
        ]

    def edge_warnings(self, kev: Sequence[float]) -> list[str]:
        """One for each material whose K edge lies between the bands and one of these energies."""
        if not self.energies:
            return []
        low, high = min(self.energies), max(self.energies)
        return [
            f"The K edge of {name} lies between the bands and the energy asked for, so bone, which only "
            f"resembles {name}, comes out wrong. For bone, use {named('basis', ('water', 'calcium'))}."
            for name in self.materials
            if any(min(kev) < edge < low or high < edge < max(kev) for edge in substances.k_edges(name))
        ]

    def values_at(self, kev: ArrayLike) -> Floats:
        """(energy, material): what one unit of each amount would add to a monoenergetic image."""
        if self.unit != MG_PER_ML:
            raise TomochromeError(
                "Regions without concentrations give shares and not mg/ml, so other energies cannot be "
                f"worked out. Give {named('concentrations')}."
            )
        if unknown := [name for name in self.materials if not substances.is_known(name)]:
            raise TomochromeError(
                f"The attenuation of {unknown[0]!r} at other energies is not known. Name the material as an "
                "element, a formula or a tissue, such as iodine, CaCO3 or bone."
            )
        energies = np.atleast_1d(np.asarray(kev, float))
        table = np.array([substances.attenuation(name, energies) for name in self.materials])
        return _response(table, self.calibration, substances.attenuation("water", energies))


def band_energies(scan: Scan, given: Sequence[float] = ()) -> tuple[float, ...]:
    """Each band's energy in keV: the one given, else its own, else the effective energy of its kVp."""
    if given:
        if len(given) != scan.shape[0]:
            raise TomochromeError(
                f"{scan.name}: it has {scan.shape[0]} bands, but {named('energies')} gives {len(given)}. "
                "Give one for each."
            )
        return tuple(map(float, given))
    for band in scan.bands:
        if not (band.kev or band.kvp):
            raise TomochromeError(
                f"{scan.name}: the energy of {band.label} is not known. Give each band's keV with "
                f"{named('energies')} or its tube voltage with {named('kvp')}, or use a {named('matrix')}."
            )
    return tuple(band.kev or round(physics.effective_energy(band.kvp or 0.0), 2) for band in scan.bands)


def basis_from_energies(
    scan: Scan, materials: Sequence[str], calibration: Calibration, energies: Sequence[float] = ()
) -> Basis:
    """From tabulated attenuation at each band's energy (see `band_energies`)."""
    _check_count(scan, materials)
    kev = band_energies(scan, energies)
    table = np.array([substances.attenuation(name, kev) for name in materials])
    if len(set(kev)) < len(materials):
        raise TomochromeError(
            f"{scan.name}: {len(materials)} materials need as many different energies, and its bands have "
            f"{len(set(kev))} ({_listed(f'{e:g}' for e in sorted(set(kev)))} keV). Use fewer, or correct "
            f"{named('energies')}."
        )
    response = _response(table, calibration, substances.attenuation("water", kev))
    warnings = () if energies else tuple(_spectrum_warnings(scan, materials, table))
    return _checked(scan, Basis(tuple(materials), response, calibration, MG_PER_ML, kev, table, warnings))


def basis_from_matrix(
    scan: Scan,
    matrix: AttenuationMatrix,
    calibration: Calibration,
    materials: Sequence[str] = (),
    energies: Sequence[float] = (),
) -> Basis:
    """From a matrix, or from those of its rows that `materials` names.

    CT numbers are relative to water, so they need a row for water or the bands' energies.
    """
    matrix, warnings = matrix.matched_to(scan, energies)
    table = np.array(matrix.rows)
    if table.shape[1] != scan.shape[0]:
        raise TomochromeError(
            f"{matrix.name}: each material has {table.shape[1]} values, but {scan.name} has {scan.shape[0]} "
            f"band{'s' * (scan.shape[0] > 1)}. Give a row per material, with a value for each band."
        )
    water = None
    if calibration.air is not None:
        rows = (row for name, row in zip(matrix.materials, table, strict=True) if substances.is_water(name))
        if (water := next(rows, None)) is None:
            if not energies and not all(band.kev or band.kvp for band in scan.bands):
                raise TomochromeError(
                    f"{matrix.name}: CT numbers are relative to water, so add a row for water, or give "
                    f"{named('energies')}."
                )
            water = substances.attenuation("water", band_energies(scan, energies))
        if not water.all():
            raise TomochromeError(f"{matrix.name}: water's attenuation cannot be zero. Correct its row.")
    chosen = substances.indices_of(materials, matrix.materials, matrix.name) or list(range(len(table)))
    kept = tuple(matrix.materials[index] for index in chosen)
    _check_count(scan, kept)
    response = _response(table[chosen], calibration, water)
    basis = Basis(kept, response, calibration, mass_attenuation=table[chosen], warnings=tuple(warnings))
    return _checked(scan, basis)


def basis_from_regions(
    scan: Scan, regions: Iterable[Region], calibration: Calibration, concentrations: Sequence[float] = ()
) -> Basis:
    """From the mean of each region. Regions of one name are one material.

    Args:
        concentrations: each material's mg/ml. The first is then the solvent, and each other region holds its
            material dissolved in it. Without them the regions are pure, and amounts are percentages.
    """
    from ..spectral.gathering import class_moments

    regions = tuple(regions)
    names = tuple(dict.fromkeys(region.name for region in regions))
    _check_count(scan, names)
    moments = class_moments(scan, regions)
    response = np.array([moments[name].mean for name in names]).T - calibration.zero
    if not concentrations:
        return _checked(scan, Basis(names, response / 100, calibration, PERCENT))
    if len(concentrations) != len(names):
        raise TomochromeError(
            f"{named('concentrations')} gives {len(concentrations)} values for {len(names)} materials "
            f"({_listed(names)}). Give one for each, the solvent first."
        )
    response[:, 1:] -= response[:, :1]
    return _checked(scan, Basis(names, response / np.array(concentrations), calibration))


def _response(table: Floats, calibration: Calibration, water: Floats | None) -> Floats:
    """Mass attenuation (material, band) as values per mg/ml, (band, material)."""
    gain = calibration.per_cm if calibration.air is None or water is None else -calibration.air / water
    return (table * gain / 1000).T


def _check_count(scan: Scan, materials: Sequence[str]) -> None:
    bands, slices = scan.shape[:2]
    if not materials:
        raise TomochromeError(
            f"The basis has no material. Name some, such as {named('basis', ('water', 'iodine'))}."
        )
    if len({name.casefold() for name in materials}) < len(materials):
        raise TomochromeError(f"The basis names a material twice ({_listed(materials)}). Name each once.")
    if len(materials) > bands:
        way_out = "Use fewer materials, or more bands."
        if bands == 1:
            way_out = f"Add {named('slices_as_bands', True)}, or give" if slices > 1 else "Give"
            way_out += " the scans at the other energies too."
        raise TomochromeError(
            f"{scan.name}: {len(materials)} materials need at least {len(materials)} bands, and it has "
            f"{bands}: each band gives one equation per pixel. {way_out}"
        )


def _checked(scan: Scan, basis: Basis) -> Basis:
    if basis.condition <= WORST_CONDITION:
        return basis
    why = "one of them looks like a mixture of the others"
    if basis.energies and len(basis.materials) > 2:
        why = "attenuation has only two parts, and one more for each K edge between the band energies"
    raise TomochromeError(
        f"{scan.name}: its bands cannot tell {_listed(basis.materials)} apart (condition number "
        f"{basis.condition:.3g}): {why}. Leave a material out."
    )


def _spectrum_warnings(scan: Scan, materials: Sequence[str], table: Floats) -> Iterable[str]:
    """One effective energy cannot stand for a tube's spectrum if a K edge lies in the thick of it."""
    tubes = {index: band.kvp for index, band in enumerate(scan.bands) if band.kvp and not band.kev}
    for name, row in zip(materials, table, strict=True):
        if tubes and substances.k_edges(name):
            error = max(
                abs(row[index] / physics.mean_attenuation(name, kvp) - 1) for index, kvp in tubes.items()
            )
            if error > 0.1:
                yield (
                    f"The K edge of {name} lies within the tube's spectrum, so the effective energy "
                    f"misjudges it by about {error:.0%}. Prefer a measured {named('matrix')}, or marked "
                    f"{named('regions')}."
                )


def _listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
