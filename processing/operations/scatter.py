"""Inverse scattering: measured fields to speed, absorption and density."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...formats.measurements.grid import band_ranges
from ...formats.products import Table
from ...formats.products.suffixes import PLOT, TABLE
from ..inverse import scattering
from ..inverse.iteration import fit_summary, residual_plot
from ..inverse.scattering.settings import LINEAR_METHODS, ScatterSettings
from ..operation import Extra, Operation, Result


def _load(path: Path, settings: ScatterSettings) -> Any:
    return scattering.read_fields(path, settings.radii, settings.view_step, settings.receiver_step)


def _scatter(fields: "scattering.Fields", settings: ScatterSettings) -> Result:
    from ..inverse.scattering.doubts import doubts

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
        # At one frequency, TE's dipole pattern is that of another scalar object.
        if not fields.te and len({one.wave.frequency for one in solution.estimate.data}) == 1:
            ranges.insert(
                0,
                "Assumed: the electric field lies along the axis (TM). One frequency cannot show that, and "
                "TE data would give a plausible but wrong permittivity.",
            )
    rows = [[fit.frequency, 100 * fit.residual, 100 * fit.weight] for fit in solution.fits]
    fits = Table(["Frequency (Hz)", "Residual (%)", "Weight (%)"], rows)
    return Result(
        solution.image,
        report={
            "residual": residuals[-1],
            "residuals": residuals,
            "frequencies": [observed.wave.frequency for observed in solution.estimate.data],
            "fits": [asdict(fit) for fit in solution.fits],
            "absorption_frequency": medium.reference,
            "absorption_powers": medium.powers,
            "density": medium.density,
        },
        extras={"permittivity": solution.permittivity, "convergence": residual_plot(residuals), "fits": fits},
        summary=[outcome, *ranges],
        warnings=doubts(solution, fields, settings),
        detail=solution,
    )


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
        Extra("fits", "FILE.csv", "Each frequency's residual and weight.", TABLE),
    ),
)
