"""Between an image and the spectra of its parallel views, by non-uniform FFT (the slice theorem)."""

import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import finufft
import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len, rfft

from ...formats.parallel import parallel_map

_TOLERANCE = 2e-4
_OVERSAMPLING = 1.25
_CACHED_POINTS = 16_000_000
_CACHED_GRIDS = 48


class _Sector:
    """The polar samples of some consecutive views, and their plans."""

    def __init__(self, size: int, radians: NDArray[np.float64], length: int) -> None:
        omega = (2 * np.pi / length * np.arange(length // 2 + 1)).astype(np.float32)
        self._size = size
        self._rows = np.outer(-np.sin(radians).astype(np.float32), omega)
        self._columns = np.outer(np.cos(radians).astype(np.float32), omega)
        # finufft's origin is pixel size // 2, which is half a pixel off the middle of an even image.
        self._to_middle = None if size % 2 else _phasor((self._rows + self._columns) / 2)
        self._idle: dict[int, list[Any]] = {1: [], 2: []}

    def spectra(self, image: NDArray[np.complex64]) -> NDArray[np.complex64]:
        with self._plan(2) as plan:
            spectra = plan.execute(image).reshape(self._rows.shape)
        if self._to_middle is not None:
            spectra *= self._to_middle.conj()
        return spectra

    def image(self, spectra: NDArray[np.complex64]) -> NDArray[np.float32]:
        if self._to_middle is not None:
            spectra *= self._to_middle
        with self._plan(1) as plan:
            return plan.execute(spectra.reshape(-1)).real

    @contextmanager
    def _plan(self, kind: int) -> Iterator[Any]:
        """A plan that no other thread is using."""
        try:
            plan = self._idle[kind].pop()
        except IndexError:
            # finufft's own threads would add in a different order on every run.
            plan = finufft.Plan(
                kind,
                (self._size, self._size),
                eps=_TOLERANCE,
                isign=1 if kind == 1 else -1,
                dtype="complex64",
                nthreads=1,
                upsampfac=_OVERSAMPLING,
            )
            plan.setpts(self._rows.reshape(-1), self._columns.reshape(-1))
        yield plan
        self._idle[kind].append(plan)


class PolarGrid:
    """The frequencies k / `length` cycles per pixel, for k = 0 ... `length` / 2, along each view.

    Get one from `polar_grid`, which keeps the plans. Any number of threads may share it.
    """

    def __init__(self, size: int, radians: NDArray[np.float64], length: int) -> None:
        points = len(radians) * (length // 2 + 1)
        self.length = length
        self.weight = points + 2 * size**2
        # Each sector costs an FFT of the image, so only a dense grid gains from a second thread.
        half = len(radians) // 2
        split = half and points > max(60_000, size**2 / 2)
        views = (slice(0, half), slice(half, None)) if split else (slice(None),)
        sectors = parallel_map(lambda part: _Sector(size, radians[part], length), views)
        self._sectors = list(zip(views, sectors, strict=True))

    def spectra(self, image: NDArray[np.float32]) -> NDArray[np.complex64]:
        """The Fourier transform of `image` about its middle, as (view, frequency)."""
        modes = np.ascontiguousarray(image, np.complex64)
        return np.concatenate(list(parallel_map(lambda part: part[1].spectra(modes), self._sectors)))

    def image(
        self,
        views: NDArray[np.float32],
        along: NDArray[np.complex64],
        across: NDArray[np.float32] | None = None,
    ) -> NDArray[np.float32]:
        """The real part of the adjoint of `spectra`, applied to the spectra of `views`.

        Args:
            views: (view, detector).
            along: a factor for each frequency.
            across: a factor for each view, or None.
        """

        def spread(part: tuple[slice, _Sector]) -> NDArray[np.float32]:
            chosen, sector = part
            weighted = views[chosen] if across is None else views[chosen] * across[chosen, None]
            spectra = np.ascontiguousarray(rfft(weighted, self.length, axis=1), np.complex64)
            spectra *= along
            return sector.image(spectra)

        first, *others = parallel_map(spread, self._sectors)
        return first + others[0] if others else np.ascontiguousarray(first)


_grids: OrderedDict[tuple[int, bytes, int], PolarGrid] = OrderedDict()
_lock = threading.Lock()


def polar_grid(size: int, angles: NDArray[np.float64], length: int) -> PolarGrid:
    """The grid for a `size`-pixel image and views at `angles` (degrees) padded to `length` samples."""
    key = (size, angles.tobytes(), length)
    with _lock:
        grid = _grids.get(key)
    # Built outside the lock: building waits for the pool, whose threads may be waiting here.
    grid = grid or PolarGrid(size, np.radians(angles), length)
    with _lock:
        _grids[key] = grid
        _grids.move_to_end(key)
        while len(_grids) > _CACHED_GRIDS or sum(g.weight for g in _grids.values()) > max(
            _CACHED_POINTS, grid.weight
        ):
            _grids.popitem(last=False)
    return grid


def padded_length(least: float) -> int:
    """An even length of at least `least` samples at which the FFT is quick."""
    return 2 * int(next_fast_len(int(np.ceil(least / 2)), real=True) or 1)


def synthesis_weights(length: int, center: float) -> NDArray[np.complex64]:
    """What each term of a view's real FFT is multiplied by to sum it about the column `center`."""
    frequencies = np.arange(length // 2 + 1) / length
    weights = 2 / length * np.exp(2j * np.pi * frequencies * center)
    weights[[0, -1]] /= 2
    return weights.astype(np.complex64)


def _phasor(phase: NDArray[np.float32]) -> NDArray[np.complex64]:
    phasor = np.empty(phase.shape, np.complex64)
    np.cos(phase, out=phasor.real)
    np.sin(phase, out=phasor.imag)
    return phasor
