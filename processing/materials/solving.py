"""Least squares for every pixel at once, plain or non-negative."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map

MOST_NON_NEGATIVE = 12
_PART_PIXELS = 2**15
_VOLUME_WEIGHT = 1e3
# Up to this condition number, single precision loses less than the data's own rounding.
_SINGLE_CONDITION = 50


class Solver:
    """Finds the amounts that minimise ``|zero + response @ amounts - pixel|``.

    With few materials there are few ways to choose which are present, so the non-negative solver
    tabulates the answer for each choice, and a pixel only has to find its entry. The result is the exact
    optimum, as Lawson and Hanson's algorithm gives it.

    Args:
        response: (band, material), of full column rank.
        zero: one value for all bands, or one for each.
        volumes: the share of a voxel that a unit of each material fills, if together they are to fill it.
            That is one more equation, weighted so heavily that it holds to a millionth.
    """

    def __init__(
        self,
        response: NDArray[np.float64],
        zero: float | NDArray[np.float64] = 0.0,
        non_negative: bool = False,
        volumes: NDArray[np.float64] | None = None,
    ) -> None:
        count = response.shape[1]
        if non_negative and count > MOST_NON_NEGATIVE:
            raise TomochromeError(
                f"A non-negative fit takes up to {MOST_NON_NEGATIVE} materials, not {count}. Use fewer."
            )
        bands = len(response)
        at_nought = -np.broadcast_to(zero, bands)
        if volumes is not None:
            weight = _VOLUME_WEIGHT * np.abs(response / volumes).max(axis=0).min()
            response, at_nought = np.vstack([response, weight * volumes]), np.append(at_nought, weight)
        self._lengths = np.linalg.norm(response, axis=0)
        scaled = response / self._lengths
        inverse = np.linalg.pinv(scaled)
        self._inverse, self._constant = inverse[:, :bands], (inverse @ at_nought)[:, None]
        self._direct = None
        if not non_negative and np.linalg.cond(scaled) < _SINGLE_CONDITION:
            self._direct = self._inverse / self._lengths[:, None], self._constant[:, 0] / self._lengths
        self._tables = _tables(scaled.T @ scaled) if non_negative else None

    def __call__(self, pixels: NDArray[Any]) -> NDArray[np.float32]:
        """(band, ...) to (material, ...). A pixel that is not finite in every band gives NaN."""
        flat = pixels.reshape(len(pixels), -1)
        if self._direct is not None and flat.dtype != np.float64:
            with np.errstate(invalid="ignore", over="ignore"):
                amounts = mix(self._direct[0], flat, self._direct[1])
            if (infinite := np.isinf(amounts)).any():
                amounts[infinite] = np.nan
            return amounts.reshape(len(amounts), *pixels.shape[1:])
        amounts = np.empty((len(self._lengths), flat.shape[1]), np.float32)

        def solve(start: int) -> None:
            part = slice(start, start + _PART_PIXELS)
            with np.errstate(invalid="ignore", over="ignore"):
                free = self._inverse @ flat[:, part].astype(np.float64)
                free += self._constant
                if flat.dtype.kind == "f":
                    np.copyto(free, np.nan, where=np.isinf(free))
                if self._tables is not None:
                    from .pivoting import make_non_negative

                    make_non_negative(free, self._tables)
                np.multiply(free, 1 / self._lengths[:, None], out=amounts[:, part], casting="same_kind")

        # A plain fit takes less time than handing it to threads.
        for _ in (map if self._tables is None else parallel_map)(
            solve, range(0, flat.shape[1], _PART_PIXELS)
        ):
            pass
        return amounts.reshape(len(amounts), *pixels.shape[1:])


def mix(
    weights: NDArray[np.float64], images: NDArray[Any], zero: float | NDArray[np.float64] = 0.0
) -> NDArray[np.float32]:
    """``zero + weights @ images`` in single precision, for (new image, image) weights."""
    flat, single, added = (
        images.reshape(len(images), -1),
        weights.astype(np.float32),
        np.asarray(zero, np.float32).reshape(-1, 1),
    )
    mixed = np.empty((len(weights), flat.shape[1]), np.float32)
    # In parts, the sum stays in the cache and BLAS starts no threads: four times as quick.
    for start in range(0, flat.shape[1], 2 * _PART_PIXELS):
        part = np.s_[:, start : start + 2 * _PART_PIXELS]
        np.matmul(single, flat[part].astype(np.float32, copy=False), out=mixed[part])
        mixed[part] += added
    return mixed.reshape(len(weights), *images.shape[1:])


def least_squares(bands: ArrayLike, matrix: ArrayLike, non_negative: bool = False) -> NDArray[np.float32]:
    """Decompose plain arrays.

    Args:
        bands: the band axis first. With attenuation in 1/cm and a `matrix` in cm²/g, the result is in g/ml.
        matrix: (material, band).
        non_negative: allow no amount below zero.

    Returns:
        The material axis first, float32.
    """
    bands, response = np.asarray(bands), np.asarray(matrix, float).T
    if response.ndim != 2 or bands.ndim < 1 or len(response) != len(bands):
        raise TomochromeError(f"The matrix must be (material, band), for bands of shape {bands.shape}.")
    if not np.isfinite(response).all() or np.linalg.matrix_rank(response) < response.shape[1]:
        raise TomochromeError("These bands cannot tell the matrix's materials apart. Leave a material out.")
    return Solver(response, 0.0, non_negative)(bands)


def _tables(gram: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each set of materials present (as bits), the matrix from the unconstrained solution to the amounts
    of those present and the slopes of the error for those absent. At the optimum none is negative."""
    count = len(gram)
    present = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    return np.linalg.solve(np.where(present[:, None], gram, -np.eye(count)), gram[None]).astype(float)
