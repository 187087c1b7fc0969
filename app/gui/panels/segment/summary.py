"""What SEGMENT says of the regions that it has made."""

import html
from collections.abc import Mapping, Sequence

from .....formats.model.scan import Scan
from .....processing.regions import Region, measure_region
from .....processing.regions.statistics import extent_words, mean_and_deviation
from ..regions.figures import size_words


def describe(scan: Scan, band: int, regions: Sequence[Region], colours: Mapping[str, str]) -> str:
    """As rich text: each one's colour, size, and mean ± SD in `band`. Several get a line each."""
    lines = []
    for region in regions:
        found = measure_region(scan, region)
        words = f"{region.name}: {extent_words(found) if len(regions) == 1 else size_words(found)}"
        if found.pixels:
            figures = mean_and_deviation(float(found.mean[band]), float(found.deviation[band]))
            words += f"; {figures} {scan.unit_of(band)}".rstrip()
        lines.append(f'<span style="color:{colours[region.name]}">■</span> {html.escape(words)}')
    return "<br>".join(lines)
