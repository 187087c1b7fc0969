"""Inverse scattering: measured fields to speed, absorption and density."""

from pathlib import Path
from typing import Any

from ...formats.measurements.grid import band_ranges
from ...formats.products.suffixes import PLOT
from ...formats.runtime.parameters import named
from ..inverse import scattering
from ..inverse.iteration import fit_summary, residual_plot
from ..inverse.scattering.settings import LINEAR_METHODS, ScatterSettings
from ..operation import Extra, Operation, Result

# The real measurement that the defaults were tried on leaves 4%.
_DOUBTFUL_RESIDUAL = 0.15


def _load(path: Path, settings: ScatterSettings) -> Any:
    return scattering.read_fields(path, settings.radii, settings.view_step, settings.receiver_step)


def _scatter(fields: "scattering.Fields", settings: ScatterSettings) -> Result:
    solution = scattering.solve_scattering(fields, **settings.to_data())
    residuals, medium = solution.residuals, solution.estimate.medium
    outcome = fit_summary(residuals)
    if settings.method in LINEAR_METHODS:
        outcome = (
            f"{settings.method.capitalize()} approximation, with a residual of {100 * residuals[-1]:.3g}%."
        )
    ranges = band_ranges(solution.image)
    if medium.electromagnetic:
        ranges.append(band_ranges(solution.permittivity())[0])
    return Result(
        solution.image,
        report={
            "residual": residuals[-1],
            "residuals": residuals,
            "frequencies": [observed.wave.frequency for observed in solution.estimate.data],
            "absorption_frequency": medium.reference,
            "absorption_powers": medium.powers,
            "density": medium.density,
        },
        extras={"permittivity": solution.permittivity, "convergence": residual_plot(residuals)},
        summary=[outcome, *ranges],
        warnings=_doubts(solution, settings.method),
        detail=solution,
    )


def _doubts(solution: "scattering.Solution", method: str) -> list[str]:
    residual = solution.residuals[-1]
    unexplained = f"The image leaves {residual:.0%} of the scattered field unexplained."
    if method in LINEAR_METHODS:
        strong = (
            f"{unexplained} The object may be too strong for a linear approximation: try "
            f"{named('method', 'newton')}."
        )
        return [strong] if residual > _DOUBTFUL_RESIDUAL else []
    doubts = []
    if residual > _DOUBTFUL_RESIDUAL:
        doubts.append(f"{unexplained} Unless that is noise, check that {named('extent')} covers the object.")
    if solution.underdetermined:
        doubts.append("Many other images would fit so few measurements as well. Add sources or receivers.")
    if solution.amplifies:
        doubts.append(
            "Much of the absorption is negative, so this may be a false solution that happens to fit the "
            "data. "
            "Add lower frequencies or more sources."
        )
    return doubts


OPERATION = Operation(
    "scatter",
    "Inverse scattering: speed, absorption and density from measured wave fields.",
    ScatterSettings,
    _scatter,
    inputs=("FIELDS",),
    load=_load,
    output="Speed, absorption and, if recovered, density. The suffix picks the format.",
    extras=(
        Extra("permittivity", "FILE", "For microwaves: the relative permittivity, real and imaginary."),
        Extra("convergence", "FILE.png", "The residual at each iteration, as PNG, SVG or CSV.", PLOT),
    ),
)
