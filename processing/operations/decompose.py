"""Material decomposition, and the maps that follow from it."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.products import Picture
from ...formats.products.suffixes import PICTURE
from ...formats.runtime.parameters import option
from ..materials.settings import BasisParameters, basis_report, basis_summary, basis_warnings
from ..operation import Extra, Operation, Result


@dataclass(frozen=True)
class DecomposeParameters(BasisParameters):
    remove: tuple[str, ...] = option(
        (),
        "What the non-contrast image takes away; by default the materials with a K edge.",
        metavar="MATERIAL,...",
    )
    overlay_slice: int | None = option(
        None,
        "The slice that the overlay shows; by default the middle one.",
        minimum=1,
        pick="slice",
        metavar="SLICE",
    )
    overlay_materials: tuple[str, ...] = option(
        (),
        "What the overlay colours; by default every material but water.",
        metavar="MATERIAL,...",
        label="Colour",
    )
    overlay_range: tuple[float, float] | None = option(
        None,
        "The amounts at which the overlay's colours begin and are full.",
        metavar=("LOW", "HIGH"),
        label="From, to",
    )


def _decompose(scan: Scan, parameters: DecomposeParameters) -> Result:
    decomposition = parameters.decompose(scan)
    materials = decomposition.materials()

    def overlay() -> Picture:
        from ..materials import Overlay

        z = scan.slice_index(parameters.overlay_slice or scan.shape[1] // 2 + 1)
        return Overlay.of(scan, materials, z, parameters.overlay_range, parameters.overlay_materials).picture(
            z
        )

    return Result(
        materials,
        report=basis_report(decomposition),
        extras={
            "residual": decomposition.residual,
            "non_contrast": lambda: decomposition.non_contrast(parameters.remove),
            "atomic_number": decomposition.atomic_number,
            "electron_density": decomposition.electron_density,
            "overlay": overlay,
        },
        summary=basis_summary(decomposition),
        warnings=basis_warnings(decomposition),
        detail=decomposition,
    )


OPERATION = Operation(
    "decompose",
    "Split the bands into basis materials, in mg/ml.",
    DecomposeParameters,
    _decompose,
    output="A band for each material. The suffix picks the format.",
    extras=(
        Extra("residual", "FILE", "What the basis leaves unexplained."),
        Extra("non_contrast", "FILE", "The virtual non-contrast image."),
        Extra("atomic_number", "FILE", "The effective atomic number."),
        Extra("electron_density", "FILE", "The electron density, relative to water."),
        Extra("overlay", "FILE.png", "The materials in colour on the anatomy, with a legend.", PICTURE),
    ),
)
