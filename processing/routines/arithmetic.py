"""ADDSUB: weighted arithmetic on two images."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import DAT, EMI, GREY, HU
from ...formats.model.volume import as_float32
from ...formats.runtime.errors import TomochromeError

Op = Literal["add", "subtract", "multiply", "divide", "log-ratio"]

_FUNCTIONS = {"add": np.add, "subtract": np.subtract, "multiply": np.multiply}


def summed_unit(unit: str, gain: float) -> str:
    """The unit of a sum of images in `unit`, whose weights add up to `gain`."""
    if unit in (DAT, GREY):
        return ""
    if unit not in (HU, EMI) or math.isclose(gain, 1, rel_tol=1e-4):
        return unit
    # Air has moved, so these are no longer CT numbers that a mask or a preset could rely on.
    return f"Δ{unit}" if math.isclose(gain, 0, abs_tol=1e-9) else f"weighted {unit}"


def combine_images(
    a: ArrayLike,
    b: ArrayLike,
    op: Op,
    weights: tuple[float, float] = (1.0, 1.0),
    air: tuple[float, float] = (0.0, 0.0),
) -> NDArray[np.float32]:
    """(w1 A) op (w2 B), pixel by pixel, worked in float64.

    Args:
        a: any real array, NaN where invalid.
        b: another, of a shape that broadcasts with it.
        op: ``"add"``, ``"subtract"``, ``"multiply"``, ``"divide"``, or ``"log-ratio"`` for the natural
            logarithm of the quotient.
        weights: w1 and w2.
        air: the value of air in each image. Products and ratios subtract it first, so that CT numbers
            become proportional to attenuation.

    Returns:
        float32, NaN where an input is invalid or the result is undefined, as for a division by zero.
    """
    if op not in get_args(Op):
        raise TomochromeError(f"The operation must be one of {', '.join(get_args(Op))}, not {op!r}.")
    zeros = (0.0, 0.0) if op in ("add", "subtract") else air
    with np.errstate(all="ignore"):
        first, second = (
            weight * (np.asarray(image, np.float64) - zero)
            for image, weight, zero in zip((a, b), weights, zeros, strict=True)
        )
        exact = _FUNCTIONS.get(op, np.divide)(first, second)
        result = as_float32(np.log(exact) if op == "log-ratio" else exact)
    return np.where(np.isfinite(result) & np.isfinite(second), result, np.float32(np.nan))
