"""A Plot on the screen, in the window's colours."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QSizePolicy, QVBoxLayout, QWidget

from ....formats.products.plot import Plot
from .controls import with_tip
from .plot_canvas import PlotCanvas
from .plot_items import series_colour

_MOST_IN_LEGEND = 16
_SIGNS = {"dashed": "┅", "points": "●", "dots": "●"}


class PlotView(QWidget):
    """Curves on labelled axes, with a legend under them. Make one with the panel, and keep it.

    Args:
        tip: what the plot shows.
        height: the least height of the axes, in pixels. They take more where there is room.
        empty: what it says while it has no plot.
        canvas: a subclass of `PlotCanvas` to draw on, for a plot that the mouse edits.
    """

    def __init__(
        self, tip: str, height: int = 190, empty: str = "", canvas: PlotCanvas | None = None
    ) -> None:
        super().__init__()
        self.canvas = canvas or PlotCanvas()
        self.canvas.setMinimumHeight(height)
        self.canvas.setAccessibleName(tip)
        self.canvas.message = self._empty = empty
        with_tip(self.canvas, f"{tip}\n{self.canvas.HINT}")
        self.legend = QLabel()
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.legend.setWordWrap(True)
        self.legend.setMinimumWidth(1)
        self.legend.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.canvas, 1)
        layout.addWidget(self.legend)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)

    @property
    def plot(self) -> Plot | None:
        """What is shown. It saves as PNG, SVG or CSV."""
        return self.canvas.plot

    def set_plot(self, plot: Plot | None, message: str = "") -> None:
        """Show `plot`, or with None a `message`. A zoom lasts while the axis labels stay the same."""
        self.canvas.message = message or self._empty
        self.canvas.set_plot(plot)
        entries = [
            f'<span style="color:{series_colour(series, index)}">{_SIGNS.get(series.style, "━")}</span>'
            + f" {html.escape(series.name[:40])}".replace(" ", "&nbsp;")
            for index, series in enumerate(plot.series if plot else ())
            if series.name
        ]
        if len(entries) > _MOST_IN_LEGEND:
            entries[_MOST_IN_LEGEND:] = [f"and {len(entries) - _MOST_IN_LEGEND} more"]
        self.legend.setText("&nbsp;&nbsp; ".join(entries))
        self.legend.setVisible(bool(entries))
