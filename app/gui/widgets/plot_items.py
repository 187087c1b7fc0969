"""The pyqtgraph items that draw a Plot. Each is made once and refilled: collecting one can crash."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont

from ....formats.products.plot import Density, Plot, Series
from ..theme import LINE, MUTED, SERIES

Numbers = NDArray[np.float64]

_LABEL_STYLE: dict[str, Any] = {"color": MUTED, "font-size": "11px"}
_POINT_SIZES = {"points": 6, "line-points": 5, "dots": 2}
# Qt is slow to draw a long line that is wider than a pixel.
_MOST_POINTS_WIDE = 1500


def series_colour(series: Series, index: int) -> str:
    """The colour of a plot's curve number `index`."""
    return series.colour or SERIES[index % len(SERIES)]


def along_axis(values: Any, log: bool) -> Numbers:
    """Where values lie along an axis; NaN for those that it cannot show."""
    with np.errstate(all="ignore"):
        places = np.log10(values) if log else np.asarray(values, np.float64)
    return np.where(np.isfinite(places), places, np.nan)


class Axis(pg.AxisItem):
    """An axis with plain numbers and no prefixes."""

    def __init__(self, side: str, box: pg.ViewBox) -> None:
        super().__init__(side, pen=LINE, textPen=MUTED, linkView=box, maxTickLength=3)
        font = QFont()
        font.setPixelSize(10)
        self.setStyle(tickFont=font, maxTickLevel=1, hideOverlappingLabels=False)
        self.enableAutoSIPrefix(False)
        self._shown: object = None

    def describe(self, text: str, log: bool, ticks: tuple[tuple[float, str], ...] = ()) -> None:
        """Set the label, the scale and any named ticks."""
        if self._shown != (text, log, ticks):
            self._shown = (text, log, ticks)
            self.setLabel(html.escape(text[:48]), **_LABEL_STYLE)
            self.logMode = log
            self.setTicks([[(float(along_axis(x, log)), name) for x, name in ticks]] if ticks else None)

    def tickStrings(self, values: Any, scale: float, spacing: float) -> list[str]:  # pyright: ignore[reportIncompatibleMethodOverride]
        if self.logMode:
            decades = self.range[1] - self.range[0]
            digits = (1,) if decades > 2.2 else (1, 2, 5) if decades > 0.6 else ()
            named = [not digits or round(10 ** (round(v, 9) % 1), 3) in digits for v in values]
            return [f"{10.0**v:.6g}" * shown for v, shown in zip(values, named, strict=True)]
        return [f"{0 if abs(v) < spacing * 1e-6 else v:.7g}" for v in values]


class Curve:
    """The line, points and error bars of one series."""

    def __init__(self, box: pg.ViewBox) -> None:
        self._line = pg.PlotCurveItem()
        self._bars = pg.PlotCurveItem()
        self._points = pg.ScatterPlotItem(pen=None)
        for item in (self._bars, self._line, self._points):
            box.addItem(item, ignoreBounds=True)

    def hide(self) -> None:
        """Draw nothing until it is needed again."""
        for item in (self._bars, self._line, self._points):
            item.hide()

    def show(self, plot: Plot, index: int, floor: float) -> None:
        """Draw series `index` of `plot`. Empty bins lie at `floor`."""
        series = plot.series[index]
        x, y = along_axis(series.x, plot.log_x), along_axis(series.y, plot.log_y)
        colour = QColor(series_colour(series, index))
        self.hide()
        if series.error is not None:
            ends = np.column_stack([series.y - series.error, series.y + series.error])
            ends = along_axis(ends, plot.log_y)
            whole = np.isfinite(ends).all(axis=1) & np.isfinite(x)
            self._bars.setData(x[whole].repeat(2), ends[whole].ravel(), connect="pairs", pen=pg.mkPen(colour))
            self._bars.show()
        if size := _POINT_SIZES.get(series.style):
            there = np.isfinite(x) & np.isfinite(y)
            self._points.setData(x[there], y[there], size=size, brush=colour, pen=None)
            self._points.show()
        if series.style in ("points", "dots"):
            return
        pen = pg.mkPen(colour, width=1.5 if len(y) * len(plot.series) < _MOST_POINTS_WIDE else 1)
        if series.style == "dashed":
            pen.setStyle(Qt.PenStyle.DashLine)
        if series.style == "steps":
            x, y = x.repeat(2), np.r_[floor, np.nan_to_num(y, nan=floor).repeat(2), floor]
            pen.setWidth(1)
        colour.setAlpha(90)
        filled = series.style == "steps" and len(plot.series) == 1
        self._line.setData(x, y, connect="finite", pen=pen, antialias=series.style != "steps", brush=colour)
        self._line.setFillLevel(floor if filled else None)
        self._line.show()


class DensityImage(pg.ImageItem):
    """Counts as brightness, under the curves."""

    def __init__(self) -> None:
        super().__init__(axisOrder="row-major")
        self.setZValue(-2)

    def show_density(self, density: Density | None) -> None:
        """Draw `density`, or nothing."""
        self.setVisible(density is not None)
        if density is None:
            return
        x, y = density.x_edges, density.y_edges
        self.setImage(np.rint(255 * density.brightness().T).astype(np.uint8, order="C"), autoLevels=False)
        self.setRect(QRectF(x[0], y[0], x[-1] - x[0], y[-1] - y[0]))


def extent(plot: Plot) -> tuple[tuple[float, float], tuple[float, float]]:
    """The stretch of each axis that shows all of `plot`."""
    if (density := plot.density) is not None:
        return (density.x_edges[0], density.x_edges[-1]), (density.y_edges[0], density.y_edges[-1])
    heights = [
        one.y + way * np.nan_to_num(0 if one.error is None else one.error)
        for one in plot.series
        for way in (-1, 1)
    ]
    across = _padded([one.x for one in plot.series], plot.log_x, 0.08 if plot.x_ticks else 0.03)
    low, high = _padded(heights, plot.log_y, 0.06)
    if any(one.style == "steps" for one in plot.series):
        low = min(low, -0.3) if plot.log_y else min(0.0, *(np.nanmin(h, initial=0) for h in heights))
    if plot.y_range:
        low, high = along_axis(plot.y_range, plot.log_y).tolist()
    return across, (low, high)


def _padded(parts: list[Numbers], log: bool, margin: float) -> tuple[float, float]:
    places = along_axis(np.concatenate([[], *parts]), log)
    places = places[np.isfinite(places)]
    if not len(places):
        return 0.0, 1.0
    low, high = float(places.min()), float(places.max())
    pad = margin * (high - low) or 0.05 * abs(low) or 0.5
    return low - pad, high + pad
