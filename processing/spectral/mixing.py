"""Linear mixtures of bands: the one inner loop behind every transform and its inverse."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.model.volume import Volume, volume_from_slices
from ...formats.runtime import limits
from ...formats.runtime.parallel import parallel_map
from .moments import Floats, block_length, parts


class Mixture:
    """``matrix @ (pixel - origin) + offset``, as float32. A pixel that is not finite in every band gives NaN.

    Args:
        matrix: (output, band).
        offset: (output,).
        origin: (band,), or None. Taking it off first costs time, and keeps the precision of values
            that lie far from zero.
    """

    def __init__(self, matrix: NDArray[np.floating], offset: Floats, origin: Floats | None = None) -> None:
        self._weights = np.column_stack([matrix, offset]).astype(np.float32)
        self._origin = None if origin is None else origin[:, None]

    def of_array(self, pixels: NDArray[Any], label: str = "") -> NDArray[np.float32]:
        """The mixture of an array with the band axis first."""
        flat = pixels.reshape(len(pixels), -1)
        out = np.empty((len(self._weights), flat.shape[1]), np.float32)
        for _ in parallel_map(
            lambda part: self._fill(out[:, part], flat[:, part]), parts(*flat.shape), label
        ):
            pass
        return out.reshape(len(out), *pixels.shape[1:])

    def of_scan(self, scan: Scan, label: str) -> Volume:
        """The mixture of a scan, which is worked out as it is read if it is large."""
        shape = (len(self._weights), *scan.shape[1:])
        values = scan.values
        whole = isinstance(values, np.ndarray) and values.flags.c_contiguous and scan.valid is None
        if whole and 4 * math.prod(shape) <= limits.IN_MEMORY_BYTES:
            return self.of_array(np.asarray(values), label)

        def of_slice(z: int) -> NDArray[np.float32]:
            return self.of_array(scan.stored(z)[0] if scan.valid is None else scan.slab(z))

        return volume_from_slices(shape, of_slice, label)

    def _fill(self, out: NDArray[np.float32], pixels: NDArray[Any]) -> None:
        bands, count = pixels.shape
        step = block_length(bands)
        # The last row stays 1, so that one product adds the offset too.
        buffer = np.empty((bands + 1, min(step, count)), np.float32)
        buffer[-1] = 1
        with np.errstate(invalid="ignore", over="ignore"):
            for start in range(0, count, step):
                source, target = pixels[:, start : start + step], out[:, start : start + step]
                block = buffer[:, : source.shape[1]]
                block[:-1] = source if self._origin is None else source - self._origin
                np.matmul(self._weights, block, out=target)
                if pixels.dtype.kind == "f" and not (finite := np.isfinite(block)).all():
                    target[:, ~finite.all(axis=0)] = np.nan
