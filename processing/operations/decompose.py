"""Material decomposition, and the maps that follow from it."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.products import Picture
from ...formats.products.suffixes import PICTURE, PLOT
from ...formats.runtime.parameters import option
from ..materials.settings import BasisParameters
from ..operation import Extra, Operation, Result


@dataclass(frozen=True)
class DecomposeParameters(BasisParameters):
    remove: tuple[str, ...] = option(
        (),
        "What the non-contrast image takes away; by default the materials with a K edge.",
        metavar="MATERIAL,...",
    )
    keep_bone: bool = option(
        False, "In the non-contrast image, tell bone from the contrast agent and leave it as it is."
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
    from ..materials import account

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
        report=account.basis_report(decomposition),
        extras={
            "residual": decomposition.residual,
            "non_contrast": lambda: decomposition.non_contrast(parameters.remove, parameters.keep_bone),
            "non_calcium": decomposition.non_calcium,
            "fat_fraction": decomposition.fat_fraction,
            "atomic_number": decomposition.atomic_number,
            "electron_density": decomposition.electron_density,
            "mass_density": decomposition.mass_density,
            "stopping_power": decomposition.stopping_power,
            "overlay": overlay,
            "spectra_plot": lambda: account.spectra_plot(decomposition),
        },
        summary=account.basis_summary(decomposition),
        warnings=account.basis_warnings(decomposition),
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
        Extra("non_contrast", "FILE", "The virtual non-contrast image (VNC)."),
        Extra("non_calcium", "FILE", "The virtual non-calcium image, from a basis with bone mineral."),
        Extra("fat_fraction", "FILE", "Fat as a percentage of the soft tissue, with volume conserved."),
        Extra("atomic_number", "FILE", "The effective atomic number (Zeff)."),
        Extra("electron_density", "FILE", "The electron density, relative to water."),
        Extra("mass_density", "FILE", "The mass density, relative to water."),
        Extra("stopping_power", "FILE", "The proton stopping power, relative to water."),
        Extra("overlay", "FILE.png", "The materials in colour on the anatomy, with a legend.", PICTURE),
        Extra("spectra_plot", "FILE.png", "Each band's spectrum within the body.", PLOT),
    ),
)
