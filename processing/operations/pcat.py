"""PCAT: the components of a scan's bands."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...formats.parameters import option
from ...formats.products import FileSet, Picture, Product
from ...formats.scan import Scan
from ..masks import AUTO, NONE
from ..operation import Extra, Operation, Result
from ..spectral.classes import class_map
from ..spectral.composites import ihs_composite, rgb_composite
from ..spectral.exports import classic_frames, component_files, variance_table
from ..spectral.sheet import component_sheet, share_text
from ..spectral.training import TrainingParameters
from ..spectral.transform import ComponentTransform

_SUMMARY_LINES = 8
_EIGENVALUES = {"pca": "variance", "mnf": "variance / noise", "canonical": "between / within"}


@dataclass(frozen=True)
class PcatParameters(TrainingParameters):
    classic: bool = option(False, "Write 8-bit OUT1.DAT, OUT2.DAT ... into the folder OUT, as in 1980.")
    slice: int | None = option(
        None, "The slice that pictures show; by default the middle one.", minimum=1, pick="slice", metavar="N"
    )
    colour_by: tuple[int, ...] = option(
        (),
        "The one or two components that colour the IHS composite; by default 2,3.",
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
    transform, warnings = parameters.transform_for(scan)
    components = transform.apply(scan)
    colour_by = [components.band_index(number) for number in parameters.colour_by]
    moved = _misregistration(scan, z) if parameters.check_registration else None
    body = NONE if parameters.mask == NONE else AUTO

    def ihs() -> Picture:
        return ihs_composite(components, colour_by, parameters.saturation).picture(z)

    def rgb() -> Picture:
        return rgb_composite(scan, saturation=parameters.saturation).picture(z)

    def sheet() -> Picture:
        shown = body.select(scan, z)
        return component_sheet(components, z, shown if shown.any() else None)

    def classes() -> Scan:
        return class_map(scan, transform, body, parameters.reject)

    def folder() -> FileSet:
        files = component_files(components, z) | {"sheet.png": sheet(), "ihs.png": ihs(), "rgb.png": rgb()}
        more: dict[str, Product] = {"variances.csv": variance_table(transform), "transform.json": transform}
        return FileSet(files | more | ({"classes.tif": classes()} if transform.classes else {}))

    extras = {"composite": ihs, "rgb": rgb, "sheet": sheet, "class_map": classes, "folder": folder}
    return Result(
        classic_frames(components, transform) if parameters.classic else components,
        report=_report(transform, parameters),
        extras={**extras, "save_transform": transform},
        summary=_summary(transform),
        warnings=[*warnings, *filter(None, [moved])],
        detail=Pcat(transform, moved),
    )


def _misregistration(scan: Scan, z: int) -> str | None:
    from ..registration import misregistration

    return misregistration(scan, z)


def _report(transform: ComponentTransform, parameters: PcatParameters) -> dict[str, Any]:
    data = transform.to_data()
    del data["name"]
    mask = parameters.mask.name if parameters.transform is None else None
    return data | {"mask": mask, "shares": transform.shares, "deviations": transform.deviations}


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
        Extra("composite", "FILE.png", "The IHS composite: anatomy in grey, spectral differences in colour."),
        Extra("rgb", "FILE.png", "The low, middle and high energies as red, green and blue."),
        Extra("sheet", "FILE.png", "All components side by side."),
        Extra("class_map", "FILE", "Each pixel's nearest class, for canonical analysis."),
        Extra("save_transform", "FILE.json", "The transform, for --transform and pcat-inverse."),
        Extra("folder", "DIR", "Every component as TIFF and PNG, with the composites, sheet and transform."),
    ),
)
