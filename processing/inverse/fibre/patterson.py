"""The axial Patterson: how alike a molecule is to itself moved along its axis (McKinnon 1980, 2.3, 2.6)."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....formats.products.plot import Plot, Series
from ....formats.runtime.errors import TomochromeError

TABLE_LINES = 10

# The signs of lines 1 to 10 in equation 2.33.
_SIGNS = (-1, 1, 1, -1, 0, -1, 1, 1, -1, 0)
_SAMPLES_PER_LINE = 50


def axial_patterson(integrals: ArrayLike, repeat: float, shifts: ArrayLike) -> NDArray[np.float64]:
    """The sum of I_l cos(2π l z / c), in the unit of the integrals. Without line 0, its mean is zero.

    Args:
        integrals: I_l, from line 1.
        repeat: c, in Å.
        shifts: z, in Å.
    """
    weights = np.asarray(integrals, float)
    lines = np.arange(1, len(weights) + 1)
    return np.cos(2 * np.pi * np.multiply.outer(np.asarray(shifts, float), lines) / repeat) @ weights


def relative(integrals: ArrayLike) -> NDArray[np.float64]:
    """`integrals` from line 1, scaled so that the first ten average 1, as in the thesis's table 2.1."""
    values = np.asarray(integrals, float)
    return values / (values[:TABLE_LINES].mean() or 1.0)


def difference_index(integrals: ArrayLike) -> float:
    """D = (I2 + I3 + I7 + I8) - (I1 + I4 + I6 + I9), of the `relative` integrals.

    It is proportional to the Patterson at 2/5 of the repeat less that at 1/5: 13.6 and 6.8 Å in B-DNA.
    """
    values = relative(integrals)
    if len(values) < TABLE_LINES:
        raise TomochromeError(f"D needs the integrals of lines 1 to {TABLE_LINES}, not of {len(values)}.")
    return float(values[:TABLE_LINES] @ _SIGNS)


def peaks(integrals: NDArray[np.float64], repeat: float) -> list[float]:
    """The shifts in Å at which the Patterson peaks, above 0 and up to half of the repeat."""
    count = _SAMPLES_PER_LINE * len(integrals)
    # The function is even about the half, so one sample beyond it shows a peak there.
    shifts = np.arange(count + 2) * repeat / (2 * count)
    values = axial_patterson(integrals, repeat, shifts)
    return shifts[1:-1][(values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])].tolist()


def patterson_plot(integrals: Mapping[str, NDArray[np.float64]], repeat: float) -> Plot:
    """The Patterson of each named set of integrals, made `relative`, over half of the repeat."""
    shifts = np.linspace(0, repeat / 2, 20 * max(map(len, integrals.values())) + 1)
    curves = tuple(
        Series(name, shifts, axial_patterson(relative(one), repeat, shifts))
        for name, one in integrals.items()
    )
    return Plot("Axial Patterson", "Shift along the axis (Å)", "Patterson (relative)", curves)
