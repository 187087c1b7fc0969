"""PCAT: the components of a scan's bands."""

from dataclasses import dataclass, replace

import numpy as np

from ...formats.model.scan import Scan
from ...formats.products.suffixes import DOCUMENT, FOLDER, PICTURE
from ...formats.runtime.parameters import option
from ..operation import Extra, Operation, Result
from ..regions.masks import AUTO, NONE
from ..spectral.classes import class_composite, class_map
from ..spectral.composites import Composite, ihs_composite, rgb_composite
from ..spectral.exports import ComponentFolder, body_of, classic_frames, transform_report
from ..spectral.sheet import component_sheet, share_text
from ..spectral.training import TrainingParameters
from ..spectral.transform import ComponentTransform

_SUMMARY_LINES = 8
_EIGENVALUES = {"pca": "variance", "mnf": "variance / noise", "canonical": "between / within"}


@dataclass(frozen=True)
class PcatParameters(TrainingParameters):
    classic: bool = option(False, "Write 8-bit OUT1.DAT, OUT2.DAT ... into the folder OUT.")
    slice: int | None = option(
        None, "The slice that pictures show; by default the middle one.", minimum=1, pick="slice", metavar="N"
    )
    colour_by: tuple[int, ...] = option(
        (),
        "The one or two components that colour the IHS composite; by default the second and third.",
        pick="band",
        minimum=1,
        metavar="2,3",
    )
    saturation: float = option(1.0, "Above 1, smaller differences take colour.", above=0, maximum=100)
    reject: float | None = option(
        None,
        "In the class map, give no class to pixels further than this from every class.",
        unit="deviations",
        above=0,
        metavar="DISTANCE",
    )
    denoise: bool = option(False, "Denoise the bands jointly first, as the denoise operation does.")
    check_registration: bool = option(True, "Warn if the bands seem to have moved against each other.")


@dataclass(frozen=True)
class Pcat:
    """The detail of a run.

    Attributes:
        transform: what was fitted or applied.
        misregistration: the warning, if the bands seem to have moved.
    """

    transform: ComponentTransform
    misregistration: str | None


def _pcat(scan: Scan, parameters: PcatParameters) -> Result:
    z = scan.shape[1] // 2 if parameters.slice is None else scan.slice_index(parameters.slice)
    if parameters.denoise:
        from ..denoising import denoise_bands

        scan = replace(denoise_bands(scan), name=scan.name)
    transform, warnings = parameters.transform_for(scan)
    components = transform.apply(scan)
    colour_by = [components.band_index(number) for number in parameters.colour_by]
    moved = _misregistration(scan, z) if parameters.check_registration else None

    def ihs() -> Composite:
        return ihs_composite(components, colour_by, parameters.saturation)

    def rgb() -> Composite:
        return rgb_composite(scan, saturation=parameters.saturation)

    def classes() -> Scan:
        return class_map(scan, transform, NONE if parameters.mask == NONE else AUTO, parameters.reject)

    def folder() -> ComponentFolder:
        composites, mapped = {"ihs": ihs(), "rgb": rgb()}, classes() if transform.classes else None
        composites |= {"classes": class_composite(scan, mapped)} if mapped else {}
        return ComponentFolder(
            components, transform, z, body_of(scan, z, parameters.mask), composites, mapped
        )

    extras = {
        "composite": lambda: ihs().picture(z),
        "rgb": lambda: rgb().picture(z),
        "sheet": lambda: component_sheet(components, z, body_of(scan, z, parameters.mask)),
        "class_map": classes,
        "save_transform": transform,
        "folder": folder,
    }
    return Result(
        classic_frames(components, transform) if parameters.classic else components,
        report=transform_report(transform) | {"mask": None if parameters.transform else parameters.mask.name},
        extras=extras,
        summary=_summary(transform),
        warnings=[*warnings, *filter(None, [moved])],
        detail=Pcat(transform, moved),
    )


def _misregistration(scan: Scan, z: int) -> str | None:
    from ..registration import misregistration

    return misregistration(scan, z)


def _summary(transform: ComponentTransform) -> list[str]:
    lines = [
        f"{len(transform.bands)} bands, fitted to {transform.pixels:,} pixels",
        f"{'':8}{_EIGENVALUES[transform.method]:>16}{'share':>12}",
    ]
    rows = list(zip(transform.labels, transform.eigenvalues, transform.shares, strict=True))
    lines += [
        f"{label:8}{value:16.7g}{share_text(share):>12}" for label, value, share in rows[:_SUMMARY_LINES]
    ]
    if len(rows) > _SUMMARY_LINES:
        rest = float(np.sum(transform.shares[_SUMMARY_LINES:]))
        lines.append(f"{f'{len(rows) - _SUMMARY_LINES} more':24}{share_text(rest):>12}")
    if transform.classes:
        lines.append("Classes: " + ", ".join(f"{n} {name}" for n, name in enumerate(transform.classes, 1)))
    return lines


OPERATION = Operation(
    "pcat",
    "Principal components, MNF or canonical analysis of the bands, with colour composites.",
    PcatParameters,
    _pcat,
    output="The components, one band each. The suffix picks the format.",
    output_required=False,
    extras=(
        Extra(
            "composite",
            "FILE.png",
            "The IHS composite: anatomy in grey, spectral differences in colour.",
            PICTURE,
        ),
        Extra("rgb", "FILE.png", "The low, middle and high energies as red, green and blue.", PICTURE),
        Extra("sheet", "FILE.png", "All components side by side.", PICTURE),
        Extra("class_map", "FILE", "Each pixel's nearest class, for canonical analysis."),
        Extra("save_transform", "FILE.json", "The transform, to apply to another study.", DOCUMENT),
        Extra(
            "folder",
            "DIR",
            "Every component as TIFF and PNG, with the composites, sheet and transform.",
            FOLDER,
        ),
    ),
    checks_motion=True,
)
