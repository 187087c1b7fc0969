"""What lies under the cursor."""

import math
from dataclasses import dataclass

from ....formats.model.scan import Scan
from ....processing.rendering.sections import Voxel
from .pane import Pane
from .tools import Point


@dataclass(frozen=True)
class Probe:
    """The voxel under the cursor, and the value there of each band (by index). `band` is on show."""

    scan: Scan
    voxel: Voxel
    values: dict[int, float]
    band: int


def probe_at(pane: Pane, pixel: Point) -> Probe | None:
    """The voxel at a (row, column) of a pane, if that is on a scan."""
    content, (row, column) = pane.content, (math.floor(at + 0.5) for at in pixel)
    if content is None or content.section is None or content.wanted.scan is None:
        return None
    if not (0 <= row < content.shape[0] and 0 <= column < content.shape[1]):
        return None
    voxel, values = content.section.voxel(row, column), content.values_at(row, column)
    return Probe(content.wanted.scan, voxel, values, content.wanted.band)
