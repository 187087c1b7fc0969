"""The compiled Gauss-Newton search for the amounts of material along each ray."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.runtime.compiling import compiled

Floats = NDArray[np.float32]

_MOST_STEPS = 30
# Convergence is quadratic, so a step that moves the line integrals by this leaves about its square.
_LAST_STEP = 3e-3
_LONGEST_STEP = 1.5
_INNER: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy", "_nrt": False}


@compiled(nogil=True, error_model="numpy")
def solve_rays(views: Floats, shares: Floats, attenuations: Floats) -> Floats:
    """As `RayModel.amounts`. `shares` is (band, energy), and `attenuations` (material, energy)."""
    bands, count, width = views.shape
    materials, energies = attenuations.shape
    found = np.empty((materials, count, width), np.float32)
    amounts, measured, left = np.zeros(materials), np.zeros(bands), np.empty(energies, np.float32)
    model, system = np.zeros((bands, materials + 1)), np.zeros((materials, materials + 1))
    for view in range(count):
        amounts[:] = 0
        for column in range(width):
            for band in range(bands):
                measured[band] = views[band, view, column]
            # The neighbour's amounts are the best start, and none the safest.
            solved = _search(measured, amounts, shares, attenuations, left, model, system)
            solved = solved or _search(measured, amounts, shares, attenuations, left, model, system)
            for material in range(materials):
                found[material, view, column] = amounts[material] if solved else np.nan
    return found


@compiled(**_INNER)
def _search(
    measured: Any, amounts: Any, shares: Floats, attenuations: Floats, left: Floats, model: Any, system: Any
) -> bool:
    """Improve `amounts` until they fit best; or fail, and make them 0."""
    bands, materials = len(measured), len(amounts)
    for _ in range(_MOST_STEPS):
        _evaluate(amounts, shares, attenuations, left, model)
        for i in range(materials):
            for j in range(materials + 1):
                system[i, j] = 0
        for band in range(bands):
            model[band, materials] = measured[band] - model[band, materials]
            # A line integral's variance grows as its photons dwindle.
            weight = 1.0 if bands == materials else np.exp(-min(measured[band], 20.0))
            for i in range(materials):
                for j in range(materials + 1):
                    system[i, j] += weight * model[band, i] * model[band, j]
        _eliminate(system)
        longest = 0.0
        for band in range(bands):
            # Materials that cancel in every band still bend the model.
            moved = 0.0
            for i in range(materials):
                moved += abs(model[band, i] * system[i, materials])
            longest = longest if moved < longest else moved
        if not longest < 1e12:
            break
        for i in range(materials):
            amounts[i] += system[i, materials] * min(1.0, _LONGEST_STEP / longest)
        if longest < _LAST_STEP:
            return True
    for i in range(materials):
        amounts[i] = 0
    return False


@compiled(**_INNER)
def _evaluate(amounts: Any, shares: Floats, attenuations: Floats, left: Floats, model: Any) -> None:
    """Fill `model` with each band's slope for each material, and then its line integral."""
    materials, energies = attenuations.shape
    for e in range(energies):
        left[e] = 0
    for i in range(materials):
        amount = np.float32(amounts[i] / 128)
        for e in range(energies):
            left[e] -= amount * attenuations[i, e]
    for e in range(energies):
        # The 128th power of a short series, since a call to exp would keep the loop from vectorising.
        x, series = min(max(left[e], np.float32(-0.45)), np.float32(0.25)), np.float32(1)
        for term in (7, 6, 5, 4, 3, 2, 1):
            series = np.float32(1) + series * x * np.float32(1 / term)
        for _ in range(7):
            series *= series
        left[e] = series
    for band in range(len(shares)):
        signal = np.float32(0)
        for e in range(energies):
            signal += shares[band, e] * left[e]
        for i in range(materials):
            slope = np.float32(0)
            for e in range(energies):
                slope += shares[band, e] * left[e] * attenuations[i, e]
            model[band, i] = slope / signal
        model[band, materials] = -np.log(signal)


@compiled(**_INNER)
def _eliminate(system: Any) -> None:
    """Solve positive definite equations in place. The last column, their right side, becomes the answer."""
    size = len(system)
    for i in range(size):
        for j in range(size, i - 1, -1):
            system[i, j] /= system[i, i]
        for k in range(size):
            for j in range(size if k != i else -1, i - 1, -1):
                system[k, j] -= system[k, i] * system[i, j]
