"""What a ray measures behind some amounts of materials, and the amounts behind what it measured."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...materials import substances
from ...materials.spectra import Spectrum

Floats = NDArray[np.float64]

_NEGLIGIBLE = 1e-6


class RayModel:
    """Some bands' spectra and some materials, on one list of energies. Amounts are in g/cm²."""

    def __init__(self, spectra: Sequence[Spectrum], materials: Sequence[str]) -> None:
        # The softest photons would count for much only behind a negative amount, which noise can suggest.
        kept = [np.cumsum(one.weights) > _NEGLIGIBLE for one in spectra]
        kev = np.unique(np.concatenate([one.kev[own] for one, own in zip(spectra, kept, strict=True)]))
        self._shares = np.zeros((len(spectra), len(kev)))
        for shares, one, own in zip(self._shares, spectra, kept, strict=True):
            np.add.at(shares, np.searchsorted(kev, one.kev[own]), one.weights[own] / one.weights[own].sum())
        self._attenuations = np.array([substances.attenuation(name, kev) for name in materials])

    def line_integrals(self, amounts: Floats) -> Floats:
        """(band, ray) for (material, ray) amounts."""
        from scipy.special import logsumexp

        paths = self._attenuations.T @ amounts
        return -np.array([logsumexp(-paths, axis=0, b=shares[:, None]) for shares in self._shares])

    def slopes(self, amounts: Floats) -> Floats:
        """How each band's line integral grows with each material, (band, material), behind `amounts`."""
        paths = amounts @ self._attenuations
        left = self._shares * np.exp(paths.min() - paths)
        return left @ self._attenuations.T / left.sum(axis=1, keepdims=True)

    def amounts(self, views: NDArray[np.float32]) -> NDArray[np.float32]:
        """The (material, view, detector) amounts behind (band, view, detector) `views`, or NaN."""
        from .newton import solve_rays

        return solve_rays(views, self._shares.astype(np.float32), self._attenuations.astype(np.float32))
