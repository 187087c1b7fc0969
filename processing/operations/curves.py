"""Each region's spectral curve."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.products.captions import aligned, with_unit
from ...formats.products.suffixes import PLOT, TABLE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, named, option
from ..materials.curves import USUAL_KEV, curves_plot, energy_curve
from ..materials.settings import BasisParameters
from ..operation import Extra, Operation, Result
from ..regions import RegionSet


@dataclass(frozen=True)
class CurvesParameters(BasisParameters):
    rois: tuple[RegionSet, ...] = option(
        REQUIRED,
        "The regions to measure: regions files, mask images, or shapes such as circle:ROW,COLUMN,RADIUS.",
        label="ROIs",
        metavar="FILE|SHAPE",
        many="spaces",
    )
    kev: tuple[float, ...] = option(
        (),
        "The energies. By default 40 to 140 in steps of 5.",
        label="Energies of the curve",
        unit="keV",
        minimum=10,
        maximum=800,
        metavar="KEV,...",
    )


def _curves(scan: Scan, parameters: CurvesParameters) -> Result:
    from ..materials.account import basis_report, basis_summary, basis_warnings

    regions, kev = (
        [region for given in parameters.rois for region in given],
        sorted(parameters.kev or USUAL_KEV),
    )
    if not regions:
        raise TomochromeError(
            f"there is no region to measure. Draw one, or give {named('rois')}.", about=scan.name
        )
    decomposition = parameters.decompose(scan)
    curves = [energy_curve(decomposition, region, kev) for region in regions]
    plot = curves_plot(scan, curves)
    heading = ("keV", *(with_unit(one.name, one.unit) for one in curves))
    rows = [(energy, *(float(f"{one.mean[n]:.5g}") for one in curves)) for n, energy in enumerate(kev)]
    figures = [{"name": c.name, "pixels": c.pixels, "mean": c.mean, "deviation": c.deviation} for c in curves]
    return Result(
        plot,
        report={"kev": kev, "basis": basis_report(decomposition), "unit": curves[0].unit, "regions": figures},
        extras={"plot": plot, "table": plot.to_table},
        summary=[*basis_summary(decomposition), *aligned([heading, *rows])],
        warnings=[
            *basis_warnings(decomposition, False),
            *decomposition.basis.edge_warnings(kev),
            *(f"{scan.name}: {one.name!r} holds no valid pixel here." for one in curves if not one.pixels),
        ],
        detail=curves,
    )


OPERATION = Operation(
    "curves",
    "Each ROI's spectral curve: its mean and SD in the VMIs from 40 to 140 keV.",
    CurvesParameters,
    _curves,
    output="The table (.csv), or the curves (.png or .svg).",
    output_required=False,
    extras=(
        Extra("plot", "FILE.png", "The curves, as PNG or SVG.", PLOT),
        Extra("table", "FILE.csv", "A row for each region and energy.", TABLE),
    ),
    suffixes=PLOT,
)
