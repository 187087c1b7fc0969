"""The Green's function of the background, as the two operators of the scattering equations.

With the potential g, the field equations are f = f_inc + C(g f) on the grid, and the detector
equations are f_sc = D(g f). Both kernels are -k² (i/4) H0(k r), integrated over a sinc basis.
"""

from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from ....formats.measurements.grid import Grid
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parallel import parallel_map, worker_count
from ....formats.runtime.parameters import named
from ....formats.runtime.progress import check_cancelled

Waves = NDArray[np.complex64]

_MAX_DETECTOR_BYTES = 2 * 2**30
_PRODUCTS_WORTH_A_THREAD = 2**22


def grid_kernel(grid: Grid, wavenumber: float) -> NDArray[Any]:
    """The weights of C by (row, column) distance in pixels, (size, size).

    Cut off beyond the grid's diagonal, the Green's function has a smooth, known spectrum. Sampling that
    integrates the singularity exactly (Vico, Greengard and Ferrando's truncated kernel).
    """
    k, reach = wavenumber * grid.pixel, 1.45 * grid.size
    half = _fast_length(int(1.25 * grid.size) + 2)
    along = np.pi * np.arange(half + 1) / half
    s = np.hypot(along, along[:, None])
    s[abs(s - k) < 1e-7 * k] = k * (1 + 1e-7)
    edge = s * special.j1(reach * s) * special.hankel1(0, reach * k)
    edge -= k * special.j0(reach * s) * special.hankel1(1, reach * k)
    spectrum = (1 + 0.5j * np.pi * reach * edge) / (s**2 - k**2)
    return -(k**2) * np.asarray(fft.idctn(spectrum, type=1))[: grid.size, : grid.size]


class Convolution:
    """C, applied by FFT to a stack of (row, column) images. It is its own transpose."""

    def __init__(self, grid: Grid, wavenumber: float) -> None:
        self._size = grid.size
        self._padded = _fast_length(2 * grid.size - 1)
        steps = np.arange(self._padded)
        distance = np.minimum(np.minimum(steps, self._padded - steps), grid.size - 1)
        kernel = grid_kernel(grid, wavenumber)[np.ix_(distance, distance)]
        self._spectrum = np.asarray(fft.fft2(kernel), np.complex64)

    def __call__(self, sources: Waves) -> Waves:
        size, padded = self._size, self._padded
        result = np.empty_like(sources)
        # A few images at a time stay in the cache; half of each transform is of zeros or unwanted.
        batch = max(1, 2**16 // padded**2)
        for start in range(0, len(sources), batch):
            work: Any = fft.fft(sources[start : start + batch], padded, axis=1)
            work = fft.fft(work, padded, axis=2, overwrite_x=True)
            work *= self._spectrum
            work = np.asarray(fft.ifft(work, axis=2, overwrite_x=True))[:, :, :size]
            result[start : start + batch] = np.asarray(fft.ifft(work, axis=1, overwrite_x=True))[:, :size]
        return result


class Detectors:
    """D, as a few patterns on the grid and the weights that mix them into each receiver.

    The patterns are cylindrical harmonics where those are fewer than the receivers, else the
    receivers' own Green's functions.

    Attributes:
        patterns: (pattern, row, column), zero outside the support.
        mixing: (pattern, receiver), or None if the patterns are the receivers'.
    """

    def __init__(
        self, grid: Grid, wavenumber: float, places: NDArray[Any], support: NDArray[np.bool_]
    ) -> None:
        """`places` are the receivers as x + i y, all of them outside the pixels of `support`."""
        x, y = grid.coordinates()
        pixels = (x + 1j * y)[support]
        highest = _highest_harmonic(wavenumber * abs(pixels).max(), wavenumber * abs(places).min())
        count = int(min(len(places), 2 * highest + 1))
        if 8 * count * support.size > _MAX_DETECTOR_BYTES:
            raise TomochromeError(
                f"{len(places)} receivers and {grid.size} × {grid.size} pixels need too much memory. Choose "
                f"a smaller {named('size')}."
            )
        self.patterns: Waves = np.zeros((count, *support.shape), np.complex64)
        self.mixing: Waves | None = None
        weight = -0.25j * (wavenumber * grid.pixel) ** 2
        if count == len(places):
            for pattern, place in zip(self.patterns, places, strict=True):
                check_cancelled()
                phase = wavenumber * abs(pixels - place)
                pattern[support] = weight * (special.j0(phase) + 1j * special.y0(phase))
            return
        # Graf's addition theorem. High orders are scaled to stay within single precision.
        orders = np.arange(-int(highest), int(highest) + 1)
        outgoing = special.hankel1(abs(orders)[:, None], wavenumber * abs(places))
        scales = abs(outgoing).max(axis=1)
        turns = np.exp(1j * orders[:, None] * np.angle(places))
        self.mixing = (outgoing / scales[:, None] * turns).astype(np.complex64)
        radii, ring = np.unique(np.round(wavenumber * abs(pixels), 9), return_inverse=True)
        for order in range(int(highest) + 1):
            check_cancelled()
            radial = special.jv(order, radii) * scales[int(highest) + order]
            # Denormal numbers would slow every later product tenfold.
            radial[abs(radial) < 1e-12] = 0
            pattern = radial[ring] * np.exp(-1j * order * np.angle(pixels))
            self.patterns[int(highest) + order][support] = weight * pattern
            self.patterns[int(highest) - order][support] = weight * pattern.conj()

    def receive(self, sources: Waves, patterns: Waves | None = None) -> Waves:
        """The field at each receiver, (image, receiver), of a stack of source images.

        `patterns` stand in for the background's where the waves travel through an object.
        """
        patterns = self.patterns if patterns is None else patterns
        left, right = sources.reshape(len(sources), -1), patterns.reshape(len(patterns), -1)
        products = parallel_map(lambda part: left[:, part] @ right[:, part].T, _shares(len(left), right))
        strengths = reduce(np.add, products)
        return strengths if self.mixing is None else strengths @ self.mixing

    def transmit(self, values: Waves, patterns: Waves | None = None) -> Waves:
        """The transpose of `receive`: the field on the grid when the receivers send `values`."""
        patterns = self.patterns if patterns is None else patterns
        strengths = values if self.mixing is None else values @ self.mixing.T
        right = patterns.reshape(len(patterns), -1)
        sent = np.empty((len(values), right.shape[1]), np.complex64)
        parts = _shares(len(values), right)
        list(parallel_map(lambda part: np.matmul(strengths, right[:, part], out=sent[:, part]), parts))
        return sent.reshape(len(values), *patterns.shape[1:])


def _shares(rows: int, patterns: Waves) -> list[slice]:
    """The pixels that each thread takes, in a product of `rows` rows with (pattern, pixel) `patterns`."""
    threads = max(1, min(worker_count(), rows * patterns.size // _PRODUCTS_WORTH_A_THREAD))
    edges = np.linspace(0, patterns.shape[1], threads + 1).astype(int)
    return [slice(*pair) for pair in pairwise(edges)]


def _fast_length(least: int) -> int:
    return fft.next_fast_len(least) or least


def _highest_harmonic(inner: float, outer: float) -> float:
    """The order past which sources within k r = `inner` add under 1e-6 to fields beyond `outer`."""
    if outer < 1.1 * inner:
        return np.inf
    orders = np.arange(int(inner) + 1, int(1.2 * inner) + 120)
    with np.errstate(all="ignore"):
        terms = abs(special.jv(orders, inner) * special.hankel1(orders, outer))
    small = terms < 1e-6 * abs(special.hankel1(0, outer))
    return float(orders[small.argmax()]) if small.any() else np.inf
