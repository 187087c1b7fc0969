"""The inversion: from measured fields to maps, through frequency stages, to a verdict on convergence."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from heapq import nsmallest
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from ....formats.measurements.fields import Fields
from ....formats.measurements.grid import Grid, result_name
from ....formats.model.scan import Band, Scan
from ....formats.runtime import progress
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ..iteration import Iterate, NotConvergedError
from .diagnosis import outlook
from .forward import check_sampling
from .given_start import starting_potential
from .medium import Maps, Medium, hertz
from .methods import GaussNewton, Method, linear_image, make_method
from .penalty import Penalty, final_weight, searching_weight
from .problem import Estimate, Observed
from .settings import ABSORPTION_POWERS, LINEAR_METHODS, ScatterSettings
from .starting import linear_guesses, uniform_guesses
from .verdict import UNPHYSICAL_GAIN, Judge
from .weighing import SPOILT, FrequencyFit, frequency_fits, reweighed, typical_residual, without_spoilt

# Single precision fits no closer than this.
EXACT = 2e-5
# The share by which further maps must lower the residual to be kept. Fitting noise gains less.
_WORTHWHILE = 0.25
_GOOD_START = 0.35
_TRIAL_STEPS = 3
_STEPS_IN_A_STAGE = 10
# Fitted this well, one stage leaves the next within reach.
_STAGE_MISFIT = 0.05
_STAGE_RATIO = 1.5
# A misfit that stalls above this is the errors of the data, and a search that went on would image them.
_NOISY, _STALLED = 0.08, 0.01
_LIMITS = {"newton": 60, "alternating": 100, "fixed-point": 150, "phase": 100, "joint": 150}


@dataclass(frozen=True, eq=False)
class Solution:
    """A finished inversion.

    Attributes:
        image: speed in m/s, absorption in Np/m and, if it was recovered, density.
        residuals: the misfit at the start and after each iteration, as a fraction of the scattered field.
        estimate: the maps behind the image, with their fields.
        fits: how each frequency fared, the dropped ones too.
    """

    image: Scan
    residuals: tuple[float, ...]
    estimate: Estimate
    fits: tuple[FrequencyFit, ...] = ()

    @property
    def amplifies(self) -> bool:
        """Whether the image has much negative absorption, which is the mark of a false minimum."""
        return self.estimate.gain > UNPHYSICAL_GAIN

    @property
    def underdetermined(self) -> bool:
        """Whether there are fewer measured values than the image has squares of half a wavelength."""
        medium, data = self.estimate.medium, self.estimate.data
        squares = (2 * medium.grid.extent * data[-1].wave.frequency / medium.speed) ** 2
        return sum(int(np.count_nonzero(observed.weights)) for observed in data) < squares

    def permittivity(self) -> Scan:
        """One minus the potential at the mean frequency: for microwaves, the relative permittivity."""
        medium, maps = self.estimate.medium, self.estimate.supported_maps
        bands = [
            (Band("Permittivity"), 1 - maps[0]),
            (Band("Permittivity, imaginary part"), medium.loss(maps)),
        ]
        return medium.grid.scan(bands, name=f"{self.image.name} permittivity", simulated=self.image.simulated)


def solve_scattering(fields: Fields, *, extent: float, size: int, **settings: Any) -> Solution:
    """Find the medium that gives `fields`. Raises `NotConvergedError` if none is found.

    Args:
        fields: the measurement.
        extent: the side of the square image about the origin, in metres.
        size: pixels along a side.
        settings: other fields of `ScatterSettings`, as ``tomochrome scatter --help`` lists them.
            `start` may also be a Scan or an array of speeds.
    """
    start = settings.pop("start", None)
    chosen = ScatterSettings.from_data({"extent": extent, "size": size, **settings})
    if start is not None and chosen.method in LINEAR_METHODS:
        raise TomochromeError(
            f"A linear approximation takes no {named('start')}. Choose {named('method', 'newton')}."
        )
    # The products are many and small, so BLAS threads only wait for each other.
    with threadpool_limits(1, "blas"):
        return _invert(_selected(fields, chosen), Grid(chosen.extent, chosen.size), chosen, start)


def _selected(fields: Fields, settings: ScatterSettings) -> Fields:
    """`fields` at the wanted frequencies, under the time factor exp(-i w t)."""
    if settings.frequencies:
        matches = np.isclose(np.array(settings.frequencies)[:, None], fields.frequencies, rtol=1e-3, atol=0)
        if not (found := matches.any(axis=1)).all():
            measured = ", ".join(f"{one:g}" for one in np.unique(fields.frequencies)[:20])
            raise TomochromeError(
                f"{fields.name}: it has nothing at {settings.frequencies[found.argmin()]:g} Hz. Choose "
                f"{named('frequencies')} from {measured}."
            )
        fields = fields.at_frequencies(np.flatnonzero(matches.any(axis=0)).tolist())
    if np.ptp(fields.frequencies) == 0 and (settings.density == "yes" or settings.absorption == "mixed"):
        raise TomochromeError(
            f"{fields.name}: one frequency cannot tell density from speed, or one law of absorption from "
            f"another. Give more frequencies, or leave {named('density')} and {named('absorption')} on auto."
        )
    return fields.conjugated() if settings.conjugate else fields


def _invert(fields: Fields, grid: Grid, settings: ScatterSettings, start: Any) -> Solution:
    check_sampling(fields, grid)
    order = np.argsort(fields.frequencies).tolist()
    data = [Observed.of(fields, index, grid) for index in progress.track(order, "Preparing")]
    powers = ABSORPTION_POWERS.get(settings.absorption, (1,))
    medium = Medium(grid, fields.speed, float(fields.frequencies.mean()), powers, settings.density == "yes")
    background = Estimate.of(medium, data, medium.empty())
    run = _Run(
        fields, settings, background, None if start is None else starting_potential(start, fields, grid)
    )
    run.record(background)
    if background.misfit == 0:
        return run.solution(background)
    try:
        if settings.method in LINEAR_METHODS:
            maps = linear_image(background, settings.method == "rytov", settings.regularisation, rounds=6)
            return run.solution(run.record(Estimate.of(medium, data, maps)))
        solution = run.solution(run.iterate(medium, data))
    except NotConvergedError as error:
        if second := run.from_the_second():
            return second
        if error.residuals:
            raise
        raise run.judge.unsolvable() from error
    return (solution.amplifies and run.from_the_second()) or solution


@dataclass
class _Run:
    fields: Fields
    settings: ScatterSettings
    background: Estimate
    start: NDArray[np.float64] | None
    residuals: list[float] = field(default_factory=list)
    quiet: bool = False
    dropped: list[FrequencyFit] = field(default_factory=list)
    first: int = 0  # The lowest frequency that the search may start from.
    _floor: float = 0.0

    @property
    def judge(self) -> Judge:
        return Judge(self.fields, self.settings, self.background, self.residuals)

    def image(self, estimate: Estimate) -> Scan:
        name = result_name(self.fields.name, "scatter")
        return estimate.medium.grid.scan(
            estimate.medium.properties(estimate.supported_maps), name=name, simulated=self.fields.simulated
        )

    def solution(self, estimate: Estimate) -> Solution:
        return Solution(
            self.image(estimate),
            tuple(self.residuals),
            estimate,
            tuple(sorted([*frequency_fits(estimate), *self.dropped], key=lambda fit: fit.frequency)),
        )

    def record(self, estimate: Estimate) -> Estimate:
        if self.quiet:
            return estimate
        self.residuals.append(estimate.misfit)
        progress.preview(Iterate(self.image(estimate), tuple(self.residuals)))
        label = f"Fitting up to {hertz(max(one.wave.frequency for one in estimate.data))}"
        progress.advance(label, 1 - 0.88 ** (len(self.residuals) - 1))
        return estimate

    def iterate(self, medium: Medium, data: Sequence[Observed]) -> Estimate:
        method = make_method(self.settings.method, self.settings.descent)
        # Density and the law of absorption cannot be told from speed until several frequencies are in.
        plain = replace(medium, powers=medium.powers if len(medium.powers) == 1 else (1,), density=False)
        estimate = self._staged(method, plain, data)
        if medium != plain:
            estimate = Estimate.of(medium, estimate.data, medium.adopt(estimate.maps, plain), estimate)
        limit = self.settings.iterations or _LIMITS[self.settings.method]
        while True:
            estimate, settled = self._descend(method, estimate, limit)
            # A medium that lacks a map may never settle, so richer ones are tried either way.
            if (richer := self._enriched(estimate)) is estimate:
                break
            estimate = richer
        allowed = self.settings.max_residual / 100
        sound, spoilt = without_spoilt(estimate, allowed)
        if spoilt and not self.dropped and typical_residual(estimate) > allowed:
            # They may have led the search astray, so it begins again without them.
            self.dropped, self.first, self._floor = spoilt, 0, 0.0
            return self.iterate(
                medium, [one for one in data if any(one.wave is kept.wave for kept in sound.data)]
            )
        self.judge.check_result(estimate, settled, limit)
        estimate, self.dropped = reweighed(sound), self.dropped + spoilt
        if 2 * len(self.dropped) > len(self.background.data):
            raise self.judge.mostly_spoilt()
        if spoilt:
            method = make_method(self.settings.method, self.settings.descent)
        estimate, settled = self._descend(method, estimate, limit, final_weight(estimate.residuals))
        self.judge.check_result(estimate, settled, limit)
        return estimate

    def from_the_second(self) -> Solution | None:
        """A sound solution from a start at the second frequency, if the lowest was to blame.

        A spoilt lowest frequency can be fitted well by a wrong object, from which there is no way back.
        """
        medium, data, settings = self.background.medium, self.background.data, self.settings
        staged = settings.stepping and settings.method not in LINEAR_METHODS and self.start is None
        if not staged or self.first or len(data) < 3 or settings.iterations or self.judge.elsewhere():
            return None
        again = _Run(self.fields, settings, self.background, None, list(self.residuals), first=1)
        try:
            solution = again.solution(again.iterate(medium, data))
        except NotConvergedError:
            return None
        # If more must be dropped, the fault is not one spoilt frequency.
        return None if solution.amplifies or len(again.dropped) > 1 else solution

    def _staged(self, method: Method, medium: Medium, data: Sequence[Observed]) -> Estimate:
        """An estimate at all frequencies, from fitting more and more of the low ones."""
        if not self.settings.stepping or len(data) == 1:
            return self.record(self._first_estimate(medium, data))

        def alone(index: int) -> Estimate:
            start = self.record(self._first_estimate(medium, data[index : index + 1]))
            return self._descend(method, start, _STEPS_IN_A_STAGE, goal=_STAGE_MISFIT)[0]

        # A frequency that cannot be fitted even alone is no place to start from.
        first, estimate = self.first, alone(self.first)
        while estimate.misfit > SPOILT and first < max(len(data) // 3, 1):
            first, estimate = first + 1, alone(first + 1)
        self.first = first
        ordered, stages = [*data[first:], *data[:first]], _stages(data[first:])
        for count in stages[1:]:
            self._floor = final_weight(estimate.residuals) / 2 if estimate.misfit > _NOISY else 0.0
            more = [*estimate.data, *ordered[len(estimate.data) : count]]
            estimate = Estimate.of(medium, more, estimate.maps, estimate)
            if count < len(data) or estimate.misfit > _NOISY:
                estimate = self._descend(method, estimate, _STEPS_IN_A_STAGE, goal=_STAGE_MISFIT)[0]
            estimate = reweighed(estimate) if count > 2 else estimate
        if first:
            estimate = reweighed(
                Estimate.of(medium, [*estimate.data, *data[:first]], estimate.maps, estimate)
            )
        return estimate

    def _first_estimate(self, medium: Medium, data: Sequence[Observed]) -> Estimate:
        """The user's start, or the better linear image, with uniform objects as rivals if it amplifies."""
        if self.start is not None:
            maps = medium.empty()
            maps[0] = self.start
            return Estimate.of(medium, data, maps)
        background = Estimate.of(medium, data, medium.empty())

        def best(guesses: Iterable[Maps], count: int) -> list[Estimate]:
            tried = (estimate for maps in guesses if (estimate := self._tried(background, maps)))
            return nsmallest(count, tried, key=lambda estimate: estimate.misfit)

        quiet = replace(self, quiet=True)

        def ahead(start: Estimate) -> Estimate:
            return quiet._descend(GaussNewton(), start, _TRIAL_STEPS)[0]

        def score(later: Estimate) -> float:
            return later.misfit + 2 * later.gain

        guesses = linear_guesses(background, self.settings.regularisation)
        (linear,) = best(guesses, 1) or [background]
        if linear.misfit < _GOOD_START or score(later := ahead(linear)) < 3 * UNPHYSICAL_GAIN:
            return linear
        # Noise that is fitted amplifies too, but smoothing takes that away at little cost.
        calm = quiet._descend(GaussNewton(), later, _TRIAL_STEPS + 1, final_weight(later.residuals))[0]
        noisy = 2 * _NOISY < calm.misfit < min(1.15 * later.misfit, _GOOD_START)
        if noisy and calm.gain < 1.5 * UNPHYSICAL_GAIN:
            self._floor = final_weight(calm.residuals) / 2
            return calm
        rivals = [(score(ahead(start)), start) for start in best(uniform_guesses(background, guesses[0]), 4)]
        return min([(score(later), linear), *rivals], key=lambda rival: rival[0])[1]

    def _tried(self, near: Estimate, maps: Maps) -> Estimate | None:
        """The estimate with `maps`, or None if its fields cannot be found."""
        try:
            return Estimate.of(near.medium, near.data, maps, near, self.settings.method == "fixed-point")
        except NotConvergedError:
            return None

    def _weight(self, estimate: Estimate) -> float:
        """The penalty's weight during the search."""
        noise = min(self._floor, final_weight(estimate.residuals) / 2) if self._floor else 0.0
        return self.settings.regularisation * max(searching_weight(estimate.misfit), noise)

    def _descend(
        self, method: Method, estimate: Estimate, limit: int, weight: float | None = None, goal: float = EXACT
    ) -> tuple[Estimate, bool]:
        """Take up to `limit` steps, and say whether the estimate has settled.

        Without a `weight` for the penalty this is the search, which ends when the misfit stops falling.
        """
        stalls = 0
        for _ in range(limit):
            if estimate.misfit < goal:
                return estimate, True
            strength = self._weight(estimate) if weight is None else self.settings.regularisation * weight
            penalty = Penalty(estimate.maps, strength)
            step = method(estimate, penalty)
            cost = estimate.misfit**2 + penalty.value(estimate.maps)
            for length in (1, 0.5, 0.2, 0.05):
                better = self._tried(estimate, estimate.maps + length * step)
                if better and better.misfit**2 + penalty.value(better.maps) < cost:
                    break
            else:
                return estimate, True
            moved = length * np.linalg.norm(step) / np.linalg.norm(better.maps)
            gain = 1 - better.misfit / estimate.misfit
            estimate = self.record(better)
            if not self.quiet:
                self.judge.check_step(estimate)
            stalls = stalls + 1 if gain < _STALLED and estimate.misfit > _NOISY else 0
            if stalls >= 2 and (weight is None or moved < 0.02):
                return estimate, True
            still = 0.02 if weight is None else 0.005
            if moved < 1e-4 or (gain < 0.02 and moved < still) or (gain < 0.1 and moved < still / 10):
                return estimate, True
        return estimate, False

    def _richer(self, medium: Medium) -> list[Medium]:
        """The media with further maps that the settings leave open and the frequencies can tell apart."""
        frequencies = np.unique(self.fields.frequencies)
        if frequencies[-1] < 1.1 * frequencies[0]:
            return []
        richer = []
        if self.settings.density == "auto" and not medium.density and not medium.electromagnetic:
            richer.append(replace(medium, density=True))
        if self.settings.absorption == "auto" and len(medium.powers) == 1:
            richer.append(replace(medium, powers=(0, 1, 2) if len(frequencies) > 2 else (0, 1)))
        return richer

    def _enriched(self, estimate: Estimate) -> Estimate:
        """`estimate` in a richer medium if one step there would fit much better, else itself."""
        if not (richer := self._richer(estimate.medium)) or estimate.misfit < 10 * EXACT:
            return estimate
        weight = self._weight(estimate)
        misfit, best = min(
            (outlook(estimate, medium, weight) for medium in richer), key=lambda found: found[0]
        )
        return (
            best if misfit < (1 - _WORTHWHILE) * outlook(estimate, estimate.medium, weight)[0] else estimate
        )


def _stages(data: Sequence[Observed]) -> list[int]:
    """How many of the rising frequencies each stage fits."""
    frequencies = np.array([observed.wave.frequency for observed in data])
    counts = [1]
    while counts[-1] < len(data):
        within = int((frequencies <= _STAGE_RATIO * frequencies[counts[-1] - 1] * (1 + 1e-9)).sum())
        counts.append(max(within, counts[-1] + 1))
    return counts
