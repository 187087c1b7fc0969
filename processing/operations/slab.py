"""Thick slabs (MIP, MinIP, mean) and reformatted planes, as a scan."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...formats.model.geometry import Geometry, with_thickness
from ...formats.model.scan import Scan
from ...formats.model.space import space_of
from ...formats.model.volume import volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Operation, Result
from ..rendering.sections import AXES, Axis, Section, plane_offsets, section
from ..rendering.slabs import Slab, SlabKind


@dataclass(frozen=True)
class SlabParameters(Parameters):
    kind: SlabKind = option("max", "max gives a MIP, min a MinIP, and mean the average of the planes.")
    thickness: float | None = option(
        None,
        "Each plane of the result takes in the planes within half of this. Without it, one is made from all.",
        unit="mm",
        above=0,
        metavar="MM",
    )
    step: float | None = option(
        None,
        "The distance between the slabs. By default there is one on every plane.",
        unit="mm",
        above=0,
        metavar="MM",
    )
    plane: Axis = option("axial", "The direction of the slabs.")


def slab(scan: Scan, parameters: SlabParameters) -> Result:
    """Project every band. Invalid voxels are left out, and a slab at either end of the scan is thinner."""
    axis, thick = parameters.plane, Slab(parameters.kind, parameters.thickness)
    offsets, in_mm = plane_offsets(scan, axis)
    if parameters.thickness is not None and not in_mm:
        raise TomochromeError(
            f"it has no spacing along this direction, so a thickness in mm cannot be used. "
            f"Give it one with convert, or leave {named('thickness')} out to project the whole scan.",
            about=scan.name,
        )
    indices = _centres(offsets, parameters)
    first = section(scan, 0, axis, indices[0])

    def make_slice(z: int) -> NDArray[np.float32]:
        return np.stack(
            [section(scan, band, axis, indices[z], thick).values for band in range(scan.shape[0])]
        )

    values = volume_from_slices((scan.shape[0], len(indices), *first.values.shape), make_slice, "Projecting")
    count, label = len(thick.members(offsets, len(offsets) // 2)), thick.label(in_mm)
    warnings = ["Each slab holds only one plane, so nothing was projected."] * (count == 1)
    if parameters.kind == "mean" and axis == "axial" and not space_of(scan).is_even:
        warnings.append("The slices are unevenly spaced, and each counts alike in the mean.")
    made = scan.derive(
        values,
        geometry=_geometry(scan, first, indices),
        name=f"{scan.name} {label}" + f", {axis}" * (axis != "axial"),
        header=with_thickness(scan.header, parameters.thickness or (in_mm and float(np.ptp(offsets)))),
        inverted=scan.inverted,
    )
    report = {"slabs": len(indices), "planes_in_a_slab": count}
    summary = [f"{label}: {len(indices)} {axis} slab{'s' * (len(indices) > 1)} of up to {count} planes."]
    if scan.shape[0] > 1 and parameters.kind != "mean":
        summary.append("A pixel's bands may come from different voxels, so decompose before projecting.")
    return Result(made, report, summary=summary, warnings=warnings)


def _centres(offsets: NDArray[np.float64], parameters: SlabParameters) -> list[int]:
    if parameters.thickness is None or len(offsets) == 1:
        return [len(offsets) // 2]
    stride = max(1, round((parameters.step or 0) / float(np.median(np.diff(offsets)))))
    # Centred on the scan, so that slabs as thick as their step leave out no plane at either end.
    return list(range((len(offsets) - 1) % stride // 2, len(offsets), stride))


def _geometry(scan: Scan, first: Section, indices: list[int]) -> Geometry:
    own, (offsets, in_mm) = scan.geometry, plane_offsets(scan, first.axis)
    stride = indices[1] - indices[0] if len(indices) > 1 else 1
    if first.sheet is None:
        gap = own.spacing[0] and own.spacing[0] * stride
        return replace(own.of_slices(indices), spacing=(gap, *own.spacing[1:]))
    space, sheet, along = first.sheet.space, first.sheet, AXES.index(first.axis)
    moves = np.outer((offsets[indices] - offsets[indices[0]]) * sheet.normal[along], sheet.normal)
    gap = float(space.pixel[along - 1] * stride * abs(sheet.normal[along])) if in_mm else None
    height, width = first.pixel_size or (None, None)
    spacing = gap, height, width
    if not (own.orientation and first.pixel_size):
        return Geometry(spacing)
    down, right = (sheet.steps / np.array(first.pixel_size)[:, None] @ space.directions).tolist()
    places = own.positions and (own.positions[0] + (sheet.origin + moves) @ space.directions).tolist()
    return Geometry(spacing, (*right, *down), tuple((x, y, z) for x, y, z in places) if places else None)


OPERATION = Operation(
    "slab",
    "Project thick slabs, or the whole volume: MIP, MinIP or mean, on any plane.",
    SlabParameters,
    slab,
)
