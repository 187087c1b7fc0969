"""Filtered back-projection of eight slices at once, which share every gridding weight.

The slices are the lanes of a vector. Each view's spectrum is spread onto half of a Cartesian grid, since the
other half of a real image's spectrum is its mirror image.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import ifft, irfft, rfft

from ...formats.runtime.compiling import compiled
from .beam import Beam
from .fbp import ViewFilter, weighted_views
from .gridding import padded_length, synthesis_weights
from .lanes import WIDTH, load, repeat, store

Floats = NDArray[np.float32]

_TAPS = 6
_EDGE = _TAPS // 2
_PHASES = 4096
_OVERSAMPLING = 1.25
_VIEWS_AT_ONCE = 16


def back_project_together(
    sinograms: Sequence[Floats], beam: Beam, size: int, filter: str = "ramp", cutoff: float = 1.0
) -> Floats:
    """`back_project` of up to eight sinograms of one beam, as (slice, row, column)."""
    weighted = [weighted_views(sinogram, beam) for sinogram in sinograms]
    _, beam, shares = weighted[0]
    filtered = ViewFilter(beam, size, filter, cutoff)
    response = synthesis_weights(filtered.kept, filtered.center)
    fine, radians = padded_length(max(_OVERSAMPLING * size, 32)), np.radians(beam.angles)
    half = fine // 2
    grid = np.zeros((fine + 2 * _EDGE + 1, half + 2 * _EDGE + 1, 2 * WIDTH), np.float32)
    padded = np.zeros((_VIEWS_AT_ONCE, WIDTH, filtered.length), np.float32)
    for first in range(0, len(radians), _VIEWS_AT_ONCE):
        chosen = slice(first, first + _VIEWS_AT_ONCE)
        views = padded[: len(radians[chosen])]
        for lane, (sinogram, _, _) in enumerate(weighted):
            views[:, lane, : beam.detectors] = sinogram[chosen]
        spectra = np.asarray(rfft(filtered(views))).view(np.float32)
        # The FFT's origin is pixel size // 2, which is half a pixel off the middle of an even image.
        _spread(grid, spectra, response, shares[chosen], radians[chosen], 0.5 * (1 - size % 2), _table())
    modes = (np.arange(size) - size // 2) % fine
    gain = _gain(size, fine)
    images = np.empty((len(sinograms), size, size), np.float32)
    halves = _folded(grid.view(np.complex64), fine)
    rows = np.asarray(ifft(halves, axis=0, norm="forward", overwrite_x=True))
    for first in range(0, size, 32):
        chosen = slice(first, first + 32)
        lines = np.asarray(irfft(rows[modes[chosen]], fine, axis=1, norm="forward"))
        _put(images, first, lines, modes, gain)
    return images


def _folded(grid: NDArray[np.complex64], fine: int) -> NDArray[np.complex64]:
    """The grid without its margins, as twice the half spectrum of its transform's real part.

    Its rows run from -fine/2, which `_gain` allows for.
    """
    half = fine // 2
    grid[_EDGE : 2 * _EDGE + 1] += grid[fine + _EDGE :]
    grid[fine : fine + _EDGE] += grid[:_EDGE]
    grid = grid[_EDGE : fine + _EDGE]
    mirrored = -np.arange(fine) % fine
    for beyond in range(_EDGE + 1):
        grid[:, _EDGE + beyond] += grid[mirrored, _EDGE - beyond].conj()
        grid[:, _EDGE + half - beyond] += grid[mirrored, _EDGE + half + beyond].conj()
    return grid[:, _EDGE : _EDGE + half + 1]


def _kernel(offsets: NDArray[np.float64]) -> NDArray[np.float64]:
    """The exponential of a semicircle (Barnett, Magland and af Klinteberg, 2019), `_TAPS` cells wide."""
    sharpness = 0.97 * np.pi * _TAPS * (1 - 0.5 / _OVERSAMPLING)
    return np.exp(sharpness * (np.sqrt(np.maximum(1 - (offsets / _EDGE) ** 2, 0)) - 1))


@lru_cache(maxsize=1)
def _table() -> Floats:
    """The weights of the cells round a sample, for each place between two cells."""
    return _kernel(np.arange(1 - _EDGE, _EDGE + 1) - (np.arange(_PHASES)[:, None] + 0.5) / _PHASES).astype(
        np.float32
    )


@lru_cache(maxsize=8)
def _gain(size: int, fine: int) -> Floats:
    """What undoes the kernel's shading, for the (rows, columns) of the image."""
    offsets, modes = (np.arange(-64 * _EDGE, 64 * _EDGE) + 0.5) / 64, np.arange(size) - size // 2
    gain = 64 / (np.cos(2 * np.pi / fine * np.outer(modes, offsets)) @ _kernel(offsets))
    return np.array([gain * np.where(modes % 2, -0.5, 0.5), gain], np.float32)


_COMPILED: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}


@compiled(**_COMPILED)
def _spread(
    grid: Floats,
    spectra: Floats,
    response: NDArray[np.complex64],
    shares: Floats,
    radians: NDArray[np.float64],
    shift: float,
    table: Floats,
) -> None:
    """Add (view, lane, frequency) `spectra` to (row, column, lane) `grid`. Each value is a complex pair."""
    fine, count = len(grid) - 2 * _EDGE - 1, len(response)
    cell, line, pairs = 2 * WIDTH, grid.shape[1] * 2 * WIDTH, np.empty((count, 2 * WIDTH), np.float32)
    factors = np.empty((2, count), np.float32)
    for view in range(len(spectra)):
        across, down = np.cos(radians[view]) / (2 * count - 2), -np.sin(radians[view]) / (2 * count - 2)
        # A view that points to the left is spread as its mirror image.
        side = np.float32(1 if across >= 0 else -1)
        phasor, turn = complex(shares[view]), np.exp(2j * np.pi * shift * (across + down))
        for k in range(count):
            factor = phasor * response[k]
            factors[0, k], factors[1, k] = factor.real, factor.imag
            phasor *= turn
        for lane in range(WIDTH):
            for k in range(count):
                real, imaginary = spectra[view, lane, 2 * k], spectra[view, lane, 2 * k + 1]
                pairs[k, 2 * lane] = real * factors[0, k] - imaginary * factors[1, k]
                pairs[k, 2 * lane + 1] = side * (real * factors[1, k] + imaginary * factors[0, k])
        for k in range(count):
            x = int(side * across * k * fine * _PHASES)
            y = int((side * down * k + 0.5) * fine * _PHASES)
            at = (y // _PHASES + 1) * line + (x // _PHASES + 1) * cell
            low, high = load(pairs, k * cell), load(pairs, k * cell + WIDTH)
            for i in range(_TAPS):
                weight = repeat(table[y % _PHASES, i])
                first, second = weight * low, weight * high
                for j in range(_TAPS):
                    here, weight = at + i * line + j * cell, repeat(table[x % _PHASES, j])
                    store(grid, here, load(grid, here) + weight * first)
                    store(grid, here + WIDTH, load(grid, here + WIDTH) + weight * second)


@compiled(**_COMPILED)
def _put(images: Floats, first: int, lines: Floats, modes: NDArray[np.int64], gain: Floats) -> None:
    """Copy some (row, mode, lane) `lines` into the rows of `images` from `first`, without the shading."""
    for row in range(len(lines)):
        for lane in range(len(images)):
            for column in range(len(modes)):
                value = lines[row, np.uint64(modes[column]), lane]
                images[lane, first + row, column] = value * gain[0, first + row] * gain[1, column]
