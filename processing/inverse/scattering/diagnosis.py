"""What a residual says about its cause: an object beyond the grid, or waves of another kind."""

from dataclasses import replace

import numpy as np
from scipy import special

from ....formats.measurements.fields import Fields
from ....formats.measurements.grid import Grid
from ....formats.runtime.progress import check_cancelled
from .linearised import dot
from .medium import Medium
from .methods import INNER_STEPS, GaussNewton
from .penalty import Penalty
from .problem import Estimate

# The squares that are searched, in widths of the grid, and the points along the side of each.
_WIDTHS, _POINTS = (2.5, 8), 45


def scatterer_outside(estimate: Estimate, fields: Fields) -> tuple[complex, float]:
    """The place x + i y beyond the grid on which the residual focuses most, and how strongly.

    The strength is a power, against that with which the data focus within the grid. Errors of measurement
    do not focus, and give a few hundredths.
    """
    extent = estimate.medium.grid.extent
    grids = [Grid(width * extent, _POINTS).coordinates() for width in (1, *_WIDTHS)]
    places = np.concatenate([(x + 1j * y).ravel() for x, y in grids])
    transducers = fields.receivers.reshape(-1, 2)
    transducers = transducers if fields.sources is None else np.concatenate([transducers, fields.sources])
    places = places[abs(places) < 0.8 * np.hypot(*transducers.T).min()]
    inside = np.maximum(abs(places.real), abs(places.imag)) < extent / 2
    if inside.all() or not inside.any():
        return 0j, 0.0
    powers = np.zeros(len(places))
    for observed, residual in zip(estimate.data, estimate.residuals, strict=True):
        check_cancelled()
        wave, wavenumber = observed.wave, 2 * np.pi * observed.wave.frequency / fields.speed
        lit = fields.unit_wave(wavenumber, places.real, places.imag)
        phase = wavenumber * abs(wave.receivers[:, None] - places)
        heard = special.j0(phase) + 1j * special.y0(phase)
        norms = (abs(lit) ** 2 * (wave.spread(observed.weights > 0).real @ abs(heard) ** 2)).sum(axis=0)
        for part, values in ((inside, observed.weights * observed.scattered), (~inside, residual)):
            focus = (lit[:, part] * (wave.spread(values.conj()) @ heard[:, part])).sum(axis=0)
            powers[part] += abs(focus) ** 2 / norms[part]
    strongest = int(np.argmax(powers * ~inside))
    return complex(places[strongest]), float(powers[strongest] / powers[inside].max())


def outlook(estimate: Estimate, medium: Medium, weight: float) -> tuple[float, Estimate]:
    """The misfit that one linear step would leave if `estimate` were of `medium`, and it as such.

    `weight` is the penalty's.
    """
    trial = replace(estimate, medium=medium, maps=medium.adopt(estimate.maps, estimate.medium))
    system = GaussNewton().linearise(trial)
    change = system.forward(system.solve(trial.residuals, Penalty(trial.maps, weight), INNER_STEPS))
    left = [a - b for a, b in zip(trial.residuals, change, strict=True)]
    return dot(left, left) ** 0.5, trial
