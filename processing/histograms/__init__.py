"""HISTOPIX and JOINT: histograms of one band and of two, and selecting pixels on the joint plot."""

from .joint import JointHistogram, joint_histogram, joint_histogram_of_bands
from .lasso import Brush, lasso_pixels, lasso_region
from .single import Histogram, histogram_of_bands

__all__ = [
    "Brush",
    "Histogram",
    "JointHistogram",
    "histogram_of_bands",
    "joint_histogram",
    "joint_histogram_of_bands",
    "lasso_pixels",
    "lasso_region",
]
