"""The ramp filter and its windows."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.errors import TomochromeError

FilterName = Literal["ramp", "shepp-logan", "cosine", "hamming", "hann"]
FILTERS: tuple[str, ...] = get_args(FilterName)

# Of the frequency as a fraction of the cut-off.
_WINDOWS = {
    "ramp": np.ones_like,
    "shepp-logan": lambda f: np.sinc(f / 2),
    "cosine": lambda f: np.cos(np.pi * f / 2),
    "hamming": lambda f: 0.54 + 0.46 * np.cos(np.pi * f),
    "hann": lambda f: 0.5 + 0.5 * np.cos(np.pi * f),
}


def filter_response(length: int, name: str = "ramp", cutoff: float = 1.0) -> NDArray[np.float64]:
    """The filter at the frequencies of a real FFT of even `length`; `cutoff` is a fraction of Nyquist's.

    The ramp is the transform of its sampled kernel (Ramachandran and Lakshminarayanan, 1971). Sampling
    |f| itself would lose the lowest frequencies and shift every value.
    """
    if name not in _WINDOWS:
        raise TomochromeError(f"There is no filter {name!r}. Choose from {', '.join(FILTERS)}.")
    if not 0 < cutoff <= 1:
        raise TomochromeError(f"The cut-off must be above 0 and at most 1, not {cutoff:g}.")
    odd = np.arange(1, length, 2)
    kernel = np.zeros(length)
    kernel[0], kernel[odd] = 0.25, -1 / (np.pi * np.minimum(odd, length - odd)) ** 2
    fraction = np.linspace(0, 1 / cutoff, length // 2 + 1)
    return np.fft.rfft(kernel).real * np.where(fraction <= 1, _WINDOWS[name](fraction), 0)
