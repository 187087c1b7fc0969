"""A scan's pixels as one sinogram for each band and slice, whichever way its axes lie."""

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.model.volume import LazyVolume
from ...formats.projections import Acquisition, holds_projections
from ...formats.projections.stacks import Resliced
from ...formats.projections.views import check_view_count
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from .beam import looks_transposed, unevenness
from .settings import Layout

_FEW_VIEWS = 8
_MOST_BANDS = 16


class Stack:
    """The values of `scan` as they were recorded, but turned and binned as asked.

    Args:
        along_rows: the rotation axis lies along the rows of a projection, which is therefore transposed.
        binning: the side of the squares of detector pixels that are averaged. What is left over is dropped.

    Attributes:
        layout: ``"projections"``, ``"sinograms"`` or ``"transposed"``.
        assumed: neither the user nor the file has said so.
        unbinned: the detector's own (slices, detectors).
        slice_spacing: in mm before binning, if the scan has it; likewise `pitch`, between detectors.
    """

    def __init__(self, scan: Scan, layout: Layout, along_rows: bool = False, binning: int = 1) -> None:
        self._scan, self.along_rows, self.binning = scan, along_rows, binning
        known = Acquisition.of(scan.bands[0]) if holds_projections(scan) else None
        self.assumed = layout == "auto" and known is None
        if layout == "auto":
            layout = "projections" if (known.by_view if known else scan.shape[1] > 1) else "sinograms"
        self.layout = layout
        order = {"sinograms": (0, 1, 2), "projections": (1, 0, 2), "transposed": (0, 2, 1)}[layout]
        self._order = order = order[::-1] if along_rows else order
        slices, self.views, detectors = (scan.shape[1 + axis] for axis in order)
        self.unbinned, self.row_binning = (slices, detectors), min(binning, slices)
        self.slices, self.detectors = slices // self.row_binning, detectors // binning
        self.slice_spacing, _, self.pitch = (scan.geometry.spacing[axis] for axis in order)
        if self.detectors < 2:
            ways = named("binning") if detectors > 1 else f"{named('axes')} and {named('layout')}"
            raise TomochromeError(f"its views are one column wide. Check {ways}.", about=scan.name)
        bands = scan.shape[0]
        if order[1] == 0:
            shape = (bands, self.slices, self.views, self.detectors)
            self._resliced = Resliced(shape, lambda view: self.as_view(scan.slab(view)))
        else:
            shape = (bands, slices, detectors, self.views)
            self._resliced = Resliced(shape, lambda column: scan.slab(column).transpose(0, *order[:2]))

    def as_view(self, frames: NDArray[np.float32]) -> NDArray[np.float32]:
        """Some (…, row, column) frames of the detector, such as flats, turned and binned as the views are."""
        frames = frames.swapaxes(-1, -2) if self.along_rows else frames
        return _binned(_binned(frames, self.row_binning, -2), self.binning, -1)

    def sinogram(self, band: int, z: int) -> NDArray[np.float32]:
        """A new (angle, detector) array, NaN where invalid."""
        scan, order = self._scan, self._order
        rows = range(z * self.row_binning, (z + 1) * self.row_binning)
        if order[0] == 0:
            planes = [scan.plane(band, row).transpose(order[1] - 1, order[2] - 1) for row in rows]
        elif not isinstance(scan.values, LazyVolume):
            planes = [self._cut(band, (row,)) for row in rows]
        elif order[1] == 0:
            return np.ascontiguousarray(self._resliced(z)[band])
        else:
            planes = [self._resliced(row)[band].T for row in rows]
        views = planes[0] if len(planes) == 1 else np.mean(planes, axis=0)
        return np.ascontiguousarray(_binned(views, self.binning, -1))

    def view(self, band: int, index: int) -> NDArray[np.float32] | None:
        """One projection as (slice, detector); or None, if the whole scan would have to be read for it."""
        if self._order[1] == 0:
            return self.as_view(self._scan.plane(band, index))
        if isinstance(self._scan.values, LazyVolume):
            return None
        return _binned(_binned(self._cut(band, (slice(None), index)), self.row_binning, -2), self.binning, -1)

    def _cut(self, band: int, where: tuple[int | slice, ...]) -> NDArray[np.float32]:
        """A new array of part of a scan in memory, whose axes are taken as (slice, angle, detector)."""
        scan = self._scan
        part = np.array(np.transpose(scan.values[band], self._order)[where], np.float32)
        if scan.valid is not None:
            part[~scan.valid[band].transpose(self._order)[where]] = np.nan
        return part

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
                f"there are {count} angles, but {self.views} views of {self.slices} slices, so "
                f"those two axes look transposed. If its images are {other}, give {named('layout', other)}.",
                about=name,
            )
        other = "sinograms" if self.layout == "transposed" else "transposed"
        check_view_count(count, (self.views, self.detectors), name, f"Give {named('layout', other)}.")

    def check_layout(self, probed: list[NDArray[np.float32]]) -> list[str]:
        """Test an assumed layout on the `probes` as line integrals, and return any warning."""
        name = self._scan.name
        if self.assumed and self.layout == "sinograms" and looks_transposed(probed[0]):
            raise TomochromeError(
                f"it looks transposed: its columns, not its rows, hold equal totals as views do. "
                f"Give {named('layout', 'transposed')}, or {named('layout', 'sinograms')} if each row is a "
                "view.",
                about=name,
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


def _binned(values: NDArray[np.float32], size: int, axis: int) -> NDArray[np.float32]:
    if size == 1 or values.shape[axis] == 1:
        return values
    lines = np.moveaxis(values, axis, 0)
    stop = len(lines) // size * size
    return np.moveaxis(np.mean([lines[first:stop:size] for first in range(size)], axis=0), 0, axis)
