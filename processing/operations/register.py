"""Registration of a scan's bands to one of them."""

from dataclasses import dataclass, replace
from typing import Literal

from ...formats.model.scan import Scan
from ...formats.products.suffixes import PICTURE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Extra, Operation, Result
from ..regions.masks import AUTO, MASK_HELP, MASK_METAVAR, Mask


@dataclass(frozen=True)
class RegisterParameters(Parameters):
    reference: int = option(1, "The band that stays still.", minimum=1, pick="band", metavar="BAND")
    deformable: bool = option(False, "After the shift and rotation, undo a smooth warp too.")
    rotation: bool = option(True, "Look for a rotation as well as a shift.")
    dimensions: Literal["auto", "2d", "3d"] = option(
        "auto", "Align each slice alone, each band as a volume, or whichever fits better."
    )
    mask: Mask = option(AUTO, MASK_HELP, metavar=MASK_METAVAR)
    warp_spacing: float = option(
        32.0,
        "The distance between the warp's control points; a smaller one follows finer motion.",
        unit="pixels",
        minimum=8,
        maximum=4096,
        metavar="PIXELS",
    )
    interpolation: Literal["cubic", "linear", "nearest"] = option("cubic", "How to read between pixels.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.deformable and not self.rotation:
            raise TomochromeError(
                f"A warp can always turn, so {named('deformable')} cannot go with {named('rotation', False)}."
            )


def _register(scan: Scan, parameters: RegisterParameters) -> Result:
    from ..registration import Comparison, register_bands
    from ..registration.summary import motion_report, motion_summary, motion_warnings

    registration = register_bands(
        scan,
        parameters.reference - 1,
        "deformable" if parameters.deformable else "rigid" if parameters.rotation else "shift",
        dimensions=parameters.dimensions,
        mask=parameters.mask,
        warp_spacing=parameters.warp_spacing,
        interpolation=parameters.interpolation,
    )
    return Result(
        replace(registration.aligned(), name=f"{scan.name} registered"),
        report=motion_report(registration),
        extras={
            "comparison": lambda: Comparison.of(registration).picture(),
            "motion": registration.distances,
        },
        summary=motion_summary(registration),
        warnings=motion_warnings(registration),
        detail=registration,
    )


OPERATION = Operation(
    "register",
    "Align bands that moved between scans: rigid in 2-D or 3-D, or deformable.",
    RegisterParameters,
    _register,
    output="The aligned bands. The suffix picks the format.",
    extras=(
        Extra("comparison", "FILE.png", "Checkerboard and joint histogram, before and after.", PICTURE),
        Extra("motion", "FILE", "An image of how far each pixel moved."),
    ),
    checks_motion=True,
)
