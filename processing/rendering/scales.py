"""Round numbers for wedges, axes and scale bars."""

import math


def round_step(at_least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is not below `at_least`."""
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(m * power for m in (1, 2, 5, 10) if m * power >= at_least * (1 - 1e-9))


def ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Up to about `most` round values from `low` to `high`, each with its label."""
    step = round_step((high - low) / max(most, 1))
    values = [n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    digits = max(4, math.ceil(math.log10(max(abs(low), abs(high), step) / step)) + 1)
    return [(value, f"{value + 0.0:.{digits + 1}g}") for value in values]


def scale_bar(longest_mm: float) -> tuple[float, str]:
    """A round length in mm that is no more than `longest_mm`, and its label."""
    length = round_step(longest_mm / 2.5)
    return length, f"{length * 1000:g} µm" if length < 0.1 else f"{length:g} mm"


def reading(value: float) -> str:
    """A pixel value as it is read out: five significant digits, or a dash where invalid."""
    return f"{value + 0.0:.5g}" if math.isfinite(value) else "–"
