"""Named parts of an image: drawn shapes and pixel selections, their files and their statistics."""

from .region import Region
from .region_set import RegionSet

__all__ = ["Region", "RegionSet"]
