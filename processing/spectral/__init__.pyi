from .analysis import Components, canonical_analysis, minimum_noise_fraction, principal_components
from .classes import class_composite, class_map
from .composites import Composite, ihs_composite, rgb_composite
from .fitting import fit_transform, transform_from_moments
from .gathering import scan_moments
from .moments import Moments
from .sheet import component_sheet
from .transform import ComponentTransform

__all__ = [
    "ComponentTransform",
    "Components",
    "Composite",
    "Moments",
    "canonical_analysis",
    "class_composite",
    "class_map",
    "component_sheet",
    "fit_transform",
    "ihs_composite",
    "minimum_noise_fraction",
    "principal_components",
    "rgb_composite",
    "scan_moments",
    "transform_from_moments",
]
