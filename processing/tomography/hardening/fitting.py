"""Spectra adjusted until they give what a step wedge measured."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from ....formats.runtime.errors import TomochromeError
from ...materials import physics, substances
from ...materials.spectra import Spectrum
from ..wedge import StepWedge

Floats = NDArray[np.float64]

# A change of 1 in a coefficient costs as much as missing one step by this fraction.
_RESTRAINT = 1e-3


def fitted(spectra: Sequence[Spectrum], wedge: StepWedge, name: str) -> tuple[list[Spectrum], list[float]]:
    """Each spectrum times a smooth curve, and the worst fraction by which it then misses a step."""
    measured = np.transpose(wedge.measured)
    if len(measured) != len(spectra):
        raise TomochromeError(
            f"it has {len(spectra)} bands, but the step wedge has {len(measured)} columns besides its "
            "thicknesses. Give one for each band, in their order.",
            about=name,
        )
    densities = [physics.density(material) for material in wedge.materials]
    if None in densities:
        unknown = wedge.materials[densities.index(None)]
        raise TomochromeError(
            f"The density of {unknown} is not known. Make the wedge of water, PMMA or a metal."
        )
    grams = np.array(wedge.thicknesses) * np.array(densities) / 10
    found = [_fit(one, grams, wedge.materials, own) for one, own in zip(spectra, measured, strict=True)]
    return [spectrum for spectrum, _ in found], [miss for _, miss in found]


def _fit(
    start: Spectrum, grams: Floats, materials: Sequence[str], measured: Floats
) -> tuple[Spectrum, float]:
    passed = np.exp(-grams @ np.array([substances.attenuation(name, start.kev) for name in materials]))
    # More or less aluminium, and a tilt and a bend, as another anode or sensor would give.
    place = np.log(start.kev / (start.weights @ start.kev))
    curves = np.array([-np.minimum(substances.attenuation("Al", start.kev), 10), place, place**2])

    def spectrum(coefficients: Floats) -> Spectrum:
        exponent = coefficients @ curves
        return Spectrum.of(start.kev, start.weights * np.exp(exponent - exponent.max()))

    def misses(coefficients: Floats) -> Floats:
        return -np.log(passed @ spectrum(coefficients).weights + 1e-300) / measured - 1

    best = least_squares(lambda c: np.r_[misses(c), _RESTRAINT * c], np.zeros(3), bounds=(-8, 8)).x
    return spectrum(best), float(np.abs(misses(best)).max())
