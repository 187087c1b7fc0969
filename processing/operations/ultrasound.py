"""Ultrasound transmission: received traces or delays to speed and absorption."""

from typing import Any

from ...formats.measurements.grid import band_ranges
from ...formats.products.suffixes import PLOT
from ..inverse import ultrasound
from ..inverse.iteration import fit_summary, residual_plot
from ..inverse.ultrasound.settings import UltrasoundSettings
from ..operation import Extra, Operation, Result


def _reconstruct(measurement: "ultrasound.Transmission", settings: UltrasoundSettings) -> Result:
    solution = ultrasound.solve_ultrasound(measurement, **settings.to_data())
    residuals, warnings = solution.residuals, solution.sinograms.warnings()
    report: dict[str, Any] = {"residual": residuals[-1], "missing_rays": solution.sinograms.missing}
    extras: dict[str, Any] = {"sinograms": solution.sinograms.scan}
    outcome = f"Straight rays, with a residual of {100 * residuals[-1]:.3g}%."
    if settings.rays == "bent":
        outcome = fit_summary(residuals)
        area = int(solution.forbidden.sum()) * (1000 * measurement.pitch) ** 2
        report |= {"residuals": residuals, "forbidden_mm2": area}
        extras |= {
            "straight": solution.straight,
            "forbidden": solution.forbidden_scan,
            "convergence": residual_plot(residuals),
        }
        if area:
            kept = "Its values are not to be trusted." if settings.keep_forbidden else "It is left blank."
            warnings.append(
                f"First arrivals avoid a region of {area:.4g} mm², so it cannot be imaged. {kept}"
            )
    return Result(solution.image, report, extras, [outcome, *band_ranges(solution.image)], warnings, solution)


OPERATION = Operation(
    "ultrasound",
    "Ultrasound transmission: speed and absorption from received traces, along bent rays.",
    UltrasoundSettings,
    _reconstruct,
    inputs=("TRACES",),
    load=lambda path, _: ultrasound.read_transmission(path),
    output="Speed and, if amplitudes were measured, absorption. The suffix picks the format.",
    extras=(
        Extra("straight", "FILE", "The straight-ray image that the correction started from."),
        Extra("forbidden", "FILE", "The mask of the regions that first arrivals avoid."),
        Extra("sinograms", "FILE", "The delay and attenuation of each ray."),
        Extra("convergence", "FILE.png", "The residual at each iteration, as PNG, SVG or CSV.", PLOT),
    ),
)
