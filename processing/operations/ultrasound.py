"""Ultrasound transmission: received traces or delays to speed and absorption."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.measurements.grid import band_ranges
from ...formats.products.suffixes import PLOT
from ...formats.runtime.parameters import named
from ..inverse import ultrasound
from ..inverse.iteration import fit_summary, residual_plot
from ..inverse.ultrasound.settings import UltrasoundSettings
from ..operation import Extra, Operation, Result

_MOST_DIRECTIONS, _MUCH = 0.9, 0.1


def _reconstruct(
    measurement: "ultrasound.Transmission | ultrasound.Ring", settings: UltrasoundSettings
) -> Result:
    solution = ultrasound.solve_ultrasound(measurement, **settings.to_data())
    residuals, warnings = solution.residuals, solution.sinograms.warnings()
    report: dict[str, Any] = {"residual": residuals[-1], "missing_rays": solution.sinograms.missing}
    extras: dict[str, Any] = {"sinograms": solution.sinograms.scan}
    outcome = f"Straight rays, with a residual of {100 * residuals[-1]:.3g}%."
    if settings.rays == "bent":
        outcome = fit_summary(residuals)
        area = int(solution.forbidden.sum()) * float(np.prod(solution.image.geometry.pixel_size or 0))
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
    if solution.directions is not None:
        extras["directions"] = solution.directions_scan
        warnings += _partly_seen(solution.image.plane(0, 0) - measurement.speed, solution.directions)
    return Result(solution.image, report, extras, [outcome, *band_ranges(solution.image)], warnings, solution)


def _partly_seen(contrast: NDArray[Any], directions: NDArray[Any]) -> list[str]:
    """A warning if much of the object lies where rays cross in only some directions."""
    energy = np.nan_to_num(contrast) ** 2
    if (share := energy[directions < _MOST_DIRECTIONS].sum() / (energy.sum() or 1)) < _MUCH:
        return []
    return [
        f"{share:.0%} of the contrast lies where the measured rays cross in only some directions. Shapes are "
        f"smeared there, and speeds everywhere may be offset. {named('directions')} shows where."
    ]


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
        Extra("directions", "FILE", "For a ring: the share of directions in which rays cross each pixel."),
        Extra("sinograms", "FILE", "The delay and attenuation of each ray."),
        Extra("convergence", "FILE.png", "The residual at each iteration, as PNG, SVG or CSV.", PLOT),
    ),
)
