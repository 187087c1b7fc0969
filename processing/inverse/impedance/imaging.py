"""Difference imaging from electrode data, by regularised Gauss-Newton steps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import skfem
from numpy.typing import NDArray
from scipy import linalg
from scipy.sparse.linalg import splu
from skfem.models import laplace, mass
from threadpoolctl import threadpool_limits

from ....formats.measurements.electrodes import Electrodes, read_electrodes
from ....formats.measurements.grid import Grid, result_name
from ....formats.model.scan import Band, Scan
from ....formats.runtime import progress
from ....formats.runtime.parameters import named
from ..iteration import Iterate, NotConvergedError
from .difference import Difference
from .layers import UNIT
from .settings import ImagingSettings
from .tank import Tank
from .trust import blind_part, visibility

_SETTLED = 0.03
_GREATEST_LOG_CONTRAST = np.log(1e4)
# The weights tried, as fractions of the greatest squared singular value. The least is what the mesh
# can bear: below it, the mesh's own errors would be imaged.
_WEIGHTS = np.logspace(-5, 3, 161)
_COOLING = 10
# Readings are far more sensitive at the rim than inside, so their errors would cost least as specks there.
_RIM_STIFFNESS, _RIM_DEPTH = 7, 0.07
# An image fails if it leaves both half of the change and a twentieth of the voltages unexplained.
_POOR_FIT, _GREATEST_NOISE = 0.5, 0.05
_DOUBTFUL_REFERENCE = 0.2
_DOUBTFUL_FACTOR = 5
_NOTABLE_AREA = 0.02


@dataclass(frozen=True, eq=False)
class ImpedanceImage:
    """A solution.

    Attributes:
        image: two bands: the conductivity, and its change from the reference in per cent.
        residuals: the share of the measured change left unexplained, before each step and at the end.
        background: the reference's conductivity, in the unit of the first band.
        contact: the electrodes' contact resistance, in ohms.
        reference_misfit: the share of the reference that a uniform tank leaves unexplained.
        visibility: one band: the share of a test object's contrast that the image would show, in per cent.
        rejected: (pattern, reading), True where a reading contradicts the others and was left out.
    """

    image: Scan
    residuals: tuple[float, ...]
    background: float
    contact: float
    reference_misfit: float
    visibility: Scan | None = None
    rejected: NDArray[np.bool_] | None = None


def solve_impedance(measured: Electrodes, **given: Any) -> ImpedanceImage:
    """Image what changed between the reference and the measurement.

    The keywords are the fields of `ImagingSettings`.
    """
    settings = ImagingSettings.from_data(given)
    if settings.reference:
        measured = measured.against(read_electrodes(settings.reference))
    progress.advance("Fitting the reference", 0)
    # The matrices are small, and BLAS threads would only wait for each other.
    with threadpool_limits(1, "blas"):
        return _solve(Difference(measured), measured, settings)


def _solve(problem: Difference, measured: Electrodes, settings: ImagingSettings) -> ImpedanceImage:
    depth = settings.depth or measured.depth
    background = problem.background / depth if depth else 1000 * problem.background
    grid = Grid(2 * measured.radius, settings.size)
    places = Grid(2, settings.size).coordinates()

    def image(unknowns: NDArray[np.float64], warnings: tuple[str, ...] = ()) -> Scan:
        ratio = np.exp(problem.tank.interpolate(unknowns, *places))
        label, unit = ("Conductivity", UNIT) if depth else ("Conductance", "mS")
        # A window about the background shows a resistive object as well as a conductive one.
        reach = float(np.clip(np.nanmax(abs(ratio - 1)), 1e-3, 1))
        bands = [
            (Band(label, unit=unit, window=(background, 2 * reach * background)), background * ratio),
            (Band("Change", unit="%", window=(0.0, 200 * reach)), 100 * (ratio - 1)),
        ]
        return grid.scan(
            bands,
            name=result_name(measured.name, "impedance"),
            simulated=measured.simulated,
            warnings=warnings,
        )

    roughness = _Roughness(problem.tank)
    unknowns, residuals = _descend(problem, roughness, settings, measured.name, image)
    doubts = []
    if residuals[-1] > _POOR_FIT and settings.method != "linear":
        doubts.append(
            f"The image leaves {residuals[-1]:.0%} of the change unexplained. The change is mostly noise, "
            f"or {named('regularisation')} is too high."
        )
    if abs(overall := float(np.median(unknowns))) > np.log(_DOUBTFUL_FACTOR):
        doubts.append(
            f"Most of the tank is {np.exp(overall):.3g} times as conductive as in the reference. "
            "Check that the two measurements are in the same unit."
        )
    if problem.reference_misfit > _DOUBTFUL_REFERENCE:
        doubts.append(
            f"A uniform tank leaves {problem.reference_misfit:.0%} of the reference unexplained, so the "
            "image may be distorted. Check the electrodes' angles and width."
        )
    visible = visibility(problem, roughness.matrix(0 * unknowns), settings.regularisation * _WEIGHTS[0])
    share, side = blind_part(problem, visible)
    if share > _NOTABLE_AREA:
        doubts.append(
            f"The readings hardly see {share:.0%} of the tank, at the {side}: an object there would fade or "
            f"be misplaced. {named('visibility')} shows where the image can be trusted."
        )
    seen = (
        Band("Visibility", unit="%", window=(50.0, 100.0)),
        100 * problem.tank.interpolate(visible, *places),
    )
    return ImpedanceImage(
        image(unknowns, tuple(doubts)),
        residuals,
        background,
        problem.contact,
        problem.reference_misfit,
        grid.scan([seen], name=result_name(measured.name, "visibility"), simulated=measured.simulated),
        problem.rejected,
    )


def _descend(
    problem: Difference,
    roughness: "_Roughness",
    settings: ImagingSettings,
    name: str,
    image: Callable[[NDArray[np.float64]], Scan],
) -> tuple[NDArray[np.float64], tuple[float, ...]]:
    """The unknowns at which the steps die away, and the residuals on the way."""
    unknowns, scale = (
        np.zeros(problem.tank.mesh.nvertices),
        np.sqrt(problem.data @ problem.data + problem.noise),
    )
    if scale < 1e-12 * problem.size:
        return unknowns, (0.0,)
    potentials, misfit = problem.solve(unknowns), problem.data
    residuals, linear = [1.0], settings.method == "linear"
    for step in range(settings.iterations):
        progress.advance("Imaging the conductivity", step / settings.iterations)
        penalty = roughness.matrix(unknowns if settings.method == "edges" else 0 * unknowns)
        jacobian = problem.jacobian(unknowns, potentials)
        # The first steps are smoothed more, while the linear model is still far from the truth.
        least = 0 if linear else float(_COOLING) ** -(step + 2)
        target, weight = _smoothed_solution(
            problem, jacobian, misfit + jacobian @ unknowns, penalty, least, settings.regularisation
        )
        stride = target.clip(-_GREATEST_LOG_CONTRAST, _GREATEST_LOG_CONTRAST) - unknowns
        cost = misfit @ misfit + weight * unknowns @ (penalty @ unknowns)
        start = unknowns
        for length in 0.5 ** np.arange(7):
            unknowns = start + length * stride
            potentials = problem.solve(unknowns)
            misfit = problem.data - problem.predicted(potentials)
            if linear or misfit @ misfit + weight * unknowns @ (penalty @ unknowns) <= cost:
                break
        residuals.append(float(np.sqrt(misfit @ misfit + problem.noise) / scale))
        progress.preview(Iterate(image(unknowns), tuple(residuals)))
        settled = np.linalg.norm(stride) < _SETTLED * np.linalg.norm(unknowns) + 1e-6
        if linear or (settled and least <= _WEIGHTS[0]):
            break
    else:
        raise NotConvergedError(
            f"{name}: the image did not converge in {settings.iterations} steps, and leaves "
            f"{residuals[-1]:.0%} of the change unexplained. Raise {named('iterations')} or "
            f"{named('regularisation')}.",
            residuals,
        )
    if not linear and residuals[-1] > max(_POOR_FIT, _GREATEST_NOISE * problem.size / scale):
        raise NotConvergedError(
            f"{name}: the image did not converge on the data: it leaves {residuals[-1]:.0%} of the change "
            "unexplained. The data are too noisy, the reference is from another tank, or "
            f"{named('regularisation')} is too high.",
            residuals,
        )
    return unknowns, tuple(residuals)


class _Roughness:
    """The quadratic form that stands in for the total variation near a given image."""

    def __init__(self, tank: Tank) -> None:
        self._basis = skfem.Basis(tank.mesh, skfem.ElementTriP1())
        self._stiffness = laplace.elemental(self._basis)
        self._mass = mass.assemble(self._basis)
        self._tank = tank
        depth = 1 - np.hypot(*(tank.averaging @ tank.mesh.p.T).T)
        self._rim = 1 + _RIM_STIFFNESS * np.exp(-depth / _RIM_DEPTH)

    def matrix(self, unknowns: NDArray[np.float64]) -> Any:
        """Slopes cost less where the image is already steep. For a flat image, all cost alike."""
        local, corners = self._stiffness.tolocal(), unknowns[self._basis.element_dofs.T]
        slopes = np.einsum("ti,tij,tj->t", corners, local, corners).clip(0) / self._tank.areas
        weights = (1 + slopes / (0.05 * np.average(slopes, weights=self._tank.areas) + 1e-20)) ** -0.5
        weights *= self._rim / np.average(weights, weights=self._tank.areas)
        # The small pull towards no change makes the form definite.
        return (self._stiffness.fromlocal(local * weights[:, None, None]).tocsr() + 0.1 * self._mass).tocsc()


def _smoothed_solution(
    problem: Difference,
    jacobian: NDArray[np.float64],
    data: NDArray[np.float64],
    penalty: Any,
    least: float,
    factor: float,
) -> tuple[NDArray[np.float64], float]:
    """The x that minimises |data - J x|² + w x'Px, and w: `factor` times the most likely weight.

    That is the weight under which the data are most probable, if x is Gaussian with precision w P and
    the noise is white and of unknown size.
    """
    spread = splu(penalty).solve(jacobian.T)
    strengths, directions = linalg.eigh(jacobian @ spread, driver="evd")
    strengths, along = strengths.clip(0), directions.T @ data
    # The first is the tank as a whole, which the penalty hardly holds.
    weights = _WEIGHTS.clip(least)[:, None] * strengths[-2]
    variances = strengths + weights
    # The spare readings have the variance of the noise alone.
    squares = np.sum(along**2 / variances, axis=1) + problem.noise / weights[:, 0]
    volume = np.log(variances).sum(axis=1) + problem.spare * np.log(weights[:, 0])
    unlikeliness = (len(data) + problem.spare) * np.log(squares) + volume
    weight = factor * weights[unlikeliness.argmin()].item()
    return spread @ (directions @ (along / (strengths + weight))), weight
