"""A basis from tables of attenuation and each band's beam, as modelled or as calibrated."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from . import substances
from .basis import Basis, check_count, checked, listed, response_of
from .beams import Beams, modelled_beams
from .body_size import body_size
from .calibration import Calibration, calibrate
from .spectra import Spectrum
from .substances import Floats

BLEND_MATERIALS = ("water", "calcium")
"""What a calibration's electron blend is stated in."""


def band_energies(scan: Scan, given: Sequence[float] = ()) -> tuple[float, ...]:
    """Each band's energy in keV: the one given, else its own, else the effective energy of its beam."""
    beams = modelled_beams(scan, given)
    values = Calibration(scan.unit, guessed=True) if scan.air is None else calibrate(scan)
    return _effective(beams.in_body(body_size(scan, beams, values).diameter))


def basis_from_energies(
    scan: Scan, materials: Sequence[str], calibration: Calibration, energies: Sequence[float] = ()
) -> Basis:
    """From tabulated attenuation at the `energies` in keV, or else under each band's own beam."""
    check_count(scan, materials)
    return basis_from_beams(scan, materials, calibration, modelled_beams(scan, energies))


def basis_from_beams(
    scan: Scan,
    materials: Sequence[str],
    calibration: Calibration,
    beams: Beams,
    diameter: float | None = None,
    densities: Sequence[float] = (),
) -> Basis:
    """From tabulated attenuation, averaged over each band's spectrum within the body.

    Args:
        diameter: the body's, as water, in cm. By default each slice's is measured.
        densities: of the pure materials in g/ml, to conserve volume.
    """
    check_count(scan, materials, bool(densities))
    size = body_size(scan, beams, calibration, diameter)

    @cache
    def for_body(across: float) -> Basis:
        return basis_in_body(materials, calibration, beams, across, densities)

    basis = for_body(size.diameter)
    if len(different := set(basis.spectra)) < basis.unknowns:
        tubes = len({band.kvp for band in scan.bands}) == 1 and beams.polychromatic
        raise TomochromeError(
            f"{len(materials)} materials need as many different energies, and its bands have "
            f"{len(different)} ({listed(dict.fromkeys(beam.words for beam in beams.beams))}). Use fewer, or "
            + (
                f"give the {named('filters')} that set them apart."
                if tubes
                else f"correct {named('energies')}."
            ),
            about=scan.name,
        )
    warnings = [*_edge_warnings(materials, beams, basis.spectra), *beams.warnings, *size.warnings]
    if beams.scanner and beams.polychromatic:
        warnings += beams.scanner.size_warnings(size.span)
    gauge = size.gauge
    return checked(
        scan,
        replace(
            basis,
            energies=_effective(basis.spectra),
            warnings=tuple(warnings),
            assumed=_assumed(beams, size.words),
            on_slice=gauge and (lambda part, z: for_body(gauge.diameter(part, z))),
        ),
    )


def basis_in_body(
    materials: Sequence[str],
    calibration: Calibration,
    beams: Beams,
    diameter: float,
    densities: Sequence[float] = (),
) -> Basis:
    """The bare numbers of `basis_from_beams` for one diameter, unchecked."""
    spectra = beams.in_body(diameter)

    def mean(name: str) -> Floats:
        return np.array([spectrum.attenuation(name) for spectrum in spectra])

    table, water = np.array([mean(name) for name in materials]), mean("water")
    basis = Basis(
        tuple(materials),
        response_of(table, calibration, water),
        calibration,
        mass_attenuation=table,
        spectra=spectra,
        diameter=diameter if beams.polychromatic else None,
        densities=tuple(densities),
    )
    if (scanner := beams.scanner) is None:
        return basis
    gain = np.array([band.gain for band in scanner.bands])
    measured, makeup = table.copy(), {}
    for solute, displaced in scanner.displaced.items():
        for index, name in enumerate(materials):
            if substances.is_same(name, solute):
                # Conserving volume does the displacing itself.
                makeup[name] = {name: 1.0, "water": 0.0 if densities else -displaced}
                measured[index] *= [band.solutes[solute] for band in scanner.bands]
                measured[index] += makeup[name]["water"] * water
    response = gain[:, None] * response_of(measured, calibration, water)
    blend = None
    if scanner.electron_blend and len(spectra) > 1:
        tissue = gain[:, None] * response_of(np.array(list(map(mean, BLEND_MATERIALS))), calibration, water)
        *weights, constant = scanner.electron_blend
        blend = np.append(weights @ np.linalg.pinv(tissue) @ response / 1000, constant)
    offset = np.array([band.offset for band in scanner.bands])
    return replace(
        basis,
        response=response,
        calibrated=True,
        gain=gain,
        offset=offset,
        makeup=makeup,
        electron_blend=blend,
    )


def _effective(spectra: Sequence[Spectrum]) -> tuple[float, ...]:
    return tuple(round(one.effective_energy, 2) if len(one.kev) > 1 else one.energies[0] for one in spectra)


def _assumed(beams: Beams, body: str) -> str:
    parts = [*beams.assumed, body] if beams.polychromatic else []
    if beams.scanner:
        return f"Calibrated for {beams.scanner.words}." + "".join(f" Assumed: {part}." for part in parts)
    return f"Not calibrated. Assumed: {'; '.join(parts or ['that each band holds one energy exactly'])}."


def _edge_warnings(materials: Sequence[str], beams: Beams, spectra: Sequence[Spectrum]) -> Iterator[str]:
    """Where a K edge lies in the thick of a spectrum, small errors in that spectrum grow large."""
    tubes = [one for beam, one in zip(beams.beams, spectra, strict=True) if beam.kvp and not beam.kev_range]
    measured = beams.scanner.displaced if beams.scanner else ()
    for name in materials:
        below = [one.weights[one.kev < edge].sum() for edge in substances.k_edges(name) for one in tubes]
        if any(0.1 < share < 0.9 for share in below) and not any(
            substances.is_same(name, s) for s in measured
        ):
            yield (
                f"The K edge of {name} lies within the tube's spectrum, so its amount depends strongly on "
                f"the spectrum assumed. Prefer a {named('calibration')} on inserts that hold it."
            )
