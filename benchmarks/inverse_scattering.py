"""Inverse scattering: the FFT solver against the same iteration with dense matrices, and its memory."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from threadpoolctl import threadpool_limits
from timing import at_least, at_most, side_by_side
from tomochrome.formats.measurements.grid import Grid
from tomochrome.formats.products import save_products
from tomochrome.formats.runtime.parallel import worker_count
from tomochrome.processing.inverse.scattering import forward, green, simulate_scattering, solve_scattering

EXTENT = 0.024
SCENE = {"phantom": "gaussian", "contrast": 0.05, "frequencies": [1e6], "sources": 32, "receivers": 128}


class DenseConvolution:
    """The field equations' matrix, stored whole and applied by BLAS to many sources at once."""

    def __init__(self, grid: Grid, wavenumber: float) -> None:
        kernel = green.grid_kernel(grid, wavenumber).astype(np.complex64)
        distance = abs(np.arange(grid.size) - np.arange(grid.size)[:, None])
        self.matrix = kernel[distance[:, None, :, None], distance[:, None, :]].reshape(grid.size**2, -1)

    def __call__(self, sources: np.ndarray) -> np.ndarray:
        return (sources.reshape(len(sources), -1) @ self.matrix).reshape(sources.shape)


class DirectSolver:
    """The method of moments: one LU factorisation for each potential serves all its sources and receivers."""

    def __init__(self) -> None:
        self._potential, self._factors = None, ()

    def __call__(self, wave: Any, potential: np.ndarray, incident: np.ndarray, *_: Any) -> np.ndarray:
        if not potential.any():
            return incident
        with threadpool_limits(worker_count(), "blas"):
            if not np.array_equal(potential, self._potential):
                system = (-potential.reshape(-1, 1) * wave.convolve.matrix).T
                system[np.diag_indices(potential.size)] += 1
                self._potential, self._factors = potential, lu_factor(system, True, False)
            total = lu_solve(self._factors, incident.reshape(len(incident), -1).T, check_finite=False)
        return total.T.reshape(incident.shape)


def speed_up() -> bool:
    fields, _ = simulate_scattering(**SCENE, size=64, extent=EXTENT, noise=1)
    images = []

    def by_fft() -> None:
        images.append(solve_scattering(fields, extent=EXTENT, size=64).image.plane(0, 0))

    def dense_products() -> None:
        with patch.object(forward, "Convolution", DenseConvolution):
            by_fft()

    def dense_direct() -> None:
        solver = DirectSolver()
        with patch.object(forward.Wave, "solve", lambda *given: solver(*given)):
            dense_products()

    print("64 x 64 pixels, 32 sources, 128 receivers, to convergence")
    by_fft()
    tasks = {"FFT": by_fft, "dense, solved by BiCGSTAB": dense_products, "dense, solved by LU": dense_direct}
    fft, products, direct = side_by_side(tasks, rounds=1, warm=False).values()
    apart = np.ptp(images, axis=0).max() / np.ptp(images[0])
    agree = at_most("Largest difference between the images, % of the contrast", 100 * apart, 1)
    print(f"Dense BiCGSTAB time / FFT time: {products / fft:.3g}")
    return at_least("Dense LU time / FFT time", direct / fft, 10) and agree


def memory() -> bool:
    fields, _ = simulate_scattering(**SCENE, size=64, extent=EXTENT, noise=1)
    with tempfile.TemporaryDirectory() as folder:
        measured, image = Path(folder, "fields.npz"), Path(folder, "image.npy")
        save_products({measured: fields})
        command = [Path(sys.executable).with_name("tomochrome"), "scatter", measured, "-o", image]
        process = subprocess.Popen([*command, "--extent", str(EXTENT), "--size", "256"])
        _, status, usage = os.wait4(process.pid, 0)
    print(f"  256 x 256 pixels took {usage.ru_utime + usage.ru_stime:.0f} s of CPU")
    return at_most("Peak memory at 256 x 256, GB", usage.ru_maxrss / 2**20, 2) and status == 0


if __name__ == "__main__":
    chosen = sys.argv[1:] or ["memory", "speed"]
    held = [{"speed": speed_up, "memory": memory}[name]() for name in chosen]
    sys.exit(not all(held))
