"""A scan's pixels as one sinogram for each band and slice, whichever way its axes lie."""

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.model.volume import LazyVolume
from ...formats.projections import holds_projections
from ...formats.projections.stacks import Resliced
from ...formats.projections.views import check_view_count
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from .beam import looks_transposed, unevenness
from .settings import Layout

_FEW_VIEWS = 8
_MOST_BANDS = 16


class Stack:
    """The values of `scan` as they were recorded.

    Attributes:
        layout: ``"projections"``, ``"sinograms"`` or ``"transposed"``.
        assumed: neither the user nor the file has said so.
        slice_spacing: in mm, if the scan has it; likewise `pitch`, between detectors.
    """

    def __init__(self, scan: Scan, layout: Layout) -> None:
        self._scan = scan
        marked = holds_projections(scan)
        self.assumed = layout == "auto" and not marked
        if layout == "auto":
            layout = "sinograms" if marked or scan.shape[1] == 1 else "projections"
        self.layout = layout
        order = {"sinograms": (0, 1, 2), "projections": (1, 0, 2), "transposed": (0, 2, 1)}[layout]
        self.slices, self.views, self.detectors = (scan.shape[1 + axis] for axis in order)
        self.slice_spacing, _, self.pitch = (scan.geometry.spacing[axis] for axis in order)
        if self.detectors < 2:
            raise TomochromeError(
                f"{scan.name}: its views are one column wide. Check {named('axes')} and {named('layout')}."
            )
        self._resliced = Resliced((scan.shape[0], self.slices, self.views, self.detectors), scan.slab)

    def sinogram(self, band: int, z: int) -> NDArray[np.float32]:
        """A new (angle, detector) array, NaN where invalid."""
        scan = self._scan
        if self.layout != "projections":
            plane = scan.plane(band, z)
            return plane if self.layout == "sinograms" else np.ascontiguousarray(plane.T)
        if isinstance(scan.values, LazyVolume):
            return np.ascontiguousarray(self._resliced(z)[band])
        views = np.array(scan.values[band, :, z], np.float32)
        return views if scan.valid is None else np.where(scan.valid[band, :, z], views, np.float32(np.nan))

    @property
    def probes(self) -> list[int]:
        """A few slices that stand for all, the middle one first."""
        return list(dict.fromkeys(self.slices * quarter // 4 for quarter in (2, 1, 3)))

    def check_angle_count(self, count: int) -> None:
        """Refuse `count` angles unless there is one for each view, naming the layout that would fit."""
        name = self._scan.name
        if count == self.slices != self.views:
            other = "sinograms" if self.layout == "projections" else "projections"
            raise TomochromeError(
                f"{name}: there are {count} angles, but {self.views} views of {self.slices} slices, so "
                f"those two axes look transposed. If its images are {other}, give {named('layout', other)}."
            )
        other = "sinograms" if self.layout == "transposed" else "transposed"
        check_view_count(count, (self.views, self.detectors), name, f"Give {named('layout', other)}.")

    def check_layout(self, probed: list[NDArray[np.float32]]) -> list[str]:
        """Test an assumed layout on the `probes` as line integrals, and return any warning."""
        name = self._scan.name
        if self.assumed and self.layout == "sinograms" and looks_transposed(probed[0]):
            raise TomochromeError(
                f"{name}: it looks transposed: its columns, not its rows, hold equal totals as views do. "
                f"Give {named('layout', 'transposed')}, or {named('layout', 'sinograms')} if each row is a "
                "view."
            )
        if self.assumed and self.slices == 1 and (bands := self._scan.shape[0]) > _MOST_BANDS:
            return [
                f"{name}: it was taken as {bands} bands of one sinogram each. If they are {bands} "
                f"projections, give {named('axes', 'ZYX')} for one file, or the folder in place of its "
                "files."
            ]
        if not self.assumed or self.layout != "projections" or self.slices == 1:
            return []
        totals = np.abs(probed).sum(axis=2, dtype=float)
        along, across = unevenness(totals.mean(axis=0)), unevenness(totals.mean(axis=1))
        if self.views >= _FEW_VIEWS and (along < 0.02 or across > along / 5):
            return []
        return [
            f"{name}: it was taken as {self.views} projections of {self.slices} slices. If it is "
            f"{self.views} sinograms, give {named('layout', 'sinograms')}."
        ]
