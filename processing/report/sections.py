"""The parts of a report, each as a list of HTML elements."""

import platform
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

import numpy as np

from ...formats.model.bands import select_bands
from ...formats.model.levels import default_window
from ...formats.model.scan import Scan
from ...formats.model.steps import HISTORY
from ...formats.products import Picture, Table
from ...formats.runtime.parallel import parallel_map
from ..regions import Region, RegionStatistics, statistics_table
from ..regions.masks import AUTO, NONE, Mask
from ..rendering.picture import render
from ..spectral import ComponentTransform, Moments, component_sheet, ihs_composite
from ..spectral.exports import variance_table
from .markup import Html, facts, image, table, tag

MOST_IMAGES = 16
# In pixels. Noisy pictures hardly compress, and a report should be small enough to send.
_PLANE_SIDE, _FIGURE_SIDE = 512, 1400
_LIBRARIES = ("tomochrome", "numpy", "scipy", "numba", "scikit-image", "pydicom", "tifffile", "xraydb")


def study_section(scan: Scan) -> list[Html]:
    """Size, geometry and header."""
    count, slices, rows, columns = scan.shape
    pixel, gap = scan.geometry.pixel_size, scan.geometry.spacing[0]
    own = {
        "Size": f"{count} × {slices} × {rows} × {columns} (band, slice, row, column)",
        "Pixel size": pixel and "{:.4g} × {:.4g} mm".format(*pixel),
        "Slice spacing": gap and f"{gap:.4g} mm",
        "Format": scan.format,
    }
    header = {name: value for name, value in scan.header.items() if name != HISTORY}
    return [tag("h2", "Study"), facts({**scan.identity, **header, **own})]


def band_images(scan: Scan, z: int, regions: Sequence[Region]) -> list[Html]:
    """Slice `z` of each band through its window, with the regions outlined."""
    count = scan.shape[0]
    shown = np.unique(np.linspace(0, count - 1, MOST_IMAGES).round().astype(int)).tolist()
    outlines = _outlines(scan, z, regions)

    def one(band: int) -> Html:
        center, width = default_window(scan, band)
        label = scan.bands[band].label
        plane = tag(
            "div", image(_shrunk(render(scan, band, z), _PLANE_SIDE), label), outlines, class_="plane"
        )
        window = f" · {center - width / 2:.4g} to {center + width / 2:.4g} {scan.unit_of(band)}"
        return tag("figure", plane, tag("figcaption", tag("b", label), window))

    parts = [tag("div", *parallel_map(one, shown, "Drawing the report"), class_="images")]
    if len(shown) < count:
        parts.append(tag("p", f"{len(shown)} of the {count} bands are shown.", class_="note"))
    return parts


def figure(picture: Picture, caption: str) -> Html:
    """A picture with its caption."""
    return tag("figure", image(_shrunk(picture, _FIGURE_SIDE), caption), tag("figcaption", caption))


def variances_section(scan: Scan, moments: Moments, mask: Mask) -> list[Html]:
    """Each band's mean and variance over the mask."""
    where = "the body" if mask == AUTO else mask.name
    where = "all valid pixels" if mask.keeps_all_valid(scan) else where
    variances = moments.covariance.diagonal().tolist()
    rows = [
        (band.label, float(moments.mean[index]), variance**0.5, variance, scan.unit_of(index))
        for index, (band, variance) in enumerate(zip(scan.bands, variances, strict=True))
    ]
    return [
        tag("h2", "Variances"),
        tag("p", f"Over {where} ({moments.count:,} pixels).", class_="note"),
        table(Table(("Band", "Mean", "Deviation", "Variance", "Unit"), rows)),
    ]


def components_section(scan: Scan, transform: ComponentTransform, z: int, mask: Mask) -> list[Html]:
    """The principal components: their variances and eigenvectors, their images and the composite."""
    components, whole = transform.apply(scan.only_slice(z)), variance_table(transform)
    # The eigenvectors of very many bands would not fit on a page.
    width = len(whole.columns) if scan.shape[0] <= MOST_IMAGES else 4
    first = select_bands(components, range(min(scan.shape[0], MOST_IMAGES)))
    body = (NONE if mask == NONE else AUTO).select(scan, z)
    return [
        tag("h3", "Principal components"),
        table(Table(whole.columns[:width], [row[:width] for row in whole.rows[:MOST_IMAGES]])),
        figure(component_sheet(first, 0, body if body.any() else None), "The principal components."),
        figure(ihs_composite(components).picture(), "Anatomy in grey, and spectral differences in colour."),
    ]


def regions_section(groups: Sequence[Scan], measured: Sequence[Sequence[RegionStatistics]]) -> list[Html]:
    """Each region's size, and its values in each band of each group."""
    sizes = [(one.name, one.pixels, one.slices, one.area, one.volume) for one in measured[0]]
    values = [
        row[:7]
        for index in range(len(sizes))
        for scan, found in zip(groups, measured, strict=True)
        for row in statistics_table(scan, [found[index]]).rows
    ]
    columns = statistics_table(groups[0], []).columns
    return [
        tag("h2", "Regions"),
        table(Table((columns[0], *columns[7:]), sizes)),
        table(Table(columns[:7], values)),
    ]


def provenance_section(scan: Scan) -> list[Html]:
    """The steps that made the scan, and the versions that made the report."""
    earlier = scan.header.get(HISTORY)
    lines = [*(earlier if isinstance(earlier, list) else ()), *(step.describe() for step in scan.steps)]
    versions = {}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    versions["Python"] = f"{platform.python_version()} on {platform.system()}"
    return [
        tag("h2", "Steps"),
        tag("ol", *(tag("li", line) for line in lines)) if lines else tag("p", "None are recorded."),
        tag("h2", "Versions"),
        facts(versions),
    ]


def _shrunk(picture: Picture, side: int) -> np.ndarray:
    from PIL import Image

    small = Image.fromarray(picture.pixels)
    small.thumbnail((side, side))
    return np.asarray(small)


def _outlines(scan: Scan, z: int, regions: Sequence[Region]) -> Html:
    rows, columns = scan.shape[2:]
    size, shapes = columns / 22, []
    for region in regions:
        paths = region.outline(z)
        shapes += [tag("polyline", points=" ".join(f"{x:.1f},{y:.1f}" for y, x in path)) for path in paths]
        if paths:
            points = np.concatenate(paths)
            x, y = points[:, 1].mean(), max(points[:, 0].min() - size / 3, size)
            shapes.append(tag("text", region.name, x=f"{x:.1f}", y=f"{y:.1f}", font_size=f"{size:.2f}"))
    box = f"-0.5 -0.5 {columns} {rows}"
    return tag("svg", *shapes, viewBox=box, preserveAspectRatio="none") if shapes else Html()
