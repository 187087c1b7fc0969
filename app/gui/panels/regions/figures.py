"""What the REGIONS panel shows of a scan's regions, worked out off the window's thread."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .....formats.model.scan import Scan
from .....formats.products import Table
from .....formats.products.plot import Plot
from .....formats.runtime.errors import TomochromeError
from .....processing.operations import run
from .....processing.regions import Region, RegionStatistics, measure_region, spectrum_plot
from .....processing.regions.sketch import Drawn, region_colour

COLUMNS = ("ROI", "Band", "Mean", "SD", "Min", "Max")


@dataclass(frozen=True)
class Figures:
    """Of the regions that fit the scan.

    Attributes:
        plot: their spectra, or their curves against keV; None if there are none.
        note: the units, or what the curves assume, or why there are none.
    """

    scan: Scan
    measured: Mapping[Region, RegionStatistics]
    plot: Plot | None
    note: str = ""
    warnings: tuple[str, ...] = ()

    def table(self) -> Table:
        """A row for each region and band."""
        rows = [
            (one.name, band.label, *map(float, figures))
            for one in self.measured.values()
            for band, *figures in zip(
                self.scan.bands, one.mean, one.deviation, one.minimum, one.maximum, strict=True
            )
        ]
        if self.scan.shape[0] == 1:
            return Table((COLUMNS[0], *COLUMNS[2:]), [(name, *figures) for name, _, *figures in rows])
        return Table(COLUMNS, rows)

    def sizes(self, drawn: Drawn) -> dict[str, str]:
        """For the list: each region's area or volume, and each ruler's and angle's reading."""
        readings = {one.name: one.reading(self.scan) for one in drawn.markups if one.kind != "text"}
        return readings | {one.name: size_words(one) for one in self.measured.values()}


def figures_of(scan: Scan, drawn: Drawn, before: Figures | None, basis: Mapping[str, Any] | None) -> Figures:
    """Measure what has changed since `before`. With the settings of a `basis`, plot against keV."""
    known = before.measured if before is not None and before.scan is scan else {}
    fitting = {n: region for n, region in enumerate(drawn.regions) if not region.misfit(scan)}
    measured = {region: known.get(region) or measure_region(scan, region) for region in fitting.values()}
    if not measured:
        return Figures(scan, {}, None)
    plot, note, warnings = spectrum_plot(scan, list(measured.values())), _units(scan), ()
    if basis is not None:
        try:
            result = run("curves", scan, **basis, rois=list(measured))
        except TomochromeError as error:
            return Figures(scan, measured, None, f"{error} The curves use the settings of MATERIALS.")
        plot, warnings = result.product("plot"), tuple(result.warnings)
        note = f"VMIs from a basis of {', '.join(result.report['basis']['materials'])}, as set in MATERIALS. "
        note += result.report["basis"]["assumed"] or ""
    series = (replace(one, colour=region_colour(n)) for one, n in zip(plot.series, fitting, strict=True))
    return Figures(scan, measured, replace(plot, series=tuple(series)), note, warnings)


def _units(scan: Scan) -> str:
    labels: dict[str, list[str]] = {}
    for number, band in enumerate(scan.bands):
        labels.setdefault(scan.unit_of(number), []).append(band.label)
    named = (("Values" if len(labels) == 1 else ", ".join(own), unit) for unit, own in labels.items())
    return " ".join(f"{what} in {unit}." for what, unit in named if unit)


def size_words(one: RegionStatistics) -> str:
    """Its volume, or on one slice its area, or else its pixels."""
    if one.slices > 1 and one.volume is not None:
        return f"{one.volume / 1000:.4g} cm³" if one.volume >= 1000 else f"{one.volume:.4g} mm³"
    if one.area is None or (one.slices > 1 and not one.across):
        return f"{one.pixels:,} px"
    return f"{one.area:,.0f} mm²" if one.area >= 1000 else f"{one.area:.4g} mm²"
