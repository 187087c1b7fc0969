"""A scan as sinograms of line integrals, with the rays of each band."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.projections import Acquisition
from ...formats.projections.acquisition import TRANSMISSION
from ...formats.projections.stacks import normalised
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from ...formats.runtime.parameters import named
from .acquisitions import pixel_size, recorded_acquisition, stated_acquisition
from .beam import Beam
from .center import center_of, looks_like_full_turn, shows_center
from .intensities import look_like_counts, look_like_intensities, open_beam_level
from .preparation import edge_levels, fill_invalid, minus_log, remove_stripes
from .rows import RowStore, upright
from .settings import ConeSettings, InputSettings
from .stack import Stack
from .values import Center, Reference, finding_the_axis

Views = NDArray[np.float32]

_VIEWS_AT_ONCE = 128


class Sinograms:
    """Checks `scan` against `settings`, and then prepares each sinogram when it is asked for.

    Attributes:
        acquisitions: for each band, what the file says, overridden by the settings.
        chosen: for each band, the views in use.
        pixel: the image's pixel size in mm, if the pitch is known.
        overhangs: the object seems wider than the detector.
        is_cone: the slices are the rows of a cone's detector.
        stated_row: the detector's row that faces the source. An axis's column is stated at this row.
        central_row: the same after binning.
        tilt: how far the axis leans on the detector, in degrees. `views` are turned upright.
        reversed: the angles have had their signs changed.
    """

    def __init__(self, scan: Scan, settings: InputSettings, cone: ConeSettings | None = None) -> None:
        self.scan, self.settings = scan, settings
        self.stack = stack = Stack(scan, settings.layout, settings.axis_along == "rows", settings.binning)
        self._remarks: list[str] = []
        self._mended: dict[tuple[int, int], int] = {}
        self._found: dict[int, float] = {}
        self._probed: dict[tuple[int, bool], list[float]] = {}
        bands, first = range(scan.shape[0]), recorded_acquisition(scan.bands[0])
        self.is_cone = cone is not None and (cone.cone or first.cone)
        self.tilt, self.reversed = settings.tilt or 0.0, settings.reverse
        self.stated_row = self._stated_row(cone.central_row if cone else None, first.central_row)
        self.central_row = (self.stated_row - (stack.row_binning - 1) / 2) / stack.row_binning
        self._flats, self._darks = (
            given and self._reference(given, named(field))
            for given, field in ((settings.flats, "flats"), (settings.darks, "darks"))
        )
        self.acquisitions = [self._acquisition(band) for band in bands]
        self.chosen = [self._chosen(np.array(one.angles)) for one in self.acquisitions]
        self.pixel = pixel_size(self.acquisitions, stack.binning, scan.name)
        self._stores = [
            RowStore((stack.slices, len(one), stack.detectors), len(bands)) for one in self.chosen
        ]
        self._check_layout()
        self._levels = [self._open_beam(band) for band in bands]
        self.overhangs = self._check_values()
        self._check_turn()
        if (cone is None or cone.central_row is None) and len(
            {one.central_row for one in self.acquisitions}
        ) > 1:
            self._remarks.append(
                f"{scan.name}: its bands state different central rows. The first was used for all."
            )

    @property
    def warnings(self) -> list[str]:
        """What the user should know, from the slices prepared so far."""
        remarks = list(dict.fromkeys(self._remarks))
        if count := sum(self._mended.values()):
            whole = len(self._mended) == self.scan.shape[0] * self.stack.slices
            logged = any(one.transmission for one in self.acquisitions)
            cause = "zero or less under the logarithm, or not numbers" if logged else "NaN or infinite"
            remarks.append(
                f"{self.scan.name}: {'' if whole else 'at least '}{count:,} values were {cause}, "
                "and were interpolated from their neighbours."
            )
        return remarks

    @property
    def slant(self) -> float:
        """The angle in degrees between a cone's outermost rows and the plane of its source."""
        height = max(self.central_row, self.stack.slices - 1 - self.central_row)
        return float(np.degrees(np.arctan2(height, self.beam(0).source_distance or np.inf)))

    def aligned(self, tilt: float, reverse: bool, centers: dict[int, float]) -> "Sinograms":
        """The same under another tilt and sense, with the axes of some bands as columns of `level_views`."""
        other = copy(self)
        other.tilt, other.reversed = tilt, reverse
        other._found = {band: round(self.unbinned(column), 2) for band, column in centers.items()}
        return other

    def views(self, band: int, z: int) -> Views:
        """One sinogram of line integrals, (angle, detector), with every correction made."""
        if not self.tilt:
            return self.level_views(band, z)
        firsts = range(0, len(self.chosen[band]), _VIEWS_AT_ONCE)
        return np.vstack([self.block(band, range(z, z + 1), slice(n, n + _VIEWS_AT_ONCE))[0] for n in firsts])

    def block(self, band: int, rows: range, views: slice) -> Views:
        """Some rows of some views, as (row, angle, detector). The rows are prepared once, and kept."""
        level = partial(self._stores[band].read, partial(self.level_views, band))
        return upright(
            level, (self.stack.slices, self.stack.detectors), self.central_row, self.tilt, rows, views
        )

    def level_views(self, band: int, z: int) -> Views:
        """`views` of the detector's own row, whatever the tilt."""
        views, chosen = self._recorded(band, z), self.chosen[band]
        views = views if len(chosen) == len(views) else views[chosen]
        if self.acquisitions[band].transmission:
            views = minus_log(views) + np.float32(np.log(self._levels[band]))
        self._mended[band, z] = lost = views.size - int(np.count_nonzero(np.isfinite(views)))
        if lost:
            views = fill_invalid(views)
        return remove_stripes(views, self.settings.stripes) if self.settings.stripes else views

    def beam(self, band: int, center: Center | None = None) -> Beam:
        """The rays of `views`. Without `center`, the axis is where the file has it, or in the middle."""
        known = self.acquisitions[band]
        column = known.center if center is None else center.column
        if center is not None and column is None:
            column = self.found_center(band)
        binning, (_, detectors) = self.stack.binning, self.stack.unbinned
        distance = known.source_distance and known.pitch and (known.detector_distance or 0) / known.pitch
        angles = np.array(known.angles)[self.chosen[band]] * (-1 if self.reversed else 1)
        try:
            beam = Beam.of(angles, detectors, column, distance)
        except TomochromeError as error:
            raise TomochromeError(str(error), about=self.scan.name) from error
        middle, column = (self.stack.detectors - 1) / 2, (beam.center - (binning - 1) / 2) / binning
        column += (column - middle) * (np.cos(np.radians(self.tilt)) - 1)
        column = float(np.clip(column, 0, 2 * middle))
        return Beam(beam.angles, self.stack.detectors, column, distance and distance / binning)

    def center(self, beam: Beam) -> float:
        """The detector's own column, at the central row, on which the axis of one of our beams falls."""
        offset = beam.center - (beam.detectors - 1) / 2
        column = self.unbinned(beam.center + offset * (1 / np.cos(np.radians(self.tilt)) - 1))
        return round(column, 9)

    def unbinned(self, column: float) -> float:
        """A column of `level_views` as one of the detector's own."""
        return float(column * self.stack.binning + (self.stack.binning - 1) / 2)

    def found_center(self, band: int) -> float:
        """The axis as the band's own views show it: the median over those probed slices that hold most."""
        if band not in self._found:
            self._found[band] = round(self.unbinned(float(np.median(self.probed_centers(band)))), 2)
        return self._found[band]

    def probed_centers(self, band: int) -> list[float]:
        """The axis in each of the probed slices that hold most, as a column of `level_views`."""
        if (key := (band, self.reversed)) not in self._probed:
            probed, beam = [self.level_views(band, z) for z in self.stack.probes], self.beam(band)
            contrast = np.array([views.std(dtype=float) for views in probed])
            full = [views for views, own in zip(probed, contrast, strict=True) if own >= contrast.max() / 3]
            self._probed[key] = list(parallel_map(lambda views: center_of(views, beam), full))
        return self._probed[key]

    def center_warnings(self, center: Center | None) -> list[str]:
        """What is doubtful about the axis that `beam` gives."""
        name, middle = self.scan.name, (self.stack.unbinned[1] - 1) / 2
        shown = shows_center(self.beam(0).angles)
        if center == Center() and not shown:
            return [
                f"{name}: few views or a narrow arc fix the axis poorly. Give {named('center')} if you know "
                "it."
            ]
        unknown = center is None and self.acquisitions[0].center is None
        if unknown and shown and abs((found := self.found_center(0)) - middle) > self.stack.binning:
            return [
                f"{name}: the axis seems to be at column {found:g}, but the middle one, {middle:g}, was "
                f"used. Give {finding_the_axis()}."
            ]
        return []

    def _stated_row(self, *stated: float | None) -> float:
        rows = self.stack.unbinned[0]
        row = next((row for row in stated if row is not None), (rows - 1) / 2)
        if not -rows <= row <= 2 * rows:
            raise TomochromeError(
                f"the central row, {row:g}, is far off its detector of {rows} rows. "
                f"Check {named('central_row')}.",
                about=self.scan.name,
            )
        return row

    def _reference(self, given: Reference, flag: str) -> Views:
        """Flats or darks as (band, slice, detector)."""
        rows, columns = self.stack.unbinned[:: -1 if self.stack.along_rows else 1]
        return self.stack.as_view(given.for_stack((self.scan.shape[0], rows, columns), flag, self.scan.name))

    def _recorded(self, band: int, z: int) -> Views:
        flat, dark = (None if frames is None else frames[band, z] for frames in (self._flats, self._darks))
        views = self.stack.sinogram(band, z)
        return views if flat is None and dark is None else normalised(views, flat, dark)

    def _acquisition(self, band: int) -> Acquisition:
        known, remarks = stated_acquisition(self.scan, band, self.stack, self.settings, self.is_cone)
        self._remarks += remarks
        if not self.is_cone or known.transmission:
            return known
        views = fill_invalid(np.vstack([self._recorded(band, z) for z in self.stack.probes]))
        if counted := look_like_intensities(views) or look_like_counts(views):
            self._remarks.append(
                f"{self.scan.name}: its values look like intensities, and were taken as such."
            )
        return replace(known, transmission=counted)

    def _chosen(self, angles: NDArray[np.float64]) -> NDArray[np.intp]:
        within = np.abs(angles - angles[0]) < (self.settings.arc or np.inf)
        return np.flatnonzero(within)[:: self.settings.every]

    def _check_layout(self) -> None:
        if not self.stack.assumed:
            return
        probed = [self._recorded(0, z) for z in self.stack.probes]
        logged = self.acquisitions[0].transmission
        probed = [fill_invalid(minus_log(views) if logged else views) for views in probed]
        # The open beam is not known yet, so the brightest rays stand for it.
        self._remarks += self.stack.check_layout([v - (np.percentile(v, 2) if logged else 0) for v in probed])

    def _check_turn(self) -> None:
        if (
            self.settings.angles
            or recorded_acquisition(self.scan.bands[0]).angles
            or self.settings.arc
            or self.is_cone
        ):
            return
        if looks_like_full_turn(self.level_views(0, self.stack.probes[0])):
            self._remarks.append(
                f"{self.scan.name}: its views were taken to cover 180 degrees, but the second half of them "
                f"mirrors the first, as in a full turn. Give {named('angles', '0:360')}."
            )

    def _open_beam(self, band: int) -> float:
        if self.settings.open_beam:
            return self.settings.open_beam
        if (stated := self.acquisitions[band].open_beam) and not (self.settings.flats or self.settings.darks):
            return stated
        if (
            not self.acquisitions[band].transmission
            or self.settings.flats
            or self.scan.unit_of(band) == TRANSMISSION
        ):
            return 1.0
        level = open_beam_level(
            np.vstack([self._recorded(band, z) for z in self.stack.probes]), self.scan.name
        )
        if level != 1:
            self._remarks.append(
                f"{self.scan.name}: there are no flats, so the open beam was judged to be {level:.5g}. Give "
                f"{named('flats')} or {named('open_beam')} to be sure."
            )
        return level

    def _check_values(self) -> bool:
        name, probes = self.scan.name, self.stack.probes
        for band in range(self.scan.shape[0]):
            views = np.vstack([self.level_views(band, z) for z in probes])
            if sum(self._mended[band, z] for z in probes) > views.size / 2:
                cause = (
                    "above zero under the logarithm" if self.acquisitions[band].transmission else "numbers"
                )
                raise TomochromeError(
                    f"under half of its values are {cause}. Check the file, and any flats and darks.",
                    about=name,
                )
            if not self.acquisitions[band].transmission and look_like_intensities(views):
                self._remarks.append(
                    f"{name}: it is brightest at the ends of the detector, as intensities are. If it is not "
                    f"line integrals, give {named('transmission', True)}."
                )
                return False
            if min(edge_levels(views)) > 0.1 * np.percentile(np.abs(views), 99):
                return True
        return False
