"""Joint denoising: non-local means on the noise-whitened bands, from fine scales to coarse.

Each pass averages a pixel with those on a sparse lattice about it whose patches differ by no more than the
noise, in every mixture of the bands at once. The next pass measures the noise that is left and reaches
further. So a faint lesion, which the first pass cannot see, is in plain view before a pass is wide enough to
erase it. All bands share their weights, so no mixture of them, such as an iodine map, is favoured.

scikit-image's non-local means takes one scale and a dense window. At like noise it keeps less of a faint
lesion and is several times slower: see benchmarks/denoising.py.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ...formats.model.volume import as_float32, volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from .noise import Floats, Matrix, Noise, Pixels, levelled, measure_noise, remaining_covariance, whitening


@dataclass(frozen=True)
class _Pass:
    """One scale.

    Attributes:
        stride: of the lattice, in pixels.
        spread: the deviation of the Gaussian that weights the lattice, in strides.
        tolerance: the squared difference at which a pair stops counting, as a multiple of that due to noise.
        leniency: the power by which a pixel's shortfall of weight raises its tolerance in later passes.
    """

    stride: int
    spread: float
    tolerance: float
    leniency: float


_PASSES = (_Pass(1, 1, 3.0, 1), _Pass(2, 3, 2.4, 0.7), _Pass(4, 3, 3.2, 0.3), _Pass(7, 3, 5.0, 0))
_LATTICE = np.array(
    [(y, x) for y in range(3) for x in range(-2, 3) if (y, x) > (0, 0) and y * y + x * x <= 5]
)
_LEAST_SHARE = 0.15
_SLACK = 0.2
# A pass that seems to leave more of the variance than this has met texture, which is not to be smoothed.
_MOST_LEFT = 0.6
# The heights of faint edges, in deviations of the noise, and the share of their detail that is given back.
_FAINT, _EDGE_SHARE = (0.35, 3.0), 0.9
_MOST_COMPONENTS = 8
_STRIP_ROWS = 128
_MOST_PATTERNS = 4
_LARGEST = 1e15
# As a fraction of the value of air: -500 HU.
_TISSUE = 0.5


def denoise_bands(scan: Scan, strength: float = 1.0) -> Scan:
    """`scan` with each slice denoised by `denoise_slice`. A large scan is worked on as it is read."""
    values = volume_from_slices(
        scan.shape, lambda z: denoise_slice(scan.slab(z), strength, scan.air), "Denoising"
    )
    return scan.derive(values, name=f"{scan.name} · denoised", inverted=scan.inverted)


def denoise_slice(slab: ArrayLike, strength: float = 1.0, air: float | None = None) -> Floats:
    """Denoise the bands of one slice together, by the noise that the slice itself shows.

    Args:
        slab: (band, row, column), in any units, NaN where invalid. Such a value takes no part.
        strength: 0 changes nothing, and 1 suits the measured noise. Between them, the result is a blend of
            those two. Above 1, it multiplies the differences that are taken for noise.
        air: the value of air, for CT numbers. The noise is then measured in what is denser.

    Returns:
        A new float32 array of the same shape. A slice with no noise comes back as it is.
    """
    slab = as_float32(np.asarray(slab))
    if slab.ndim != 3 or not strength >= 0:
        raise TomochromeError(
            f"Denoising takes (band, row, column) and a strength from 0, not {slab.shape} and {strength}."
        )
    finite = np.isfinite(slab)
    result = np.where(finite, slab, np.float32(np.nan))
    for bands, target in _patterns(finite) if strength else ():
        valid = np.asarray(finite[bands].all(axis=0))
        values = slab[bands]
        values[:, ~valid] = 0
        smooth = _denoised(values, valid, max(strength, 1), air)
        if strength < 1:
            smooth = values + np.float32(strength) * (smooth - values)
        for band, plane in zip(bands, smooth, strict=True):
            np.copyto(result[band], plane, where=target)
    return result


def noise_deviations(slab: Floats, air: float | None = None) -> Matrix | None:
    """Each band's noise SD in the quiet parts of a slice, or None if it shows none. NaN for an empty band."""
    if not (patterns := _patterns(np.isfinite(slab))):
        return None
    bands, valid = patterns[0]
    if (noise := _noise(np.where(valid, slab[bands], 0), valid, air)) is None:
        return None
    deviations = np.full(len(slab), np.nan)
    deviations[bands] = np.sqrt(np.diag(noise.covariance))
    return deviations


def _noise(values: Floats, valid: Pixels, air: float | None) -> Noise | None:
    # Squares of such values would overflow.
    if max(values.max(), -values.min()) > _LARGEST:
        return None
    return measure_noise(values, valid, valid if air is None else values.max(axis=0) > _TISSUE * air)


