"""A plot: the window draws it, a notebook shows it, and it saves as PNG, SVG or CSV without Qt."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from .plot_data import Density, PlotData, Series, Style
from .saving import SavesItself
from .staging import Staging
from .suffixes import PLOT, require_suffix

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Density", "Plot", "Series", "Style"]


@dataclass(frozen=True, eq=False, repr=False)
class Plot(PlotData, SavesItself):
    """Curves on labelled axes, whose labels carry their units. `to_table` gives the numbers."""

    def __repr__(self) -> str:
        return f"Plot({self.title!r}, x={self.x_label!r}, y={self.y_label!r}, series={len(self.series)})"

    def _repr_png_(self) -> bytes:
        from .plot_drawing import save_figure

        save_figure(self, file := io.BytesIO(), "png", dpi=90)
        return file.getvalue()

    def draw(self, axes: "Axes") -> None:
        """Draw on matplotlib `axes`, for a figure of your own."""
        from .plot_drawing import draw

        draw(self, axes)

    def stage(self, path: Path, staging: Staging) -> None:
        suffix = require_suffix(path, PLOT, "a plot")
        if suffix == ".csv":
            self.to_table().stage(path, staging)
        else:
            from .plot_drawing import save_figure

            save_figure(self, staging.file(path), suffix[1:])
