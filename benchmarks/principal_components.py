"""`principal_components` beside scikit-learn's PCA and one astype; its memory; its first call."""

import subprocess
import sys
import tracemalloc

import numpy as np
from sklearn.decomposition import PCA
from timing import at_least, at_most, side_by_side
from tomochrome.processing import principal_components

FIRST_CALL = """
import time, numpy as np
from tomochrome.processing import principal_components
bands = np.random.default_rng(0).integers(-1000, 1000, (4, 512, 512), dtype=np.int16)
for _ in range(2):
    start = time.perf_counter()
    principal_components(bands).components
    print(time.perf_counter() - start)
"""


def study() -> np.ndarray:
    random = np.random.default_rng(0)
    anatomy = random.integers(-1000, 1000, (32, 512, 512), dtype=np.int16)
    noise = random.integers(-20, 20, (4, *anatomy.shape), dtype=np.int16)
    return np.stack([anatomy + anatomy // share for share in (3, 5, 9, 20)]) + noise


def main() -> int:
    bands = study()
    samples = np.ascontiguousarray(bands.reshape(4, -1).T, np.float32)
    print("4 x 32 x 512 x 512 int16, fit and transform")
    ours = {"principal_components": lambda: principal_components(bands).components}
    # In two pairs, because scikit-learn leaves a BLAS thread spinning on one core for whatever runs next.
    own, copy = side_by_side(ours | {"astype(float32)": lambda: bands.astype(np.float32)}, rounds=25).values()
    beside, peer = side_by_side(ours | {"scikit-learn PCA": lambda: PCA().fit_transform(samples)}, 7).values()

    tracemalloc.start()
    result = principal_components(bands)
    peak = bands.nbytes + tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    exact = PCA().fit(samples.astype(float)).explained_variance_

    fresh = subprocess.run([sys.executable, "-c", FIRST_CALL], capture_output=True, text=True, check=True)
    first, second = map(float, fresh.stdout.split())
    print(f"One 4 x 512 x 512 slice in a new process: {first * 1000:.1f} ms, then {second * 1000:.1f} ms")
    holds = [
        at_least("Times faster than scikit-learn", peer / beside, 5),
        at_most("Time over one astype(float32)", own / copy, 2),
        at_most("Peak memory over input plus output", peak / (bands.nbytes + result.components.nbytes), 1.1),
        at_most("First call on one slice, in seconds", first, 0.1),
        at_most("Eigenvalues' relative error", float(np.abs(result.eigenvalues / exact - 1).max()), 1e-8),
    ]
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
