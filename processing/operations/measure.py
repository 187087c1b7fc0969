"""Region statistics."""

from dataclasses import dataclass, replace

from ...formats.model.scan import Scan
from ...formats.products.captions import aligned, band_caption
from ...formats.products.suffixes import PLOT, REGIONS, TABLE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, Parameters, named, option
from ..operation import Extra, Operation, Result
from ..regions import RegionSet, RegionStatistics, measure_region, spectrum_plot, statistics_table
from ..regions.planes import in_mm
from ..regions.statistics import extent_words


@dataclass(frozen=True)
class MeasureParameters(Parameters):
    regions: tuple[RegionSet, ...] = option(
        REQUIRED,
        "Regions files (FILE.json or FILE.json:NAME), mask images, or shapes such as "
        "circle:ROW,COLUMN,RADIUS[@SLICE][:NAME] or ruler:ROW,COLUMN,ROW,COLUMN.",
        metavar="FILE|SHAPE",
        many="spaces",
    )
    slice: int | None = option(
        None, "Measure on this slice only. By default, wherever each region lies.", minimum=1, pick="slice"
    )


def measure(scan: Scan, parameters: MeasureParameters) -> Result:
    """The size, and the mean and deviation in each band, of each region; and each ruler and angle."""
    regions = RegionSet.of(one for given in parameters.regions for one in given.items)
    markups = [one for one in regions.markups if one.kind != "text"]
    if not (regions.regions or markups):
        raise TomochromeError(
            f"there is no region to measure. Draw one, or give {named('regions')}.", about=scan.name
        )
    if reason := next(filter(None, (one.misfit(scan) for one in markups)), ""):
        raise TomochromeError(f"{reason}", about=scan.name)
    z = None if parameters.slice is None else scan.slice_index(parameters.slice)
    measured = [measure_region(scan, region, z) for region in regions]
    plot = replace(spectrum_plot(scan, measured), table=statistics_table(scan, measured, markups))
    bands = [{"label": band.label, "unit": scan.unit_of(n)} for n, band in enumerate(scan.bands)]
    readings = [
        dict(zip(("name", "value", "unit"), (one.name, *one.measure(scan)), strict=True)) for one in markups
    ]
    return Result(
        plot,
        report={"bands": bands, "regions": [one.to_data() for one in measured], "markups": readings},
        extras={"plot": plot, "table": plot.to_table, "save_regions": regions},
        summary=[
            *(line for one in measured for line in _described(scan, one)),
            *(f"{one.name}: {one.reading(scan)}" for one in markups),
        ],
        warnings=[
            *(f"{scan.name}: {one.name!r} holds no valid pixel here." for one in measured if not one.pixels),
            *(
                f"{scan.name}: its spacing is unknown, so {one.name!r} is measured in pixels."
                for one in markups
                if in_mm(scan, one.points) is None
            ),
        ],
        detail=measured,
    )


def _described(scan: Scan, one: RegionStatistics) -> list[str]:
    figures = zip(one.mean, one.deviation, one.minimum, one.maximum, strict=True)
    rows = [(band_caption(scan, band), *row) for band, row in enumerate(figures)]
    table = aligned([("Band", "Mean", "Deviation", "Minimum", "Maximum"), *rows]) if one.pixels else []
    return [f"{one.name}: {extent_words(one)}", *("  " + line for line in table)]


OPERATION = Operation(
    "measure",
    "Measure ROIs (area, volume, mean and SD in each band, and the spectrum), distances and angles.",
    MeasureParameters,
    measure,
    output="The table (.csv), or the spectra (.png or .svg).",
    suffixes=(".csv", ".png", ".svg"),
    output_required=False,
    extras=(
        Extra("plot", "FILE.png", "The spectra, as PNG or SVG.", PLOT),
        Extra("table", "FILE.csv", "A row for each region and band.", TABLE),
        Extra(
            "save_regions",
            "FILE.json",
            "The regions, as a regions file, or .zip or .roi for ImageJ.",
            REGIONS,
        ),
    ),
)
