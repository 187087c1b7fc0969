"""The radial profile of a layered disc, from the currents of many modes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.modes import Modes
from ....formats.runtime import progress
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ..iteration import NotConvergedError
from .layers import Layers, apparent_conductivity, check_boundaries
from .settings import MAX_LAYERS

# No instrument is this exact, and below it more layers would only fit the rounding.
_EXACT = 1e-7
_TRIAL_STEPS = 30
# A layer is added only if noise alone would improve the fit as much once in a thousand times.
_SIGNIFICANCE = 1e-3
_LOG_CONTRAST = np.log(1e4)
_NEAREST_RATIO, _FARTHEST_RATIO = 0.995, 0.02


@dataclass(frozen=True)
class Profile:
    """A recovered profile.

    Attributes:
        layers: the best fit.
        boundary_errors: the standard error of each boundary; 0 for one that was given.
        relative_errors: the standard error of each conductivity, as a fraction of it. Both kinds are
            huge where the data say nothing, and NaN where no mode is left over to show the noise.
        residuals: the RMS relative misfit of a uniform disc, and of each better fit up to this one.
    """

    layers: Layers
    boundary_errors: tuple[float, ...]
    relative_errors: tuple[float, ...]
    residuals: tuple[float, ...]


@dataclass(frozen=True)
class _Fit:
    layers: Layers
    misfit: float
    unknowns: int
    settled: bool


def recover_profile(
    modes: Modes,
    *,
    radius: float = 1.0,
    boundaries: Sequence[float] = (),
    count: int | None = None,
    tolerance: float = 0.03,
    watch: Callable[[Layers, tuple[float, ...]], None] = lambda layers, residuals: None,
) -> Profile:
    """Fit concentric layers to `modes` by least squares.

    Args:
        modes: the measurement.
        radius: the disc's, in metres.
        boundaries: the radii between the layers, if they are known, as fractions of the disc's.
        count: how many layers to look for. By default, the fewest that explain the data.
        tolerance: the RMS relative misfit above which the fit is no answer.
        watch: called with each better fit and the misfits so far.
    """
    known = tuple(boundaries)
    check_boundaries(known)
    if known and count not in (None, len(known) + 1):
        raise TomochromeError(
            f"{named('boundaries')} makes {len(known) + 1} layers, not {count}. Leave out {named('layers')}."
        )
    orders, measured = modes.orders, np.log(modes.currents * radius / modes.orders)
    distinct = len(np.unique(orders))
    needed = len(known) + 1 if known else 2 * count - 1 if count else 4
    if distinct < needed:
        raise TomochromeError(
            f"{modes.name}: it has {distinct} different mode{'s' * (distinct > 1)}, and many profiles draw "
            f"the same currents. Measure at least {needed}, or fix more with {named('boundaries')} or "
            f"{named('layers')}."
        )
    uniform = float(np.exp(measured.mean()))
    fits = [_Fit(Layers((), (uniform,)), float(measured.std()), 1, True)]
    if known:
        fits.append(_fit(Layers(known, (uniform,) * (len(known) + 1)), orders, measured, free=False))
    else:
        most = count or min(MAX_LAYERS, distinct // 2)
        while len(fits) < most and (count or not _is_enough(fits, len(orders))):
            progress.advance("Adding layers", len(fits) / most)
            tries = (_fit(start, orders, measured, _TRIAL_STEPS) for start in _splits(fits[-1].layers))
            fits.append(_fit(min(tries, key=lambda fit: fit.misfit).layers, orders, measured))
            watch(fits[-1].layers, tuple(fit.misfit for fit in fits))
        fits = fits if count else fits[: _simplest(fits, len(orders)) + 1]
    best, residuals = fits[-1], tuple(fit.misfit for fit in fits)
    if best.misfit > tolerance or not best.settled:
        cause = (
            f"the best leaves a misfit of {100 * best.misfit:.3g}%. Check the data, or raise "
            f"{named('tolerance')}"
            if best.misfit > tolerance
            else "the data do not fix so many. Ask for fewer layers"
        )
        raise NotConvergedError(f"{modes.name}: the fit of layers did not converge: {cause}.", residuals)
    errors = _standard_errors(best, orders, free=not known)
    size = len(best.layers.conductivities)
    return Profile(best.layers, tuple(errors[size:]) or (0.0,) * (size - 1), tuple(errors[:size]), residuals)


def _splits(layers: Layers) -> list[Layers]:
    """Starting points with one more boundary, in each layer in turn."""
    edges, values = layers.edges, layers.conductivities
    return [
        Layers(
            (*edges[1 : k + 1], edges[k] + share * (edges[k + 1] - edges[k]), *edges[k + 1 : -1]),
            (*values[:k], values[k] * factor, *values[k:]),
        )
        for k in range(len(values))
        for share, factor in ((0.4, 2), (0.4, 0.5), (0.8, 1.1))
    ]


def _fit(
    start: Layers, orders: NDArray[Any], measured: NDArray[Any], steps: int = 600, *, free: bool = True
) -> _Fit:
    """The unknowns are logarithms: of each conductivity, and of each boundary over the next one out."""
    from scipy.optimize import least_squares

    progress.check_cancelled()
    size = len(start.conductivities)

    def unpacked(unknowns: NDArray[Any]) -> tuple[Any, Any]:
        radii = np.exp(np.cumsum(unknowns[size:][::-1], axis=0)[::-1]) if free else start.boundaries
        return radii, np.exp(unknowns[:size])

    def misfits(unknowns: NDArray[Any]) -> NDArray[Any]:
        return np.log(apparent_conductivity(*unpacked(unknowns), orders)) - measured

    limits = [measured.mean() + np.array([-1, 1]) * (_LOG_CONTRAST + np.ptp(measured))] * size
    limits += [np.log([_FARTHEST_RATIO, _NEAREST_RATIO])] * ((size - 1) * free)
    low, high = np.transpose(limits)
    first = np.concatenate([np.log(start.conductivities), -np.diff(np.log(start.edges[1:]))])[: len(low)]
    found = least_squares(
        misfits,
        first.clip(low + 1e-6, high - 1e-6),
        lambda unknowns: _derivatives(misfits, unknowns),  # pyright: ignore[reportArgumentType]
        bounds=(low, high),
        gtol=1e-15,
        ftol=1e-5,
        xtol=1e-10,
        max_nfev=steps,
    )
    misfit = float(np.sqrt(np.mean(found.fun**2)))
    return _Fit(Layers(*unpacked(found.x)), misfit, len(low), found.success or misfit < 10 * _EXACT)


def _derivatives(function: Callable[[NDArray[Any]], NDArray[Any]], point: NDArray[Any]) -> NDArray[Any]:
    """The (value, unknown) Jacobian by the complex step, which is exact to rounding, in one call."""
    step = 1e-30
    return np.imag(function((point[:, None] + 1j * step * np.eye(len(point)))[..., None])).T / step


def _is_better(rich: _Fit, simple: _Fit, rows: int) -> bool:
    """The F-test of nested models."""
    from scipy.special import fdtrc

    added, spare = rich.unknowns - simple.unknowns, rows - rich.unknowns
    gain = max((simple.misfit / max(rich.misfit, _EXACT)) ** 2 - 1, 0)
    return rich.settled and fdtrc(added, spare, gain * spare / added) < _SIGNIFICANCE


def _simplest(fits: Sequence[_Fit], rows: int) -> int:
    """The index of the first fit that no later one betters."""
    return next(
        index
        for index, fit in enumerate(fits)
        if not any(_is_better(f, fit, rows) for f in fits[index + 1 :])
    )


def _is_enough(fits: Sequence[_Fit], rows: int) -> bool:
    return fits[-1].misfit < _EXACT or len(fits) - _simplest(fits, rows) > 2


def _standard_errors(fit: _Fit, orders: NDArray[Any], *, free: bool) -> list[float]:
    """Of each conductivity's logarithm, and then of each free boundary."""
    layers, size = fit.layers, len(fit.layers.conductivities)
    if (spare := len(orders) - fit.unknowns) < 1:
        return [np.nan] * fit.unknowns

    def model(point: NDArray[Any]) -> NDArray[Any]:
        radii = point[size:] if free else layers.boundaries
        return np.log(apparent_conductivity(radii, np.exp(point[:size]), orders))

    point = np.concatenate([np.log(layers.conductivities), layers.boundaries])[: fit.unknowns]
    _, strengths, directions = np.linalg.svd(_derivatives(model, point), full_matrices=False)
    noise = max(fit.misfit * np.sqrt(len(orders) / spare), np.finfo(float).eps)
    return (noise * np.linalg.norm(directions / strengths.clip(1e-100)[:, None], axis=0)).tolist()