def _patterns(finite: Pixels) -> list[tuple[NDArray[np.intp], Pixels]]:
    """Sets of bands, each with the pixels that have just those: one tube's field may be the smaller."""
    counts = finite.sum(axis=0, dtype=np.int16)
    left, found = counts > 0, []
    while left.any() and len(found) < _MOST_PATTERNS:
        places = np.flatnonzero(left & (counts == counts[left].max()))
        pattern = finite.reshape(len(finite), -1)[:, places[len(places) // 2]]
        pixels = left & (finite == pattern[:, None, None]).all(axis=0)
        found.append((np.flatnonzero(pattern), pixels))
        left &= ~pixels
    return found


def _denoised(values: Floats, valid: Pixels, strength: float, air: float | None) -> Floats:
    noise = _noise(values, valid, air)
    if noise is None:
        return values
    original, mixing = values, whitening(noise.covariance)
    inverse_level = as_float32(valid / (noise.level + ~valid))
    for number, step in enumerate(_PASSES):
        if number:
            mixing = _rewhitened(mixing, remaining_covariance(values, noise, max(3, 2 * step.stride)))
        components = _telling_components(values, valid, mixing)
        # Two pixels of pure noise lie 2 apart in each component, and the spread of that grows as a root.
        limit = 2 * len(components) + 4 * (step.tolerance - 1) * np.sqrt(len(components) / 2)
        values, weights = _averaged(values, components, inverse_level / np.float32(limit * strength**2), step)
        if step.leniency:
            # A pixel that found few like it keeps more of its noise, and would be left as a speck.
            shortfall = np.minimum(np.log(weights / np.median(weights.ravel()[noise.quiet])), 0)
            inverse_level *= np.exp(step.leniency * shortfall)
    return values + _edge_detail(original, values, valid, noise, strength)


def _edge_detail(original: Floats, smooth: Floats, valid: Pixels, noise: Noise, strength: float) -> Floats:
    """What smoothing took from faint edges, in just the mixture of the bands that changes across each.

    Noise moves a faint edge to and fro as it is smoothed, which widens it on average.
    """
    mixing = _telling_components(smooth, valid, whitening(noise.covariance))
    colouring, mixing = (noise.covariance @ mixing.T).astype(np.float32), mixing.astype(np.float32)
    white, taken = np.tensordot(mixing, smooth, 1), np.tensordot(mixing, original - smooth, 1)
    down, across = _steps(white, valid), _steps(white.swapaxes(1, 2), valid.T).swapaxes(1, 2)
    squares = (down * down + across * across).sum(axis=0) + np.float32(1e-12)
    height = np.sqrt(squares / (noise.level + ~valid))
    least = strength * max(_FAINT[0], 4 * float(np.median(height.ravel()[noise.quiet])))
    share = np.clip(np.minimum(height / least - 1, 2 - height / _FAINT[1]), 0, 1) * _EDGE_SHARE / squares
    along = down * ((down * taken).sum(axis=0) * share) + across * ((across * taken).sum(axis=0) * share)
    return np.tensordot(colouring, along, 1)


def _steps(image: Floats, valid: Pixels) -> Floats:
    """The change down each column over four rows, averaged along five columns so that specks count little."""
    change = (image[:, 4:] - image[:, :-4]) * (valid[4:] & valid[:-4])
    steps = np.zeros_like(image)
    for shift in range(5):
        steps[:, 2:-2, 2:-2] += change[:, :, shift : shift + image.shape[2] - 4]
    steps /= 5
    return steps


def _rewhitened(mixing: Matrix, covariance: Matrix) -> Matrix:
    """The whitening of what a pass has left, given that of what it began with."""
    left, axes = np.linalg.eigh(mixing @ covariance @ mixing.T)
    return (axes / np.sqrt(np.clip(levelled(left), 0.01, _MOST_LEFT))).T @ mixing


def _telling_components(values: Floats, valid: Pixels, mixing: Matrix) -> Matrix:
    """Of many whitened components, those with the most structure. The others would only add noise."""
    if len(mixing) <= _MOST_COMPONENTS:
        return mixing
    sample = values[:, ::2, ::2][:, valid[::2, ::2]]
    return np.linalg.eigh(np.cov(mixing @ sample))[1].T[-_MOST_COMPONENTS:] @ mixing


def _averaged(values: Floats, components: Matrix, precision: Floats, step: _Pass) -> tuple[Floats, Floats]:
    """One pass, in strips that fit the cache and spread over the cores. Also each pixel's sum of weights."""
    from .kernels import average_alike

    result, weights = np.empty_like(values), np.empty_like(precision)
    reach, mixing = 2 * step.stride + 1, np.ascontiguousarray(components, np.float32)
    shares = np.exp(-(_LATTICE**2).sum(axis=1) / (2 * step.spread**2)).astype(np.float32)
    offsets, shares = step.stride * _LATTICE[shares > _LEAST_SHARE], shares[shares > _LEAST_SHARE]

    def strip(top: int) -> None:
        rows, kept = slice(max(top - reach, 0), top + _STRIP_ROWS + reach), slice(top, top + _STRIP_ROWS)
        part, own = np.ascontiguousarray(values[:, rows]), slice(top - rows.start, kept.stop - rows.start)
        means, totals = average_alike(
            part, mixing, np.ascontiguousarray(precision[rows]), offsets, shares, _SLACK
        )
        result[:, kept], weights[kept] = (
            means.reshape(part.shape)[:, own],
            totals.reshape(part.shape[1:])[own],
        )

    list(parallel_map(strip, range(0, values.shape[1], _STRIP_ROWS)))
    return result, weights
