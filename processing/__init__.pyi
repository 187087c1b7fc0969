from . import inverse
from .arithmetic import combine_images
from .contrast import Contrast
from .demo import simulate_head
from .edges import contour_pixels, filter_edges
from .histograms import histogram_of_bands, joint_histogram, joint_histogram_of_bands, lasso_region
from .masks import Mask
from .materials import Decomposition, decompose, least_squares
from .operation import Operation, Result
from .operations import find_operation, operation_names, run
from .profiles import line_profile
from .recipe import Recipe
from .regions import Region, RegionSet, measure_region
from .registration import misregistration, register_bands, resample_onto
from .report import study_report
from .sections import section
from .spectral import (
    Components,
    ComponentTransform,
    canonical_analysis,
    class_map,
    ihs_composite,
    minimum_noise_fraction,
    principal_components,
    rgb_composite,
)
from .stereo import stereo_pair
from .tomography import filtered_back_projection, find_center, forward_projection, reconstruct_slice

__all__ = [
    "ComponentTransform",
    "Components",
    "Contrast",
    "Decomposition",
    "Mask",
    "Operation",
    "Recipe",
    "Region",
    "RegionSet",
    "Result",
    "canonical_analysis",
    "class_map",
    "combine_images",
    "contour_pixels",
    "decompose",
    "filter_edges",
    "filtered_back_projection",
    "find_center",
    "find_operation",
    "forward_projection",
    "histogram_of_bands",
    "ihs_composite",
    "inverse",
    "joint_histogram",
    "joint_histogram_of_bands",
    "lasso_region",
    "least_squares",
    "line_profile",
    "measure_region",
    "minimum_noise_fraction",
    "misregistration",
    "operation_names",
    "principal_components",
    "reconstruct_slice",
    "register_bands",
    "resample_onto",
    "rgb_composite",
    "run",
    "section",
    "simulate_head",
    "stereo_pair",
    "study_report",
]
