"""A basis that the user measured: a matrix, or the means of marked regions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ..regions import Region
from . import substances
from .basis import PERCENT, Basis, check_count, checked, listed, response_of
from .beams import Beams, modelled_beams
from .body_size import body_size
from .calibration import Calibration
from .matrix import AttenuationMatrix
from .modelled_basis import basis_in_body
from .substances import Floats

# How far a modelled spectrum may misjudge what a solute adds to the attenuation of its own mass of water.
_SPECTRUM_ERROR = 0.08


def basis_from_matrix(
    scan: Scan,
    matrix: AttenuationMatrix,
    calibration: Calibration,
    materials: Sequence[str] = (),
    energies: Sequence[float] = (),
    *,
    beams: Beams | None = None,
    diameter: float | None = None,
    densities: Sequence[float] | None = None,
) -> Basis:
    """From a matrix, or from those of its rows that `materials` names.

    CT numbers are relative to water, so they need a row for water, or else the bands' `energies` or `beams`.
    With `densities` in g/ml volume is conserved; if they are empty, they are looked up.
    """
    matrix, warnings = matrix.matched_to(scan, energies)
    table = np.array(matrix.rows)
    if table.shape[1] != scan.shape[0]:
        raise TomochromeError(
            f"each material has {table.shape[1]} values, but {scan.name} has {scan.shape[0]} "
            f"band{'s' * (scan.shape[0] > 1)}. Give a row per material, with a value for each band.",
            about=matrix.name,
        )
    water = None
    if calibration.air is not None:
        rows = (row for name, row in zip(matrix.materials, table, strict=True) if substances.is_water(name))
        if (water := next(rows, None)) is None:
            if (beams := beams or _stated_beams(scan, energies)) is None:
                raise TomochromeError(
                    f"CT numbers are relative to water, so add a row for water, or give {named('energies')}.",
                    about=matrix.name,
                )
            spectra = beams.in_body(body_size(scan, beams, calibration, diameter).diameter)
            water = np.array([spectrum.attenuation("water") for spectrum in spectra])
        if not water.all():
            raise TomochromeError("water's attenuation cannot be zero. Correct its row.", about=matrix.name)
    chosen = substances.indices_of(materials, matrix.materials, matrix.name) or list(range(len(table)))
    kept = tuple(matrix.materials[index] for index in chosen)
    check_count(scan, kept, densities is not None)
    basis = Basis(
        kept,
        response_of(table[chosen], calibration, water),
        calibration,
        mass_attenuation=table[chosen],
        warnings=tuple(warnings),
        assumed="From a matrix, and as well calibrated as that is.",
        densities=() if densities is None else substances.densities_of(kept, densities),
    )
    return checked(scan, basis)


def basis_from_regions(
    scan: Scan,
    regions: Iterable[Region],
    calibration: Calibration,
    concentrations: Sequence[float] = (),
    *,
    beams: Beams | None = None,
    diameter: float | None = None,
) -> Basis:
    """From the mean of each region. Regions of one name are one material.

    Args:
        concentrations: each material's mg/ml. The first is then the solvent, and each other region holds its
            material dissolved in it. Without them the regions are pure, and amounts are percentages.
        beams: the bands', if not those that they state. They carry the materials to other energies.
        diameter: the body's in cm, if it is not to be measured.
    """
    from ..spectral.gathering import class_moments

    regions = tuple(regions)
    names = tuple(dict.fromkeys(region.name for region in regions))
    check_count(scan, names)
    moments = class_moments(scan, regions)
    response = np.array([moments[name].mean for name in names]).T - calibration.zero
    basis = Basis(
        names, response / 100, calibration, PERCENT, assumed="Calibrated on regions.", calibrated=True
    )
    if not concentrations:
        return checked(scan, basis)
    if len(concentrations) != len(names):
        raise TomochromeError(
            f"{named('concentrations')} gives {len(concentrations)} values for {len(names)} materials "
            f"({listed(names)}). Give one for each, the solvent first."
        )
    response[:, 1:] -= response[:, :1]
    basis = checked(scan, replace(basis, response=response / np.array(concentrations), unit=Basis.unit))
    if not all(map(substances.is_known, names)):
        return basis
    beams = beams or _stated_beams(scan)
    if beams is None or (calibration.guessed and calibration.air is None):
        makeup = {name: {name: 1.0, names[0]: -substances.displaced(name)} for name in names[1:]}
        return replace(basis, makeup=makeup)
    across = body_size(scan, beams, calibration, diameter).diameter
    return replace(basis, makeup=_makeup(basis, beams, across))


def _stated_beams(scan: Scan, energies: Sequence[float] = ()) -> Beams | None:
    try:
        return modelled_beams(scan, energies)
    except TomochromeError:
        if energies:
            raise
        return None


def _makeup(basis: Basis, beams: Beams, diameter: float) -> dict[str, dict[str, float]]:
    """The tabulated materials that each measured one amounts to.

    At single energies both shares are fitted, so those energies give the regions' own values back. A
    spectrum is not known well enough for that: there a solute is as much as was stated, and only what it
    displaces is fitted.
    """
    solvent, makeup = basis.materials[0], {}

    def tabulated(*materials: str) -> Floats:
        return basis_in_body(materials, basis.calibration, beams, diameter).response

    for name, measured in zip(basis.materials, basis.response.T, strict=True):
        other = solvent if name != solvent else "water" if substances.is_same(name, "Ca") else "Ca"
        own, beside = tabulated(name, other).T
        if not beams.polychromatic and len(measured) > 1:
            shares = np.linalg.lstsq(np.column_stack([own, beside]), measured)[0].tolist()
        elif name == solvent:
            shares = [float(np.mean(measured / own)), 0.0]
        else:
            usual = substances.displaced(name)
            weights = (
                np.append(beside / (_SPECTRUM_ERROR * np.abs(own - beside) + 1e-6 * beside), 1 / usual) ** 2
            )
            shares = [1.0, float(np.average(np.append((measured - own) / beside, -usual), weights=weights))]
        makeup[name] = {name: shares[0], other: shares[1]}
    return makeup
