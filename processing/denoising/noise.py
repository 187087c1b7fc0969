"""Measuring the noise of a slice from the slice itself.

CT noise is correlated between neighbours, so the differences of adjacent pixels show only a part of it. It is
measured between pixels some way apart, in the tiles that hold the least structure.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Floats = NDArray[np.float32]
Matrix = NDArray[np.float64]
Pixels = NDArray[np.bool_]

_TILE = 16
_LAG = 3
# How much the noise's grain may differ between mixtures of the bands, and the least share that is noise.
_SPREAD, _LEAST_NOISE = 1.25, 0.1
_MOST_SAMPLES = 5_000
# Relative to the largest, a noise variance below this is rounding: a band is a mixture of the others.
_NEGLIGIBLE = 1e-6
# So is noise below this share of a band's largest value. Whitening by it would overflow.
_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of one slice.

    Attributes:
        covariance: between the bands, where the slice is quiet.
        level: (row, column), the local variance as a multiple of that; 0 at an invalid pixel.
        quiet: the flat indices of a sample of the quiet pixels.
    """

    covariance: Matrix
    level: Floats
    quiet: NDArray[np.intp]


def measure_noise(values: Floats, valid: Pixels, subject: Pixels) -> Noise | None:
    """The noise of a finite (band, row, column) slice, or None if it shows none.

    Args:
        valid: the pixels that count.
        subject: those whose noise matters most, such as all but air.
    """
    tile = max(4, min(_TILE, min(valid.shape) // 4))
    lag = min(_LAG, tile // 3)
    if min(valid.shape) < tile + 2 * lag:
        return None
    steps, usable = _tiled_steps(values, valid, tile, lag)
    chosen = usable & _tiles(subject[lag:-lag, lag:-lag], tile).all(axis=-1)
    chosen = chosen if chosen.sum() >= 4 else usable
    power = np.einsum("bijn,bijn->bij", steps, steps) / steps.shape[-1]
    noisy = chosen & power.any(axis=0)
    if _is_noise_free(steps, chosen, noisy):
        return None
    typical = np.median(power[:, noisy], axis=1)
    relative = np.tensordot(_reciprocal(typical), power, 1)
    quiet = noisy & (relative <= 1.5 * np.quantile(relative[noisy], 0.35, method="higher"))
    samples = steps[:, quiet].reshape(len(values), -1)
    covariance = _trimmed_covariance(samples[:, :: _thinning(samples.shape[1], len(values))])
    real = np.sqrt(np.diag(covariance)) > _ROUNDING * np.abs(values).max(axis=(1, 2))
    if not (covariance := covariance * real * real[:, None]).any():
        return None
    places = _tiles(np.arange(valid.size).reshape(valid.shape)[lag:-lag, lag:-lag], tile)[quiet].ravel()
    places = places[valid.ravel()[places]]
    places = places[:: _thinning(len(places), len(values))]
    covariance = _without_texture(
        covariance, remaining_covariance(values, Noise(covariance, valid.astype(np.float32), places), 1)
    )
    level = _local_level(steps, covariance, usable, quiet)
    return Noise(covariance, _enlarged(level, tile, lag, valid.shape) * valid, places)


def remaining_covariance(values: Floats, noise: Noise, lag: int) -> Matrix:
    """The covariance of the noise in a smoothed slice, from its quiet pixels and those `lag` away."""
    flat, level, columns = values.reshape(len(values), -1), noise.level.ravel(), values.shape[2]
    steps = []
    for places, shift in ((noise.quiet[::2], lag), (noise.quiet[1::2], lag * columns)):
        places = places[(places >= shift) & (places + shift < len(level))]
        places = places[(level[places - shift] > 0) & (level[places + shift] > 0)]
        bend = 2 * flat.take(places, 1) - flat.take(places - shift, 1) - flat.take(places + shift, 1)
        steps.append(bend / np.sqrt(6 * level[places]))
    return _trimmed_covariance(np.concatenate(steps, axis=1))


def levelled(shares: Matrix) -> Matrix:
    """`shares` of the noise in several mixtures of the bands, without what texture adds to some of them.

    The noise has much the same grain in every mixture, while anatomy lies in few.
    """
    return np.minimum(shares, _SPREAD * np.quantile(shares, 0.25, method="lower"))


def _without_texture(coarse: Matrix, fine: Matrix) -> Matrix:
    """The `coarse` covariance, less what the `fine` one, between adjacent pixels, shows to be anatomy."""
    mixing = whitening(coarse)
    seen, axes = np.linalg.eigh(mixing @ fine @ mixing.T)
    gains = 1 / np.maximum(seen, _NEGLIGIBLE)
    colouring = coarse @ mixing.T @ axes
    return (colouring * np.maximum(levelled(gains) / gains, _LEAST_NOISE)) @ colouring.T


def whitening(covariance: Matrix) -> Matrix:
    """(component, band): turns `covariance` into the identity. Directions with no noise are left out."""
    scale = np.sqrt(_reciprocal(np.diag(covariance)))
    variances, vectors = np.linalg.eigh(covariance * scale * scale[:, None])
    kept = variances > _NEGLIGIBLE * variances[-1]
    return (vectors[:, kept] / np.sqrt(variances[kept])).T * scale


def _reciprocal(values: NDArray[np.floating]) -> Matrix:
    return np.divide(1.0, values, out=np.zeros(values.shape), where=values > 0, dtype=float)


def _thinning(count: int, bands: int) -> int:
    """An odd stride, so that a sample does not keep to the same columns of each tile."""
    return count // max(_MOST_SAMPLES, 100 * bands) | 1


def _tiles(image: NDArray, tile: int) -> NDArray:
    """(..., row, column) as (..., tile row, tile column, pixel), without the ragged end."""
    *first, rows, columns = image.shape
    rows, columns = rows // tile, columns // tile
    blocks = image[..., : rows * tile, : columns * tile].reshape(*first, rows, tile, columns, tile)
    return blocks.swapaxes(-3, -2).reshape(*first, rows, columns, tile * tile)


def _tiled_steps(values: Floats, valid: Pixels, tile: int, lag: int) -> tuple[Floats, Pixels]:
    """Differences that cancel any plane and have the variance of the noise, and the tiles that are valid."""
    inner, before, after = slice(lag, -lag), slice(None, -2 * lag), slice(2 * lag, None)
    steps = values[:, before, inner] + values[:, after, inner]
    steps -= values[:, inner, before]
    steps -= values[:, inner, after]
    whole = _tiles(
        valid[before, inner] & valid[after, inner] & valid[inner, before] & valid[inner, after], tile
    )
    share = whole.mean(axis=-1, dtype=np.float32)
    gain = 0.5 / np.sqrt(np.maximum(share, 0.01))
    return _tiles(steps, tile) * (whole * gain[..., None]), share >= 0.5 * share.max()


def _is_noise_free(steps: Floats, chosen: Pixels, noisy: Pixels) -> bool:
    """Whether what varies is edges between even areas. Noise moves nearly every pixel of a tile."""
    if not noisy.any():
        return True
    moved = steps[:, noisy].any(axis=0).mean(axis=-1)
    return bool((moved > 0.45).mean() < 0.5)


def _trimmed_covariance(samples: Floats) -> Matrix:
    """The covariance about zero of (band, sample), without the outliers that edges make."""
    wide = samples.astype(float)
    covariance = wide @ wide.T / max(wide.shape[1], 1)
    for _ in range(4):
        if not covariance.any():
            break
        white = whitening(covariance) @ wide
        distance = np.einsum("kn,kn->n", white, white)
        inliers = distance <= (2 + 6 / np.sqrt(len(white))) * np.median(distance)
        covariance = (wide * inliers) @ wide.T / inliers.sum()
        if inliers.mean() > 0.98:
            break
    return covariance


def _local_level(steps: Floats, covariance: Matrix, usable: Pixels, quiet: Pixels) -> Floats:
    """Each tile's noise variance as a multiple of `covariance`, judged where structure shows least."""
    white = np.tensordot(whitening(covariance).astype(np.float32), steps[..., ::3], 1)
    flat = white.reshape(len(white), -1)
    axes = np.linalg.eigh(flat @ flat.T)[1].T[: (len(white) + 1) // 2]
    least = np.tensordot(axes, white, 1)
    level = np.sort(least * least, axis=-1)[..., least.shape[-1] // 2].mean(axis=0)
    level = np.where(usable, level / (np.mean(level[quiet]) or 1), 1)
    level = ndimage.median_filter(level, 3, mode="nearest")
    return ndimage.gaussian_filter(np.clip(level, 0.5, 6), 0.8).astype(np.float32)


def _enlarged(level: Floats, tile: int, margin: int, shape: tuple[int, ...]) -> Floats:
    """Values at the tiles' centres, interpolated to every pixel."""
    down, across = (
        np.clip((np.arange(size) - margin + 0.5) / tile - 0.5, 0, count - 1)[:, None] - np.arange(count)
        for size, count in zip(shape, level.shape, strict=True)
    )
    down, across = (np.maximum(1 - np.abs(gaps), 0).astype(np.float32) for gaps in (down, across))
    return down @ level @ across.T
