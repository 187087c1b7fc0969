"""What a plot shows, apart from any way of drawing it."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..model.steps import Step
from .table import Table

Style = Literal["line", "dashed", "points", "dots", "line-points", "steps"]


@dataclass(frozen=True, eq=False)
class Series:
    """One curve.

    Attributes:
        name: its entry in the legend and its column in a CSV file.
        x: positions. For ``"steps"``, a histogram, these are the bin edges: one more than `y`.
        y: values; NaN leaves a gap.
        style: one of `Style`. Dots are small points, for a cloud of them.
        error: the half-length of an error bar at each point.
        colour: ``"#rrggbb"``, where the colour has a meaning; by default the theme's next.
    """

    name: str
    x: Any
    y: Any
    style: Style = "line"
    error: Any = None
    colour: str = ""

    def __post_init__(self) -> None:
        for name in ("x", "y", "error"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.asarray(values, np.float64).ravel())
        if len(self.x) != len(self.y) + (self.style == "steps"):
            raise ValueError(f"{self.name}: {len(self.x)} positions do not match {len(self.y)} values")

    @property
    def positions(self) -> NDArray[np.float64]:
        """The x of each y: for ``"steps"``, the bin centres."""
        return (self.x[:-1] + self.x[1:]) / 2 if self.style == "steps" else self.x


@dataclass(frozen=True, eq=False)
class Density:
    """Values on a grid of equal bins, shown as brightness under the curves.

    Attributes:
        values: (x bin, y bin), as `numpy.histogram2d` orders them.
        x_edges: the bin edges along x.
        y_edges: the bin edges along y.
        label: what the values are.
        log: brightness follows log(1 + value).
        white: the value shown brightest; by default the greatest.
    """

    values: NDArray[Any]
    x_edges: NDArray[np.float64]
    y_edges: NDArray[np.float64]
    label: str = "Pixels"
    log: bool = False
    white: float | None = None

    @property
    def top(self) -> float:
        """The value shown brightest."""
        return self.white or float(self.values.max()) or 1.0

    def brightness(self) -> NDArray[np.float64]:
        """How bright each bin is, from 0 to 1."""
        values, top = np.clip(np.nan_to_num(self.values), 0, self.top), self.top
        return np.log1p(values) / np.log1p(top) if self.log else values / top


@dataclass(frozen=True, eq=False)
class PlotData:
    """Curves on labelled axes. The labels carry their units.

    Attributes:
        x_ticks: (position, text) pairs to use in place of numbers, as for band names.
        density: an image under the curves. The axes then keep to its extent.
        y_range: the stretch of the y axis to show, if not all.
        equal_axes: a unit is as long on both axes.
        table: what a CSV file holds, if not simply the curves.
        steps: what led to it, which PNG and SVG files carry.
    """

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...] = ()
    log_x: bool = False
    log_y: bool = False
    x_ticks: tuple[tuple[float, str], ...] = ()
    density: Density | None = None
    y_range: tuple[float, float] | None = None
    equal_axes: bool = False
    table: Table | None = None
    steps: tuple[Step, ...] = ()

    def to_table(self) -> Table:
        """The numbers behind the plot: a column a curve where they share their x, else a row a point."""
        if self.table is not None:
            return self.table
        if self.density is not None:
            return self._density_table(self.density)
        if not all(np.array_equal(one.positions, self.series[0].positions) for one in self.series):
            rows = [
                (one.name, x, y)
                for one in self.series
                for x, y in zip(one.positions.tolist(), one.y.tolist(), strict=True)
            ]
            return Table(("Series", self.x_label, self.y_label), rows)
        titles, columns = [self.x_label], [one.positions for one in self.series[:1]]
        for one in self.series:
            titles.append(f"{one.name}: {self.y_label}" if one.name else self.y_label)
            columns.append(one.y)
            if one.error is not None:
                titles.append(f"{one.name} ±".strip())
                columns.append(one.error)
        return Table(titles, np.transpose(columns).tolist())

    def _density_table(self, density: Density) -> Table:
        across, up = np.nonzero(density.values)
        x, y = ((edges[:-1] + edges[1:]) / 2 for edges in (density.x_edges, density.y_edges))
        rows = zip(x[across].tolist(), y[up].tolist(), density.values[across, up].tolist(), strict=True)
        return Table((self.x_label, self.y_label, density.label), list(rows))
