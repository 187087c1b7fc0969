"""A Plot drawn for print, with matplotlib's file backends."""

from pathlib import Path
from typing import BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import FuncNorm, Normalize
from matplotlib.figure import Figure

from .fonts import drawable
from .plot_data import Density, PlotData, Series
from .printing import print_settings, write_figure

_MOST_IN_LEGEND = 16
_LINES = {"line": "-", "dashed": "--", "points": "o", "dots": ".", "line-points": "o-"}


def save_figure(plot: PlotData, path: Path | BinaryIO, kind: str, dpi: int = 150) -> None:
    """Draw `plot` into a file of `kind` ``"png"`` or ``"svg"``."""
    with print_settings():
        figure = Figure(figsize=(7, 5.6 if plot.density else 4.4), dpi=dpi, layout="constrained")
        draw(plot, figure.add_subplot())
        write_figure(figure, path, kind, plot.steps)


def draw(plot: PlotData, axes: Axes) -> None:
    """Draw `plot` on `axes`."""
    axes.set(title=plot.title, xlabel=plot.x_label, ylabel=plot.y_label)
    if plot.density is not None:
        _draw_density(plot.density, axes)
    else:
        axes.grid(alpha=0.25)
    for series in plot.series:
        _draw_series(series, axes, filled=len(plot.series) == 1)
    for log, scale, axis in (
        (plot.log_x, axes.set_xscale, axes.xaxis),
        (plot.log_y, axes.set_yscale, axes.yaxis),
    ):
        if log:
            scale("log")
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
    if plot.x_ticks:
        positions, texts = zip(*plot.x_ticks, strict=True)
        slanted = sum(map(len, texts)) > 60
        axes.set_xticks(
            positions, list(map(drawable, texts)), rotation=30 * slanted, ha="right" if slanted else "center"
        )
    if plot.y_range:
        axes.set_ylim(*plot.y_range)
    if plot.equal_axes:
        axes.set_aspect("equal")
    if 0 < sum(bool(series.name) for series in plot.series) <= _MOST_IN_LEGEND:
        axes.legend(fontsize="small")


def _draw_series(series: Series, axes: Axes, filled: bool) -> None:
    look = {"label": series.name, "color": series.colour or None}
    if series.style == "steps":
        colour = series.colour or f"C{len(axes.patches)}"
        axes.stairs(series.y, series.x, fill=filled, label=series.name, color=colour)
    elif series.error is not None:
        axes.errorbar(series.x, series.y, series.error, fmt=_LINES[series.style], ms=4, capsize=3, **look)
    else:
        size = 2 if series.style == "dots" else 4
        axes.plot(series.x, series.y, _LINES[series.style], ms=size, linewidth=1.3, **look)


def _draw_density(density: Density, axes: Axes) -> None:
    top = density.top
    norm = FuncNorm((np.log1p, np.expm1), 0, top) if density.log else Normalize(0, top)
    extent = (density.x_edges[0], density.x_edges[-1], density.y_edges[0], density.y_edges[-1])
    image = axes.imshow(
        density.values.T, "gray", norm, aspect="auto", interpolation="nearest", origin="lower", extent=extent
    )
    ticks = [0, *(10**power for power in range(int(np.log10(max(top, 1))) + 1))] if density.log else None
    axes.figure.colorbar(image, ax=axes, label=density.label, ticks=ticks, format="{x:g}")
    axes.set_autoscale_on(False)
