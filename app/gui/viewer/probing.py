"""What lies under the cursor."""

import math
from dataclasses import dataclass

from ....formats.model.scan import Scan
from ....processing.rendering.scales import reading
from ....processing.rendering.sections import Voxel
from ....processing.rendering.slabs import SLAB_NAMES
from ....processing.viewing.view import Fusion
from .pane import Pane
from .tools import Point


@dataclass(frozen=True)
class Probe:
    """The voxel under the cursor, and the value there of each band (by index). `band` is on show.

    Attributes:
        note: that the values are a slab's or interpolated, and the value of a fused scan.
    """

    scan: Scan
    voxel: Voxel
    values: dict[int, float]
    band: int
    note: str = ""


def probe_at(pane: Pane, pixel: Point) -> Probe | None:
    """The voxel at a (row, column) of a pane, if that is on a scan."""
    content, (row, column) = pane.content, (math.floor(at + 0.5) for at in pixel)
    if content is None or content.section is None or content.wanted.scan is None:
        return None
    if not (0 <= row < content.shape[0] and 0 <= column < content.shape[1]):
        return None
    voxel, values = content.section.voxel(row, column), content.values_at(row, column)
    plane, frame, other = content.section, content.frame, content.wanted.other
    notes = [f"({SLAB_NAMES[plane.slab.kind]})"] if plane.slab else ["(interpolated)"] * plane.is_interpolated
    if isinstance(paint := content.wanted.paint, Fusion) and other is not None and frame.fused is not None:
        value = reading(float(frame.fused[row, column]))
        notes.append(f"Fused {other.bands[paint.band].label}: {value} {other.unit_of(paint.band)}")
    return Probe(content.wanted.scan, voxel, values, content.wanted.band, "    ".join(notes))


def point_to(pane: Pane, probe: Probe | None) -> None:
    """Put a cross where `pane` sees the probed voxel, if it is on that grid; otherwise take it away."""
    content, pointer = pane.content, None
    if probe and content and content.section and (scan := content.wanted.scan):
        pointer = content.section.pixel(probe.voxel) if scan.shape[2:] == probe.scan.shape[2:] else None
    if pointer != pane.pointer:
        pane.pointer = pointer
        pane.update()
