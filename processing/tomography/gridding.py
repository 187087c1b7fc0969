"""Between an image and the spectra of its parallel views, by non-uniform FFT (the slice theorem)."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import finufft
import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft, ifft, next_fast_len, rfft

from ...formats.runtime.parallel import parallel_map

_TOLERANCE = 2e-4
_TOLERANCE_PER_CELL = 6.2e-8
_OVERSAMPLING = 1.25
_CACHED_POINTS = 16_000_000
_CACHED_GRIDS = 48


class _Cartesian:
    """Between an image and the oversampled grid of its spectrum.

    finufft only spreads and interpolates here, since its own FFT takes several times as long as scipy's.
    """

    def __init__(self, size: int) -> None:
        self.fine = padded_length(max(_OVERSAMPLING * size, 32))
        self._modes = (np.arange(size) - size // 2) % self.fine
        origin = np.zeros(1, np.float32)
        kernel = self.plan(1, origin, origin).execute(np.ones(1, np.complex64)).real.sum(axis=0, dtype=float)
        gain = (np.sqrt(kernel.sum()) / np.fft.fft(kernel).real[self._modes]).astype(np.float32)
        self._correction = np.outer(gain, gain)

    def plan(self, kind: int, rows: NDArray[np.floating], columns: NDArray[np.floating]) -> Any:
        # finufft's own threads would add in a different order on every run.
        plan = finufft.Plan(
            kind,
            (self.fine, self.fine),
            # Single precision places a sample only so well on a large grid. finufft refuses more.
            eps=max(_TOLERANCE, _TOLERANCE_PER_CELL * self.fine),
            dtype="complex64",
            nthreads=1,
            upsampfac=_OVERSAMPLING,
            spreadinterponly=1,
        )
        plan.setpts(rows.reshape(-1), columns.reshape(-1))
        return plan

    def image(self, grid: NDArray[np.complex64]) -> NDArray[np.float32]:
        rows = np.asarray(ifft(grid, axis=0, norm="forward", overwrite_x=True))[self._modes]
        whole = np.real(np.asarray(ifft(rows, norm="forward", overwrite_x=True), np.complex64))
        return whole.take(self._modes, axis=1) * self._correction

    def grid(self, image: NDArray[np.floating]) -> NDArray[np.complex64]:
        rows = np.zeros((len(image), self.fine), np.float32)
        rows[:, self._modes] = image * self._correction
        grid = np.zeros((self.fine, self.fine), np.complex64)
        grid[self._modes] = np.asarray(fft(rows))
        return np.ascontiguousarray(fft(grid, axis=0, overwrite_x=True))


_cartesian = lru_cache(maxsize=8)(_Cartesian)


class _Sector:
    """The polar samples of some consecutive views, and their plans."""

    def __init__(self, size: int, radians: NDArray[np.float64], length: int) -> None:
        omega = (2 * np.pi / length * np.arange(length // 2 + 1)).astype(np.float32)
        self._cartesian = _cartesian(size)
        self._rows = np.outer(-np.sin(radians).astype(np.float32), omega)
        self._columns = np.outer(np.cos(radians).astype(np.float32), omega)
        # The FFT's origin is pixel size // 2, which is half a pixel off the middle of an even image.
        self._to_middle = None if size % 2 else _phasor((self._rows + self._columns) / 2)
        self._idle: dict[int, list[Any]] = {1: [], 2: []}

    def spectra(self, grid: NDArray[np.complex64]) -> NDArray[np.complex64]:
        with self._plan(2) as plan:
            spectra = plan.execute(grid).reshape(self._rows.shape)
        if self._to_middle is not None:
            spectra *= self._to_middle.conj()
        return spectra

    def image(self, spectra: NDArray[np.complex64]) -> NDArray[np.float32]:
        if self._to_middle is not None:
            spectra *= self._to_middle
        with self._plan(1) as plan:
            return self._cartesian.image(plan.execute(spectra.reshape(-1)))

    @contextmanager
    def _plan(self, kind: int) -> Iterator[Any]:
        """A plan that no other thread is using."""
        try:
            plan = self._idle[kind].pop()
        except IndexError:
            plan = self._cartesian.plan(kind, self._rows, self._columns)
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
        split = half and points > max(40_000, size**2 / 4)
        views = (slice(0, half), slice(half, None)) if split else (slice(None),)
        sectors = parallel_map(lambda part: _Sector(size, radians[part], length), views)
        self._sectors = list(zip(views, sectors, strict=True))

    def spectra(self, image: NDArray[np.floating]) -> NDArray[np.complex64]:
        """The Fourier transform of `image` about its middle, as (view, frequency)."""
        grid = _cartesian(len(image)).grid(image)
        return np.concatenate(list(parallel_map(lambda part: part[1].spectra(grid), self._sectors)))

    def image(self, views: Callable[[slice], NDArray[np.float32]], center: float) -> NDArray[np.float32]:
        """The band-limited back-projection of some views, whose axis is at the column `center`.

        `views` gives a run of them as (view, detector). It is called from several threads at once.
        """
        weights = synthesis_weights(self.length, center)

        def spread(part: tuple[slice, _Sector]) -> NDArray[np.float32]:
            chosen, sector = part
            spectra = np.ascontiguousarray(rfft(views(chosen), self.length), np.complex64)
            spectra *= weights
            return sector.image(spectra)

        first, *others = parallel_map(spread, self._sectors)
        return first + others[0] if others else first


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


def _phasor(phase: NDArray[np.floating]) -> NDArray[np.complex64]:
    phasor = np.empty(phase.shape, np.complex64)
    np.cos(phase, out=phasor.real)
    np.sin(phase, out=phasor.imag)
    return phasor
