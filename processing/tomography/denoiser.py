"""Total-variation denoising within bounds: the inner step of the regularised method."""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.compiling import compiled

Image = NDArray[np.float32]


class Denoiser:
    """Minimises |x - image|² / 2 + weight TV(x) with `low` <= x <= `high` at each pixel.

    It ascends the dual (Beck and Teboulle, 2009), which is kept between calls, so a few steps suffice
    when each image resembles the last.
    """

    def __init__(self, low: Image, high: Image, steps: int = 8) -> None:
        self._low, self._high = np.ascontiguousarray(low), np.ascontiguousarray(high)
        self._steps = steps
        # A border of zeros above and to the left saves the kernel its edge cases.
        self._dual = np.zeros((2, low.shape[0] + 1, low.shape[1] + 1), np.float32)

    def __call__(self, image: Image, weight: float) -> Image:
        if weight < 1e-12:
            return np.clip(image, self._low, self._high)
        down, across = self._dual
        image = np.ascontiguousarray(image, np.float32)
        return _ascend(image, np.float32(weight), self._low, self._high, down, across, self._steps)


@compiled(nogil=True, fastmath=True, error_model="numpy")
def _ascend(
    image: Image, weight: np.float32, low: Image, high: Image, down: Image, across: Image, steps: int
) -> Image:
    rows, columns = image.shape
    result = np.empty_like(image)
    rate, one = np.float32(0.24) / weight, np.float32(1)
    for step in range(steps + 1):
        for i in range(rows):
            for j in range(columns):
                flow = down[i + 1, j + 1] - down[i, j + 1] + across[i + 1, j + 1] - across[i + 1, j]
                result[i, j] = min(max(image[i, j] + weight * flow, low[i, j]), high[i, j])
        if step == steps:
            break
        for i in range(rows):
            here, below = result[i], result[min(i + 1, rows - 1)]
            downs, acrosses = down[i + 1], across[i + 1]
            for j in range(columns - 1):
                p = downs[j + 1] + rate * (below[j] - here[j])
                q = acrosses[j + 1] + rate * (here[j + 1] - here[j])
                shrink = one / max(one, np.sqrt(p * p + q * q))
                downs[j + 1], acrosses[j + 1] = p * shrink, q * shrink
            downs[columns] = min(max(downs[columns] + rate * (below[-1] - here[-1]), -one), one)
    return result
