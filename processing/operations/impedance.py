"""Impedance imaging: electrode voltages to conductivity."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...formats.measurements.electrodes import Electrodes, read_electrodes
from ...formats.measurements.grid import band_ranges
from ...formats.products.suffixes import PLOT
from ..inverse import impedance
from ..inverse.impedance.settings import ImagingSettings
from ..inverse.iteration import fit_summary, residual_plot
from ..operation import Extra, Operation, Result


def _load(path: Path, settings: ImagingSettings) -> Electrodes:
    return read_electrodes(path, settings.reference)


def _image(measured: Electrodes, settings: ImagingSettings) -> Result:
    solution = impedance.solve_impedance(measured, **settings.to_data())
    image, residuals = solution.image, solution.residuals
    outcome = fit_summary(residuals)
    if settings.method == "linear":
        outcome = f"One linear step, with a residual of {100 * residuals[-1]:.3g}%."
    reference = Path(settings.reference).name if settings.reference else measured.reference_name
    rejected = np.asarray(solution.rejected)
    assert solution.visibility is not None
    return Result(
        image,
        report={
            "residual": residuals[-1],
            "residuals": residuals,
            "background": solution.background,
            "unit": image.unit_of(0),
            "contact_ohms": solution.contact,
            "reference_misfit": solution.reference_misfit,
            "rejected_readings": int(rejected.sum()),
        },
        extras={"convergence": residual_plot(residuals), "visibility": solution.visibility},
        summary=[
            outcome,
            f"Background: {solution.background:.4g} {image.unit_of(0)}, from {reference or 'the reference'}",
            *band_ranges(image),
            *_left_out(measured, rejected),
        ],
        warnings=image.warnings,
        detail=solution,
    )


def _left_out(measured: Electrodes, rejected: NDArray[np.bool_]) -> list[str]:
    if not (count := int(rejected.sum())):
        return []
    suspect = int(np.argmax(rejected.sum(axis=0) @ (measured.pairs != 0))) + 1
    return [f"Left out for contradicting the others: {count} of the readings, mostly on electrode {suspect}."]


OPERATION = Operation(
    "impedance",
    "Impedance imaging: conductivity from electrode voltages, against a reference.",
    ImagingSettings,
    _image,
    inputs=("ELECTRODES",),
    load=_load,
    output="The conductivity, and its change in per cent. The suffix picks the format.",
    extras=(
        Extra("convergence", "FILE.png", "The residual at each step, as PNG, SVG or CSV.", PLOT),
        Extra(
            "visibility", "FILE", "How much of an object's contrast would show at each place, in per cent."
        ),
    ),
)
