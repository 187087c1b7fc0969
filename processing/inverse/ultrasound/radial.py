"""Exact first arrivals through a circularly symmetric object, by McKinnon's integrals 4.14 and 4.18.

A ray keeps its parameter p = r v sin(angle to the radius). Between two points an angle psi apart about the
centre its optical length is p psi + tau(p), with tau the integral of sqrt((r v)² - p²) / r along the radius.
Integral 4.14 says that psi = -tau'(p), so the rays are the stationary points of that length.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.runtime.progress import check_cancelled

_PARAMETERS = 600
_NODES = 96


def radial_delays(
    index: Callable[[NDArray[Any]], NDArray[Any]],
    radius: float,
    sources: NDArray[Any],
    receivers: NDArray[Any],
) -> NDArray[np.float64]:
    """How much longer the quickest optical path is than the straight one through water.

    Args:
        index: the refractive index v at a distance r from the centre, with r v rising.
        radius: where the object ends. The index may jump to 1 there.
        sources: (view, position) as x + i y from the centre, outside the object.
        receivers: likewise.
    """
    edge = radius * float(index(np.array(radius)))
    # Closer together near grazing incidence, where the rays turn fastest.
    parameters = min(radius, edge) * np.sin(np.linspace(0, np.pi / 2, _PARAMETERS))
    inside = 2 * (_within(index, radius, parameters) - _in_water(radius, parameters))
    delays = np.empty(sources.shape)
    for row, start, end in zip(delays, sources[..., None], receivers[..., None], strict=True):
        check_cancelled()
        angle, direct = abs(np.angle(start / end)), abs(start - end)
        lengths = (
            parameters * angle + _in_water(abs(start), parameters) + _in_water(abs(end), parameters) + inside
        )
        rises = np.diff(lengths, axis=1) > 0
        stationary = np.where(rises[:, :-1] != rises[:, 1:], lengths[:, 1:-1], np.inf)
        # The way through the centre is a path too, and the ray of transducers that face each other across it.
        refracted = np.minimum(stationary.min(axis=1, keepdims=True), lengths[:, :1])
        blocked = angle > np.arccos(radius / abs(start)) + np.arccos(radius / abs(end))
        creeping = radius * angle + _in_water(abs(start), radius) + _in_water(abs(end), radius)
        row[:] = (np.minimum(refracted, np.where(blocked, creeping, direct)) - direct)[:, 0]
    return delays


def _in_water(distance: Any, parameter: Any) -> NDArray[np.float64]:
    """One leg of tau, from the turning point out to `distance`, where v = 1."""
    return np.sqrt(distance**2 - parameter**2) - parameter * np.arccos(parameter / distance)


def _within(index: Callable[[NDArray[Any]], NDArray[Any]], radius: float, parameters: NDArray[Any]) -> Any:
    """One leg of tau, from the turning point out to the object's edge."""
    radii = np.linspace(0, radius, 4001)
    turning = np.interp(parameters, radii * index(radii), radii)[:, None]
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    # With r - turning proportional to t², the root's corner at the turning point is gone.
    t = (nodes + 1) / 2
    r = turning + (radius - turning) * t**2
    roots = np.sqrt(np.maximum((r * index(r)) ** 2 - parameters[:, None] ** 2, 0))
    return (roots / r * (radius - turning) * t) @ weights
