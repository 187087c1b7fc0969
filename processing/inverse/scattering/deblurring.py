"""Undoing the blur of back-propagation, roughly: the preconditioner of the descent methods."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from .green import Waves
from .medium import Maps

_PROBES = 3

Noise = Callable[[tuple[int, ...]], Waves]
Response = NDArray[np.float64]
"""(row, column, map, map): for each sine, the matrix that couples the maps."""


def sensitivity(back_propagate: Callable[[Noise], Maps]) -> Response:
    """How strongly a linear operator responds to each sine of each map, and to pairs of maps.

    That is the cross spectrum of white noise put through its adjoint. `back_propagate` applies the adjoint
    to noise, which it gets by calling its argument with a shape. The pairs matter because speed and
    density change the data almost alike.
    """
    random = np.random.default_rng(0)

    def noise(shape: tuple[int, ...]) -> Waves:
        return random.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]

    spectra = np.array([_sines(back_propagate(noise)) for _ in range(_PROBES)], float)
    return ndimage.gaussian_filter(np.einsum("pmij,pnij->ijmn", spectra, spectra) / _PROBES, (1.5, 1.5, 0, 0))


def deblurring(response: Response, penalty: Any = 0.0, floor: float = 1e-4) -> Callable[[Any], Maps]:
    """The function that divides each sine of some maps by the `response` to it.

    Args:
        response: see `sensitivity`.
        penalty: (row, column), added to every map's response.
        floor: the least response that is believed, as a share of the map's greatest.
    """
    least = floor * np.einsum("ijmm->ijm", response).max(axis=(0, 1)) + 1e-30
    added = (np.asarray(penalty)[..., None] + least)[..., None] * np.eye(len(least))
    inverse = np.linalg.inv(response + added)

    def deblur(maps: Any) -> Maps:
        spectrum = np.einsum("ijmn,nij->mij", inverse, _sines(maps))
        return np.asarray(fft.idstn(spectrum, axes=(1, 2), norm="ortho"), maps.dtype)

    return deblur


def _sines(maps: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(fft.dstn(maps, axes=(1, 2), norm="ortho"))
