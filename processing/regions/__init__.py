"""Named parts of an image (ROIs): shapes, pixel selections and rulers, their files and their statistics."""

from .markups import Markup
from .planes import Plane
from .region import Region
from .region_set import RegionSet
from .statistics import RegionStatistics, measure_region, spectrum_plot, statistics_table

__all__ = [
    "Markup",
    "Plane",
    "Region",
    "RegionSet",
    "RegionStatistics",
    "measure_region",
    "spectrum_plot",
    "statistics_table",
]
