"""Region statistics."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.products.captions import aligned, band_caption
from ...formats.products.suffixes import DOCUMENT, PLOT, TABLE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, Parameters, named, option
from ..operation import Extra, Operation, Result
from ..regions import RegionSet, RegionStatistics, measure_region, spectrum_plot


@dataclass(frozen=True)
class MeasureParameters(Parameters):
    regions: tuple[RegionSet, ...] = option(
        REQUIRED,
        "Regions files (FILE.json or FILE.json:NAME), mask images, or shapes such as "
        "circle:ROW,COLUMN,RADIUS[@SLICE][:NAME].",
        metavar="FILE|SHAPE",
        many="spaces",
    )
    slice: int | None = option(
        None, "Measure on this slice only. By default, wherever each region lies.", minimum=1, pick="slice"
    )


def measure(scan: Scan, parameters: MeasureParameters) -> Result:
    """The size, and the mean and deviation in each band, of each region."""
    regions = RegionSet(tuple(region for given in parameters.regions for region in given))
    if not regions:
        raise TomochromeError(
            f"{scan.name}: there is no region to measure. Draw one, or give {named('regions')}."
        )
    z = None if parameters.slice is None else scan.slice_index(parameters.slice)
    measured = [measure_region(scan, region, z) for region in regions]
    plot = spectrum_plot(scan, measured)
    bands = [{"label": band.label, "unit": scan.unit_of(n)} for n, band in enumerate(scan.bands)]
    return Result(
        plot,
        report={"bands": bands, "regions": [one.to_data() for one in measured]},
        extras={"plot": plot, "table": plot.to_table, "save_regions": regions},
        summary=[line for one in measured for line in _described(scan, one)],
        warnings=[
            f"{scan.name}: {one.name!r} holds no valid pixel here." for one in measured if not one.pixels
        ],
        detail=measured,
    )


def _described(scan: Scan, one: RegionStatistics) -> list[str]:
    size = [f"{one.pixels:,} pixels" + (f" on {one.slices} slices" if one.slices > 1 else "")]
    if one.area is not None:
        size.append(f"{one.area:.5g} mm²" + " a slice" * (one.slices > 1))
    if one.volume is not None:
        size.append(f"{one.volume:.5g} mm³")
    figures = zip(one.mean, one.deviation, one.minimum, one.maximum, strict=True)
    rows = [(band_caption(scan, band), *row) for band, row in enumerate(figures)]
    table = aligned([("Band", "Mean", "Deviation", "Minimum", "Maximum"), *rows]) if one.pixels else []
    return [f"{one.name}: {', '.join(size)}", *("  " + line for line in table)]


OPERATION = Operation(
    "measure",
    "Measure regions: area, mean and deviation in each band, and the spectrum.",
    MeasureParameters,
    measure,
    output="The table (.csv), or the spectra (.png or .svg).",
    suffixes=(".csv", ".png", ".svg"),
    output_required=False,
    extras=(
        Extra("plot", "FILE.png", "The spectra, as PNG or SVG.", PLOT),
        Extra("table", "FILE.csv", "A row for each region and band.", TABLE),
        Extra("save_regions", "FILE.json", "The regions, as a regions file.", DOCUMENT),
    ),
)
