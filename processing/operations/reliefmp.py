"""RELIEFMP."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.products import Table
from ...formats.products.captions import aligned, band_caption, plot_title, shared_unit, with_unit
from ...formats.products.plot import Plot, Series
from ...formats.products.suffixes import PLOT, TABLE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Extra, Operation, Result
from ..routines.profiles import Profile, line_normal, line_profile


@dataclass(frozen=True)
class ReliefmpParameters(Parameters):
    row: int | None = option(None, "Follow this row, from 0. By default, the middle row.", minimum=0)
    column: int | None = option(None, "Follow this column, from 0.", minimum=0)
    line: tuple[float, float, float, float] | None = option(
        None, "Follow the line between two points.", unit="pixels", metavar=("ROW", "COLUMN", "ROW", "COLUMN")
    )
    band: int | None = option(None, "The band to plot. By default, all together.", minimum=1, pick="band")
    slice: int | None = option(None, "The slice. By default, the middle one.", minimum=1, pick="slice")
    width: int = option(
        1, "Average this many parallel lines.", label="Line width", unit="pixels", minimum=1, maximum=255
    )
    count: int = option(1, "Plot this many profiles, a step apart.", label="Profiles", minimum=1, maximum=64)
    step: int = option(1, "The step between profiles: down or to the right; negative for back.", unit="lines")
    range: tuple[float, float] | None = option(
        None, "The values that the plot spans. By default, all.", unit="value", metavar=("LOW", "HIGH")
    )
    list: bool = option(False, "Print every value.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(given is not None for given in (self.row, self.column, self.line)) > 1:
            raise TomochromeError(f"Give only one of {named('row')}, {named('column')} and {named('line')}.")
        if self.range is not None and self.range[0] >= self.range[1]:
            raise TomochromeError(f"{named('range')} needs the lower end first.")


def reliefmp(scan: Scan, parameters: ReliefmpParameters) -> Result:
    """The profile along a row, a column or any line, as a plot and a list of values."""
    bands = list(range(scan.shape[0])) if parameters.band is None else [scan.band_index(parameters.band)]
    z = scan.shape[1] // 2 if parameters.slice is None else scan.slice_index(parameters.slice)
    planes, size = scan.slab(z)[bands], scan.geometry.pixel_size
    lines = _lines(scan, parameters)
    places = [_place(line, parameters) for line in lines]
    profiles = [
        line_profile(planes, start, end, width=parameters.width, pixel_size=size or (1.0, 1.0))
        for start, end in lines
    ]
    series = []
    for place, profile in zip(places, profiles, strict=True):
        for band, values in zip(bands, profile.values, strict=True):
            label = scan.bands[band].label
            name = label if len(lines) == 1 else place if len(bands) == 1 else f"{label}, {place}"
            series.append(Series(name, profile.distance, values))
    x_label = with_unit("Distance", "mm" if size else "pixels")
    table = _table(profiles, x_label, [band_caption(scan, band) for band in bands])
    title = plot_title(scan, z, places[0] if len(lines) == 1 else "")
    plot = Plot(
        title,
        x_label,
        with_unit("Value", shared_unit(scan, bands)),
        tuple(series),
        y_range=parameters.range,
        table=table,
    )
    length, unit = float(profiles[0].distance[-1]), "mm" if size else "pixels"
    heading = f"{places[0].capitalize()}: {len(profiles[0].distance)} values over {length:.5g} {unit}"
    empty = not any(np.isfinite(profile.values).any() for profile in profiles)
    return Result(
        plot,
        report={"slice": z + 1, "bands": [scan.bands[band].label for band in bands], "distance_unit": unit}
        | {"profiles": [vars(profile) for profile in profiles]},
        extras={"table": table},
        summary=[heading, *aligned([table.columns, *table.rows] if parameters.list else _extremes(series))],
        warnings=[f"{scan.name}: the line crosses no valid pixel."] * empty,
        detail=profiles,
    )


def _lines(scan: Scan, parameters: ReliefmpParameters) -> NDArray[np.float64]:
    """The ends of each line, (line, end, 2)."""
    rows, columns = scan.shape[2:]
    if parameters.line is not None:
        ends = np.reshape(parameters.line, (2, 2))
    elif parameters.column is not None:
        ends = np.array([(0, parameters.column), (rows - 1, parameters.column)], float)
    else:
        row = rows // 2 if parameters.row is None else parameters.row
        ends = np.array([(row, 0), (row, columns - 1)], float)
    steps = np.arange(parameters.count) * float(parameters.step)
    lines = ends + steps[:, None, None] * line_normal(*ends)
    for line in (lines[0], lines[-1]):
        inside = ((line >= -0.5) & (line <= (rows - 0.5, columns - 0.5))).all(axis=1)
        # A slanted line that is stepped may run out of the image at one end.
        if not (inside.all() if np.array_equal(line, ends) else inside.any()):
            raise TomochromeError(
                f"{_place(line, parameters)} is outside the image. "
                f"Keep to rows 0 to {rows - 1} and columns 0 to {columns - 1}.",
                about=scan.name,
            )
    return lines


def _place(line: NDArray[np.float64], parameters: ReliefmpParameters) -> str:
    if parameters.line is not None:
        return "({:g}, {:g}) to ({:g}, {:g})".format(*line.round(1).ravel())
    return f"row {line[0, 0]:g}" if parameters.column is None else f"column {line[0, 1]:g}"


def _table(profiles: list[Profile], distance: str, captions: list[str]) -> Table:
    rows = np.vstack([np.column_stack([one.distance, one.points, one.values.T]) for one in profiles])
    return Table((distance, "Row", "Column", *captions), rows.tolist())


def _extremes(series: list[Series]) -> list[tuple[object, ...]]:
    valid = [(one.name, one.y[np.isfinite(one.y)]) for one in series]
    rows = [(name, y.min(), y.mean(), y.max()) for name, y in valid if len(y)]
    return [("Profile", "Minimum", "Mean", "Maximum"), *rows]


OPERATION = Operation(
    "reliefmp",
    "RELIEFMP: the profile along a row, a column or any line.",
    ReliefmpParameters,
    reliefmp,
    output="The plot (.png or .svg), or the values (.csv).",
    suffixes=PLOT,
    output_required=False,
    extras=(Extra("table", "FILE.csv", "The place and the values of each sample.", TABLE),),
)
