"""HISTOPIX."""

from dataclasses import dataclass

import numpy as np

from ...formats.model.scan import Scan
from ...formats.products import Table
from ...formats.products.captions import aligned, band_caption, plot_title, shared_unit, with_unit
from ...formats.products.plot import Plot, Series
from ...formats.products.suffixes import PLOT, TABLE
from ...formats.runtime.parameters import Parameters, option
from ..histograms import Histogram, histogram_of_bands
from ..histograms.bins import occupied
from ..operation import Extra, Operation, Result
from ..regions.masks import AUTO, MASK_HELP, MASK_METAVAR, Mask


@dataclass(frozen=True)
class HistopixParameters(Parameters):
    band: int | None = option(None, "The band to count. By default, each band.", minimum=1, pick="band")
    slice: int | None = option(None, "The slice to count. By default, the volume.", minimum=1, pick="slice")
    mask: Mask = option(AUTO, MASK_HELP, metavar=MASK_METAVAR)
    bins: int = option(256, "The number of bins.", minimum=1, maximum=65_536)
    range: tuple[float, float] | None = option(
        None, "The values that the bins span. By default, all.", unit="value", metavar=("LOW", "HIGH")
    )
    log: bool = option(False, "Plot the counts on a logarithmic axis.", label="Log counts")


def histopix(scan: Scan, parameters: HistopixParameters) -> Result:
    """The histogram of each chosen band, as a plot and a table."""
    bands = list(range(scan.shape[0])) if parameters.band is None else [scan.band_index(parameters.band)]
    z = None if parameters.slice is None else scan.slice_index(parameters.slice)
    mask = parameters.mask
    found = histogram_of_bands(scan, bands, bins=parameters.bins, span=parameters.range, mask=mask, z=z)
    labels, unit = [scan.bands[band].label for band in bands], shared_unit(scan, bands)
    shown = slice(0, parameters.bins) if parameters.range else occupied(found.counts.sum(axis=0))
    edges = found.edges[shown.start : shown.stop + 1]
    plot = Plot(
        plot_title(scan, z, "" if mask.keeps_all_valid(scan) else f"mask {mask.name}"),
        with_unit("Value", unit),
        "Pixels",
        tuple(
            Series(name, edges, row[shown], "steps") for name, row in zip(labels, found.counts, strict=True)
        ),
        log_y=parameters.log,
        table=_table(found, labels, unit),
    )
    moments = found.moments
    figures = {name: getattr(moments, name) for name in ("mean", "deviation", "minimum", "maximum")}
    rows = [(band_caption(scan, b), *(f[n] for f in figures.values())) for n, b in enumerate(bands)]
    outside = moments.count - found.counts.sum(axis=1)
    return Result(
        plot,
        report={"bands": labels, "unit": unit, "pixels": moments.count, **figures, "outside": outside}
        | {"edges": found.edges, "counts": found.counts, "percent": found.percent},
        extras={"table": plot.to_table},
        summary=[
            f"{moments.count:,} pixels in {parameters.bins} bins of {edges[1] - edges[0]:.4g} {unit}".strip(),
            *aligned([("Band", *map(str.capitalize, figures)), *rows]),
        ],
        warnings=[] if found.counts.any() else [f"{scan.name}: no pixel lies in this range. Widen it."],
        detail=found,
    )


def _table(found: Histogram, labels: list[str], unit: str) -> Table:
    titles = [with_unit("From", unit), with_unit("To", unit)]
    columns: list[np.ndarray] = [found.edges[:-1], found.edges[1:]]
    for label, counts, percent in zip(labels, found.counts, found.percent, strict=True):
        titles += [f"{label}: pixels", f"{label}: %"] if len(labels) > 1 else ["Pixels", "%"]
        columns += [counts, percent]
    return Table(titles, list(zip(*(column.tolist() for column in columns), strict=True)))


OPERATION = Operation(
    "histopix",
    "HISTOPIX: the histogram of a slice or a volume.",
    HistopixParameters,
    histopix,
    output="The plot (.png or .svg), or the table (.csv).",
    suffixes=PLOT,
    output_required=False,
    extras=(Extra("table", "FILE.csv", "The count and the percentage in each bin.", TABLE),),
)
