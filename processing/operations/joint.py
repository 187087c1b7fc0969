"""JOINT."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...formats.model.scan import Band, Scan
from ...formats.model.volume import volume_from_slices
from ...formats.products import Product
from ...formats.products.captions import band_caption, plot_title
from ...formats.products.plot import Density, Plot, Series
from ...formats.products.suffixes import PLOT, REGIONS, TABLE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..histograms import JointHistogram, joint_histogram_of_bands, lasso_region
from ..histograms.bins import occupied
from ..operation import Extra, Operation, Result
from ..regions import Region, RegionSet
from ..regions.masks import AUTO, MASK_HELP, MASK_METAVAR, Mask

LASSO_COLOUR = "#ff4fd8"
_AXIS_COLOURS = ("#ff6b81", "#9be564")
_AXIS_DEVIATIONS = 2


@dataclass(frozen=True)
class JointParameters(Parameters):
    bands: tuple[int, int] = option(
        (1, 2), "The bands along x and y.", pick="band", minimum=1, metavar=("X", "Y")
    )
    slice: int | None = option(None, "The slice to count. By default, the volume.", minimum=1, pick="slice")
    mask: Mask = option(AUTO, MASK_HELP, metavar=MASK_METAVAR)
    bins: int = option(256, "The number of bins along each axis.", minimum=2, maximum=2048)
    x_range: tuple[float, float] | None = option(
        None, "The values that x spans. By default, all.", unit="value", metavar=("LOW", "HIGH")
    )
    y_range: tuple[float, float] | None = option(
        None, "The values that y spans. By default, all.", unit="value", metavar=("LOW", "HIGH")
    )
    log: bool = option(True, "Brightness follows the logarithm of the count.", label="Log counts")
    white: float | None = option(
        None, "The count shown white. By default, the greatest.", unit="pixels", above=0, metavar="COUNT"
    )
    principal_axes: bool = option(False, "Draw the principal axes, two deviations each way from the mean.")
    lasso: tuple[float, ...] = option(
        (), "Select the pixels whose values lie in this polygon on the plot.", metavar="X,Y,X,Y,X,Y,..."
    )
    name: str = option("Selection", "The name of the region that the lasso selects.")
    regions: tuple[RegionSet, ...] = option(
        (),
        "Show where the pixels of these regions of the image lie in the plot.",
        metavar="FILE|SHAPE",
        many="spaces",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lasso and (len(self.lasso) < 6 or len(self.lasso) % 2):
            raise TomochromeError(
                f"{named('lasso')} takes an x and a y value for each of three or more corners."
            )


@dataclass(frozen=True, eq=False)
class JointDetail:
    """The histogram, and the pixels in the lasso."""

    histogram: JointHistogram
    selection: Region | None


def joint(scan: Scan, parameters: JointParameters) -> Result:
    """The joint histogram of two bands, with a selection made on it or shown in it."""
    if scan.shape[0] == 1 and parameters.bands != (1, 1):
        raise TomochromeError(
            "JOINT needs two bands, and it has one. Open or give two files.", about=scan.name
        )
    bands = (scan.band_index(parameters.bands[0]), scan.band_index(parameters.bands[1]))
    z = None if parameters.slice is None else scan.slice_index(parameters.slice)
    mask, bins = parameters.mask, parameters.bins
    ranges = (parameters.x_range, parameters.y_range)
    found = joint_histogram_of_bands(scan, bands, bins=bins, ranges=ranges, mask=mask, z=z)
    deviations, directions = found.principal_axes()
    report = {
        name: getattr(found, name) for name in ("pixels", "mean", "covariance", "correlation", "spread")
    }
    report |= {"bands": [scan.bands[band].label for band in bands], "ranges": found.ranges, "bins": bins}
    report |= {"axis_deviations": deviations, "axis_directions": directions}
    correlation = (
        "undefined (a band is constant)" if math.isnan(found.correlation) else f"{found.correlation:z.5f}"
    )
    summary = [f"Correlation {correlation} over {found.pixels:,} pixels"]
    warnings = [] if found.counts.any() else [f"{scan.name}: no pixel lies in these ranges. Widen them."]
    series = _axis_series(found) if parameters.principal_axes else []
    for region in (region for given in parameters.regions for region in given):
        series.append(_region_series(scan, bands, region, found, z))
    selection = None
    if parameters.lasso:
        lasso = np.reshape(parameters.lasso, (-1, 2))
        selection = lasso_region(scan, bands, lasso, mask=mask, z=z, name=parameters.name)
        count = sum(int(selection.select(n, scan.shape[2:]).sum()) for n in range(scan.shape[1]))
        report["selected"] = count
        summary.append(f"The lasso holds {count:,} pixels")
        warnings += (
            [] if count else [f"{scan.name}: the lasso holds no pixel. Give its corners as x,y values."]
        )
        series.append(Series(parameters.name, *np.vstack([lasso, lasso[:1]]).T, colour=LASSO_COLOUR))
    plot = Plot(
        plot_title(
            scan,
            z,
            "" if mask.keeps_all_valid(scan) else f"mask {mask.name}",
            f"r = {found.correlation:z.4f}",
        ),
        band_caption(scan, bands[0]),
        band_caption(scan, bands[1]),
        tuple(series),
        density=replace(_density(found, parameters), log=parameters.log, white=parameters.white),
    )

    def selected(as_image: bool) -> Product:
        if selection is None:
            raise TomochromeError(f"There is no selection to save. Give its corners with {named('lasso')}.")
        return _selection_image(scan, selection) if as_image else RegionSet((selection,))

    extras = {
        "table": plot.to_table,
        "selection": lambda: selected(False),
        "selection_image": lambda: selected(True),
    }
    return Result(plot, report, extras, summary, warnings, JointDetail(found, selection))


def _axis_series(found: JointHistogram) -> list[Series]:
    """The principal axes as lines through the mean."""
    return [
        Series(
            f"Axis {n + 1}", *(found.mean + np.outer((-1, 1), _AXIS_DEVIATIONS * size * way)).T, colour=colour
        )
        for n, (size, way, colour) in enumerate(zip(*found.principal_axes(), _AXIS_COLOURS, strict=True))
    ]


def _density(found: JointHistogram, parameters: JointParameters) -> Density:
    """The counts, less the empty bins that pad an automatic range to whole levels."""
    x, y = (
        slice(0, parameters.bins) if given else occupied(found.counts.sum(axis=other))
        for given, other in ((parameters.x_range, 1), (parameters.y_range, 0))
    )
    return Density(
        found.counts[x, y], found.x_edges[x.start : x.stop + 1], found.y_edges[y.start : y.stop + 1]
    )


def _region_series(
    scan: Scan, bands: tuple[int, int], region: Region, found: JointHistogram, z: int | None
) -> Series:
    """A dot on each bin that holds a pixel of `region`."""
    used = np.nonzero(found.counts_within(scan, bands, Mask.of(region), z))
    x, y = (
        (edges[n] + edges[n + 1]) / 2 for edges, n in zip((found.x_edges, found.y_edges), used, strict=True)
    )
    return Series(region.name, x, y, "dots")


def _selection_image(scan: Scan, selection: Region) -> Scan:
    grid = scan.shape[2:]
    values = volume_from_slices((1, *scan.shape[1:]), lambda z: selection.select(z, grid)[None], "Selecting")
    return scan.derive(values, [Band(selection.name, window=(0.5, 1.0))], unit="", name=selection.name)


OPERATION = Operation(
    "joint",
    "JOINT: the joint histogram of two bands, and the pixels inside a lasso on it.",
    JointParameters,
    joint,
    output="The plot (.png or .svg), or the counts (.csv).",
    suffixes=PLOT,
    output_required=False,
    extras=(
        Extra("table", "FILE.csv", "The centre and the count of each bin that holds any pixel.", TABLE),
        Extra(
            "selection",
            "FILE.json",
            "The pixels in the lasso, as a regions file that serves as a mask.",
            REGIONS,
        ),
        Extra("selection_image", "FILE", "The same as an image: 1 in the lasso and 0 elsewhere."),
    ),
)
