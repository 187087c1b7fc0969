"""Whether an estimate is an answer, and what to try if it is not."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....formats.measurements.fields import Fields
from ....formats.runtime.parameters import named
from ..iteration import NotConvergedError
from .diagnosis import scatterer_outside
from .medium import hertz
from .problem import Estimate
from .settings import ScatterSettings
from .weighing import typical_residual

UNPHYSICAL_GAIN = 0.1
"""True images of noisy and of real data stay under 0.06; false minima were seen from 0.12."""
CROWDED_RIM = 0.5
"""The contrast on the grid's edge, as a share of the greatest, from which the object seems cut off."""
SCALAR_ONLY = (
    "Only microwaves with the electric field along the axis (TM) obey the scalar equation; TE data do not."
)

# With a crowded rim and negative absorption, a fit has failed above this share of the largest residual.
_STRICTER = 1 / 3
# A potential this large on the rim only stands in for something beyond it, and slows every step.
_RUNAWAY = 12
# Data that focus beyond the grid with this share of their power within it come from there.
_ELSEWHERE = 0.6


@dataclass(frozen=True)
class Judge:
    """Raises `NotConvergedError` for the estimates of one run. `residuals` is the run's own growing list."""

    fields: Fields
    settings: ScatterSettings
    background: Estimate
    residuals: Sequence[float]

    def check_step(self, estimate: Estimate) -> None:
        """Stop a descent that is piling contrast on the edge of the grid."""
        if abs(estimate.maps).max() > _RUNAWAY and estimate.rim > 0.9 and estimate.gain > 2 * UNPHYSICAL_GAIN:
            raise self._cut_off()

    def check_result(self, estimate: Estimate, settled: bool, limit: int) -> None:
        """Refuse an estimate that has not settled within `limit` steps, or that does not fit."""
        residual, allowed = typical_residual(estimate), self.settings.max_residual / 100
        if estimate.rim > CROWDED_RIM and estimate.gain > UNPHYSICAL_GAIN and residual > _STRICTER * allowed:
            raise self._cut_off()
        if not settled:
            raise self._failure(
                f"after {limit} iterations the image was still changing, at a residual of "
                f"{100 * estimate.misfit:.3g}%. Raise {named('iterations')}, or choose another "
                f"{named('method')}."
            )
        if residual > allowed:
            usual = (
                f"Check that {named('extent')} covers the object, give a {named('start')} or lower "
                f"frequencies, or for very noisy data raise {named('max_residual')}."
                + f" {SCALAR_ONLY}"
                * (estimate.medium.electromagnetic and not self.fields.te)
            )
            raise self._failure(
                f"{residual:.0%} of the scattered field is unexplained{_extremes(estimate)}. "
                f"{self.elsewhere() or usual}"
            )

    def mostly_spoilt(self) -> NotConvergedError:
        """The error for a run that would have to drop more than half of the frequencies."""
        usual = f"Check that {named('extent')} covers the object."
        return self._failure(f"most frequencies are left unexplained. {self.elsewhere() or usual}")

    def unsolvable(self) -> NotConvergedError:
        """The error for an estimate whose field equations have no solution that can be found."""
        usual = (
            "The object scatters too strongly, or the data are mostly noise. "
            f"Leave out the highest {named('frequencies')} or a noisy one, or choose another "
            f"{named('method')}."
        )
        return self._failure(f"the fields inside its estimate cannot be found. {self.elsewhere() or usual}")

    def _cut_off(self) -> NotConvergedError:
        return self._failure(
            "the scattered field is unexplained but for an impossible object on the image's edge. "
            + (self.elsewhere() or f"Widen {named('extent')} until it covers the whole object.")
        )

    def elsewhere(self) -> str:
        """A sentence on where the data point, if that is outside the image."""
        place, strength = scatterer_outside(self.background, self.fields)
        return f"The data point to {beyond(place)}." if strength > _ELSEWHERE else ""

    def _failure(self, cause: str) -> NotConvergedError:
        method = self.settings.method
        cause += f" The file is marked as TE. {SCALAR_ONLY}" * self.fields.te
        return NotConvergedError(
            f"{self.fields.name}: the {method} method did not converge: {cause}", self.residuals
        )


def beyond(place: complex) -> str:
    """Words for a scatterer at x + i y, outside the image."""
    near = f"x = {place.real:.2g} m, y = {place.imag:.2g} m"
    return f"something outside the image, near {near}: widen {named('extent')}"


def _extremes(estimate: Estimate) -> str:
    if len(misfits := estimate.misfits) == 1:
        return ""
    best, worst = (
        f"{misfits[index]:.0%} at {hertz(estimate.data[index].wave.frequency)}"
        for index in (int(np.argmin(misfits)), int(np.argmax(misfits)))
    )
    return f" (from {best} to {worst})"
