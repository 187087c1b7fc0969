"""What a region holds: its size, and its mean and deviation in every band."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.products import Table
from ...formats.products.captions import plot_title, shared_unit, with_unit
from ...formats.products.plot import Plot, Series
from ...formats.runtime.parallel import parallel_map
from .markups import Markup
from .moments import BandMoments
from .region import Region

_MOST_NAMED_BANDS = 12


@dataclass(frozen=True, eq=False)
class RegionStatistics:
    """A region measured over its pixels that are valid in every band.

    Attributes:
        pixels: how many were measured, on all slices together.
        slices: how many slices hold any.
        area: in mm², the mean over those slices, or that on its own plane; None if the pixel size is unknown.
        volume: in mm³; None if the pixel size or the slice spacing is unknown.
        mean: for each band, in its unit. This is the region's spectrum. NaN if there are no pixels.
        deviation: for each band, with divisor n - 1.
        across: it is a shape on a plane across the slices. It has an area there, and no volume.
    """

    name: str
    pixels: int
    slices: int
    area: float | None
    volume: float | None
    mean: NDArray[np.float64]
    deviation: NDArray[np.float64]
    minimum: NDArray[np.float64]
    maximum: NDArray[np.float64]
    across: bool = False

    def to_data(self) -> dict[str, Any]:
        """As the values of a report."""
        units = {"area": "area_mm2", "volume": "volume_mm3"}
        return {units.get(name, name): value for name, value in vars(self).items() if name != "across"}


def measure_region(scan: Scan, region: Region, z: int | None = None) -> RegionStatistics:
    """Measure `region` on every slice that it lies on, or only on slice `z` (from 0)."""
    region = region.placed_on(scan)
    region.check_fits(scan)
    nothing = BandMoments.of(np.empty((scan.shape[0], 0)))

    def of_slice(index: int) -> BandMoments:
        selected = region.select(index, scan.shape[2:])
        if not selected.any():
            return nothing
        values, valid = scan.stored(index)
        pixels = values[:, selected]
        counted = np.isfinite(pixels) if valid is None else np.isfinite(pixels) & valid[:, selected]
        return BandMoments.of(pixels[:, counted.all(axis=0)])

    indices = [index for index in (range(scan.shape[1]) if z is None else [z]) if region.lies_on(index)]
    parts = list(parallel_map(of_slice, indices, f"Measuring {region.name}"))
    counts = np.zeros(scan.shape[1])
    counts[indices] = [part.count for part in parts]
    total = reduce(operator.add, parts, nothing)
    slices, area, volume = int(np.count_nonzero(counts)), None, None
    if size := scan.geometry.pixel_size:
        area = total.count * size[0] * size[1] / max(slices, 1)
        if (depths := _slice_depths(scan)) is not None:
            volume = float(counts @ depths) * size[0] * size[1]
    if region.plane is not None:
        area, volume = _area_on_plane(scan, region, total.count), None
    figures = (total.mean, total.deviation, total.minimum, total.maximum)
    return RegionStatistics(
        region.name, total.count, slices, area, volume, *figures, region.plane is not None
    )


def _area_on_plane(scan: Scan, region: Region, measured: int) -> float | None:
    sides = region.plane and region.plane.pixel_sides(scan)
    if sides is None:
        return None
    voxels = region.voxels()
    voxels = voxels[((voxels >= 0) & (voxels < scan.shape[1:])).all(axis=1)]
    distinct = len(np.unique(np.ravel_multi_index(tuple(voxels.T), scan.shape[1:])))
    return float(np.linalg.norm(np.cross(*sides))) * len(voxels) * measured / distinct


def _slice_depths(scan: Scan) -> NDArray[np.float64] | None:
    """The thickness in mm that each slice stands for, which varies where slices are uneven."""
    if scan.shape[1] == 1:
        return None if scan.geometry.spacing[0] is None else np.array([scan.geometry.spacing[0]])
    offsets = scan.geometry.slice_offsets(scan.shape[1])
    return None if offsets is None else np.abs(np.gradient(offsets))


def extent_words(one: RegionStatistics) -> str:
    """Its pixels, slices, area and volume, as far as they are known."""
    size = [f"{one.pixels:,} pixels" + (f" on {one.slices} slices" if one.slices > 1 else "")]
    if one.area is not None:
        size.append(f"{one.area:.5g} mm²" + " a slice" * (one.slices > 1 and not one.across))
    if one.volume is not None:
        size.append(f"{one.volume:.5g} mm³" if one.volume < 99_999 else f"{one.volume:,.0f} mm³")
    return ", ".join(size)


def mean_and_deviation(mean: float, deviation: float) -> str:
    """``"41.2 ± 4.7"``: both to the second digit of the deviation, or to one decimal if that is finer."""
    if not 0 < deviation < math.inf:
        return f"{mean + 0.0:.5g}" + " ± 0" * (deviation == 0)
    decimals = max(1 - math.floor(math.log10(deviation)), int(deviation < 100))
    if decimals > 6 or abs(mean) >= 1e7:
        return f"{mean:.4g} ± {deviation:.2g}"
    return f"{round(mean, decimals) + 0.0:.{decimals}f} ± {deviation:.{decimals}f}"


def statistics_table(
    scan: Scan, measured: Sequence[RegionStatistics], markups: Sequence[Markup] = ()
) -> Table:
    """A row for each region and band. Any rulers and angles follow, with columns of their own."""
    sizes = ("Pixels", "Slices", "Area (mm²)", "Volume (mm³)")
    rows = [
        (
            one.name,
            band.label,
            *(float(figure[index]) for figure in (one.mean, one.deviation, one.minimum, one.maximum)),
            *(scan.unit_of(index), one.pixels, one.slices, one.area, one.volume),
        )
        for one in measured
        for index, band in enumerate(scan.bands)
    ]
    columns = ("Region", "Band", "Mean", "Deviation", "Minimum", "Maximum", "Unit", *sizes)
    readings = [(one, *one.measure(scan)) for one in markups if one.kind != "text"]
    titles = [f"{'Length' if one.kind == 'ruler' else 'Angle'} ({unit})" for one, _, unit in readings]
    more, blanks = list(dict.fromkeys(titles)), [None] * (len(columns) - 1)
    rows = [(*row, *[None] * len(more)) for row in rows] + [
        (one.name, *blanks, *(value if other == title else None for other in more))
        for (one, value, _), title in zip(readings, titles, strict=True)
    ]
    return Table((*columns, *more), rows)


def band_axis(scan: Scan) -> tuple[NDArray[np.float64], str, tuple[tuple[float, str], ...]]:
    """Each band's place on a plot, by energy or else in order; the axis's label; and any named ticks."""
    count = scan.shape[0]
    x, x_label, ticks = np.arange(1.0, count + 1), "Band", ()
    for energies, label in (
        ([band.kvp for band in scan.bands], "Tube voltage (kVp)"),
        ([band.kev for band in scan.bands], "Energy (keV)"),
    ):
        if None not in energies and len(set(energies)) == count:
            x, x_label = np.array(energies, float), label
    if x_label == "Band" and count <= _MOST_NAMED_BANDS:
        labels = [band.label for band in scan.bands]
        short = sum(map(len, labels)) <= 48
        ticks = tuple((n + 1.0, label if short else str(n + 1)) for n, label in enumerate(labels))
    return x, x_label, ticks


def spectrum_plot(scan: Scan, measured: Sequence[RegionStatistics]) -> Plot:
    """Each region's mean and deviation against energy, or against the bands in order."""
    count, (x, x_label, ticks) = scan.shape[0], band_axis(scan)
    few = count <= _MOST_NAMED_BANDS
    order = np.argsort(x)
    series = tuple(
        Series(one.name, x[order], one.mean[order], "line-points", one.deviation[order])
        if few
        else Series(one.name, x[order], one.mean[order])
        for one in measured
    )
    y_label = with_unit("Mean ± SD" if few else "Mean", shared_unit(scan, range(count)))
    table = statistics_table(scan, measured)
    return Plot(plot_title(scan), x_label, y_label, series, x_ticks=ticks, table=table)
