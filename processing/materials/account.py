"""What a decomposition has to say for itself: warnings, a summary, a report and a plot of its spectra."""

from typing import Any

import numpy as np

from ...formats.model.joining import not_energies
from ...formats.products.plot import Plot, Series
from ...formats.runtime.errors import TomochromeError
from .decomposition import Decomposition


def basis_warnings(decomposition: Decomposition, scale_matters: bool = True) -> list[str]:
    """What to know before trusting it. The scale of the values does not matter to images in their unit."""
    basis = decomposition.basis
    guess = basis.calibration.warning(decomposition.scan, scale_matters and not basis.calibrated)
    bands = [*not_energies(decomposition.scan), *decomposition.order_warnings]
    return [*guess, *bands, *basis.cautions(), *decomposition.residual_warnings]


def basis_report(decomposition: Decomposition) -> dict[str, Any]:
    """The basis and its fit, as JSON values."""
    basis = decomposition.basis
    return {
        "materials": list(basis.materials),
        "unit": basis.unit,
        "calibrated": basis.calibrated,
        "assumed": basis.assumed,
        "diameter_cm": basis.diameter,
        "energies": list(basis.energies) or None,
        "densities": list(basis.densities) or None,
        "mass_attenuation": basis.mass_attenuation,
        "response": basis.response.T,
        "condition_number": basis.condition,
        "noise_gain": basis.noise_gain,
        "residual_rms": decomposition.typical_residual,
    }


def basis_summary(decomposition: Decomposition) -> list[str]:
    """The basis and its fit, in words."""
    basis, bands = decomposition.basis, decomposition.scan.bands
    lines = [f"Basis: {', '.join(basis.materials)} ({basis.unit}); condition number {basis.condition:.3g}."]
    if basis.densities:
        lines.append(f"Volume is conserved, at {', '.join(f'{g:g}' for g in basis.densities)} g/ml.")
    lines += [basis.assumed] * bool(basis.assumed)
    if basis.energies and tuple(band.kev for band in bands) != basis.energies:
        pairs = zip(bands, basis.energies, strict=True)
        lines.append("Energies: " + ", ".join(f"{band.label} as {kev:g} keV" for band, kev in pairs) + ".")
    if len(bands) > basis.unknowns:
        residual = f"{decomposition.typical_residual:.3g} {basis.calibration.unit}".strip()
        lines.append(f"Residual: {residual} RMS{' on the middle slice' * (decomposition.scan.shape[1] > 1)}.")
    return lines


def spectra_plot(decomposition: Decomposition) -> Plot:
    """Each band's spectrum as the detector sees it through the body."""
    basis, curves = decomposition.basis_at(decomposition.scan.shape[1] // 2), []
    if not basis.spectra:
        raise TomochromeError("A basis from a matrix or from regions has no spectra to plot.")
    for band, spectrum in zip(decomposition.scan.bands, basis.spectra, strict=True):
        kev = spectrum.kev
        shares = 100 * spectrum.weights / (np.gradient(kev) if len(kev) > 1 else 1)
        curves.append(Series(band.label, np.r_[kev[0], kev, kev[-1]], np.r_[0, shares, 0]))
    body = "" if basis.diameter is None else f" in a body of {basis.diameter:g} cm"
    title = f"{'Calibrated' if basis.calibrated else 'Modelled'} spectra{body}"
    return Plot(title, "Energy (keV)", "Signal (% per keV)", tuple(curves))
