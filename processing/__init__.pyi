from . import inverse
from .contrast import Contrast
from .demo import simulate_head
from .denoising import denoise_slice
from .histograms import histogram_of_bands, joint_histogram, joint_histogram_of_bands, lasso_region
from .materials import Decomposition, decompose, least_squares
from .operation import Operation, Result
from .operations import find_operation, operation_names, run
from .recipes.recipe import Recipe
from .regions import Region, RegionSet, measure_region
from .regions.masks import Mask
from .registration import misregistration, register_bands, resample_onto
from .rendering.sections import section
from .report import study_report
from .routines.arithmetic import combine_images
from .routines.edges import contour_pixels, filter_edges
from .routines.profiles import line_profile
from .routines.stereo import stereo_pair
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
from .tomography import (
    cone_beam_reconstruction,
    filtered_back_projection,
    find_center,
    forward_projection,
    reconstruct_slice,
)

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
    "cone_beam_reconstruction",
    "contour_pixels",
    "decompose",
    "denoise_slice",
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
