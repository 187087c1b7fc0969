"""What the user should know before trusting an image of `scatter`."""

from dataclasses import replace

from ....formats.measurements.fields import Fields
from ....formats.runtime.parameters import named
from .diagnosis import outlook, scatterer_outside
from .medium import hertz
from .penalty import final_weight
from .problem import Estimate
from .settings import LINEAR_METHODS, ScatterSettings
from .solver import Solution
from .verdict import CROWDED_RIM, SCALAR_ONLY, beyond

# A careful measurement leaves about 4%.
_DOUBTFUL_RESIDUAL, _SMALL_RESIDUAL = 0.15, 0.03
_WEIGHED_DOWN = 0.5
_FOCUSED = 0.1
# TE waves obey the equation of sound with permittivity as density. With a map of that, simulated TM data kept
# over 0.9 of their residual, and TE data that could be fitted at all under 0.85.
_NEEDS_DENSITY = 0.87
# No dielectric lies this far under the background.
_LEAST_PERMITTIVITY, _VACUUM = 0.4, 2.99e8


def doubts(solution: Solution, fields: Fields, settings: ScatterSettings) -> list[str]:
    """A sentence or two for each."""
    estimate, residual = solution.estimate, solution.residuals[-1]
    unexplained = f"The image leaves {residual:.0%} of the scattered field unexplained."
    said = [f"The file is marked as TE, so this image is probably wrong. {SCALAR_ONLY}"] * fields.te
    if settings.method in LINEAR_METHODS:
        strong = f"The object may be too strong for a linear approximation: try {named('method', 'newton')}."
        return said + [f"{unexplained} {strong}"] * (residual > _DOUBTFUL_RESIDUAL)
    if not said and _is_not_scalar(estimate, settings):
        said.append(f"The data do not fit the scalar model, so this image is probably wrong. {SCALAR_ONLY}")
    for fit in solution.fits:
        if fit.weight < _WEIGHED_DOWN:
            fate = f"counts {fit.weight:.0%} as much as the best" if fit.weight else "was dropped"
            said.append(
                f"{hertz(fit.frequency)} {fate}: {fit.residual:.0%} of its scattered field is unexplained."
            )
    place, focus = scatterer_outside(estimate, fields) if residual > _SMALL_RESIDUAL else (0j, 0.0)
    if focus > _FOCUSED:
        said.append(f"What is unexplained points to {beyond(place)}.")
    elif estimate.rim > CROWDED_RIM and not solution.underdetermined and estimate.misfit < 0.9:
        said.append(
            f"The contrast reaches the edge of the image. Check that {named('extent')} covers the object."
        )
    if residual > _DOUBTFUL_RESIDUAL:
        said.append(f"{unexplained} So the image is smoothed more, and small objects lose contrast.")
    if solution.underdetermined:
        said.append("Many other images would fit so few measurements as well. Add sources or receivers.")
    if solution.amplifies:
        said.append(
            "Much of the absorption is negative, so this may be a false solution that happens to fit the "
            f"data. Add lower frequencies or more sources, or give {named('start')}."
        )
    return said


def _is_not_scalar(estimate: Estimate, settings: ScatterSettings) -> bool:
    medium, frequencies = estimate.medium, [one.wave.frequency for one in estimate.data]
    if not medium.electromagnetic or medium.density:
        return False
    if medium.speed > _VACUUM and (estimate.supported_maps[0] > 1 - _LEAST_PERMITTIVITY).mean() > 0.01:
        return True
    if max(frequencies) < 1.1 * min(frequencies) or estimate.misfit < _SMALL_RESIDUAL:
        return False
    weight = settings.regularisation * final_weight(estimate.residuals)
    return outlook(estimate, replace(medium, density=True), weight)[0] < _NEEDS_DENSITY * estimate.misfit
