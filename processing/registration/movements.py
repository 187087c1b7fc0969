"""The motion that was found in a scan, and the scan with it undone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.sampling import Interpolation, PlaneSampler, VolumeSampler
from ...formats.model.scan import Scan
from ...formats.model.volume import volume_from_slices
from ...formats.runtime.parallel import parallel_map
from .motion import Motion
from .patches import Image

# Interpolation would change a band that moved less than this, in pixels, more than it would mend it.
_NEGLIGIBLE = 0.05


@dataclass(frozen=True, eq=False)
class Movement:
    """The motion of one band, or of one slice of it.

    Attributes:
        band: counted from 0.
        z: the slice (from 0), or None if the whole volume moved as one.
        mean: how far the points with detail moved on average, in pixels.
        largest: the most that any of them did.
        before: the band's agreement with the reference as it lay: local mutual information, in nats.
        after: the same, aligned.
        matched: False if the band shares no detail with the reference, and was left as it was.
    """

    band: int
    z: int | None
    motion: Motion
    mean: float
    largest: float
    before: float
    after: float
    matched: bool

    @property
    def applied(self) -> bool:
        """The motion is large enough to be worth an interpolation."""
        return self.largest >= _NEGLIGIBLE


@dataclass(frozen=True, eq=False)
class Registration:
    """The motion of a scan's bands against its band `reference` (from 0)."""

    scan: Scan
    reference: int
    movements: tuple[Movement, ...]
    interpolation: Interpolation = "cubic"

    @property
    def in_3d(self) -> bool:
        """Each band moved as one volume, not slice by slice."""
        return self.movements[0].z is None

    def movement(self, band: int, z: int) -> Movement | None:
        """What happened to a band in slice `z` (both from 0); None for the reference."""
        return self._by_place.get((band, None if self.in_3d else z))

    def aligned_plane(self, band: int, z: int) -> Image:
        """One plane with its motion undone; NaN where it has no data."""
        movement = self.movement(band, z)
        if movement is None or not movement.applied:
            return self.scan.plane(band, z)
        grid = [np.arange(n) for n in self.scan.shape[2:]]
        if self.in_3d:
            return self._samplers[band](movement.motion.sources([np.array([z]), *grid]))[0]
        return PlaneSampler(self.scan.plane(band, z), self.interpolation)(movement.motion.sources(grid))

    def aligned(self) -> Scan:
        """The scan with all motion undone. A large one is computed as it is read."""
        scan = self.scan
        if not any(movement.applied for movement in self.movements):
            return scan.derive(scan.values, valid=scan.valid, inverted=scan.inverted)
        values = self._volume(self.aligned_plane, "Aligning")
        return scan.derive(values, inverted=scan.inverted)

    def distances(self) -> Scan:
        """How far each pixel of each band moved, in mm, or in pixels if their size is unknown."""
        scan, pixel = self.scan, self.scan.geometry.pixel_size
        grid = [np.arange(n) for n in scan.shape[2:]]

        def distance(band: int, z: int) -> NDArray[Any]:
            if (movement := self.movement(band, z)) is None:
                return np.zeros(scan.shape[2:])
            pixels = movement.motion.distances([np.array([z]), *grid] if self.in_3d else grid)
            return pixels.reshape(scan.shape[2:]) * min(pixel or (1.0,))

        values = self._volume(distance, "Mapping the motion")
        return scan.derive(values, unit="mm" if pixel else "pixels", name=f"{scan.name} motion")

    def _volume(self, plane: Callable[[int, int], NDArray[Any]], label: str) -> Any:
        bands = range(self.scan.shape[0])
        return volume_from_slices(
            self.scan.shape, lambda z: np.stack(list(parallel_map(lambda band: plane(band, z), bands))), label
        )

    @cached_property
    def _by_place(self) -> dict[tuple[int, int | None], Movement]:
        return {(movement.band, movement.z): movement for movement in self.movements}

    @cached_property
    def _samplers(self) -> dict[int, VolumeSampler]:
        scan, share = self.scan, 1 / len(self.movements)
        return {
            m.band: VolumeSampler(
                lambda z, m=m: scan.plane(m.band, z), scan.shape[1:], self.interpolation, share=share
            )
            for m in self.movements
        }
