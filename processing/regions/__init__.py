"""Named parts of an image: drawn shapes and pixel selections, their files and their statistics."""

from .region import Region
from .region_set import RegionSet
from .statistics import RegionStatistics, measure_region, spectrum_plot, statistics_table

__all__ = ["Region", "RegionSet", "RegionStatistics", "measure_region", "spectrum_plot", "statistics_table"]
