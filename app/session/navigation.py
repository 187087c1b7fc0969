"""Where the user is looking: the position in each volume, and the zoom and pan of each plane."""

from dataclasses import dataclass

import numpy as np

from ...formats.model.scan import Scan
from ...processing.rendering.sections import Voxel
from ...processing.viewing.view import View

MAX_ZOOM = 256.0
MIN_ZOOM = 0.25


@dataclass
class Camera:
    """A zoom relative to the fitted image, and the point at the pane's middle as fractions of the image."""

    zoom: float = 1.0
    down: float = 0.5
    across: float = 0.5

    def look_at(self, zoom: float, down: float, across: float) -> None:
        """Move, keeping the image within reach."""
        self.zoom = min(max(zoom, MIN_ZOOM), MAX_ZOOM)
        self.down, self.across = (min(max(fraction, 0.0), 1.0) for fraction in (down, across))


class Navigation:
    """Positions and cameras. Linked scans on one grid share them; else each pane has its own."""

    def __init__(self) -> None:
        self.linked = True
        self._voxels: dict[object, Voxel] = {}
        self._cameras: dict[object, Camera] = {}

    def voxel(self, scan: Scan, pane: int) -> Voxel:
        """The (slice, row, column) through which planes of `scan` pass. It starts in the middle."""
        _, slices, rows, columns = scan.shape
        shared = self._voxels.get((scan.shape[1:], None), (slices // 2, rows // 2, columns // 2))
        return shared if self.linked else self._voxels.setdefault((scan.shape[1:], pane), shared)

    def move(self, scan: Scan, pane: int, voxel: Voxel, others: list[Scan]) -> None:
        """Go to `voxel`. Linked `others` on another grid go to their slice at that place, if any."""
        z, row, column = (min(max(int(at), 0), n - 1) for at, n in zip(voxel, scan.shape[1:], strict=True))
        self._voxels[scan.shape[1:], None if self.linked else pane] = (z, row, column)
        for other in others if self.linked else ():
            if other.shape[1:] != scan.shape[1:] and (match := _matching_slice(scan, z, other)) is not None:
                self._voxels[other.shape[1:], None] = (match, *self.voxel(other, pane)[1:])

    def camera(self, view: View, scan: Scan | None, pane: int) -> Camera:
        """The camera of all planes that have the direction and size of `view`, which shows `scan`."""
        size = scan.shape[2 if view.axis == "axial" else 1 :] if scan else ()
        plane = view.axis, view.picture.shape[:2] if isinstance(view.picture, np.ndarray) else size
        shared = self._cameras.setdefault((plane, None), Camera())
        return shared if self.linked else self._cameras.setdefault((plane, pane), Camera(**vars(shared)))

    def fit(self) -> None:
        """Show every image whole."""
        for camera in self._cameras.values():
            camera.look_at(1.0, 0.5, 0.5)


def _matching_slice(scan: Scan, z: int, other: Scan) -> int | None:
    if scan.geometry.positions is None or other.geometry.positions is None:
        return z if scan.shape[1] == other.shape[1] else None
    normal = other.geometry.directions()[0]
    distances = np.abs(np.subtract(other.geometry.positions, scan.geometry.positions[z]) @ normal)
    return int(distances.argmin()) if distances.min() <= (other.geometry.spacing[0] or 0) else None
