"""A scan as sinograms of line integrals, with the rays of each band."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.projections import Acquisition
from ...formats.projections.acquisition import TRANSMISSION, listed_angles
from ...formats.projections.stacks import normalised
from ...formats.projections.views import even_angles, look_like_radians
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from .beam import Beam
from .center import center_of, looks_like_full_turn, shows_center
from .intensities import look_like_intensities, open_beam_level
from .preparation import edge_levels, fill_invalid, minus_log, remove_stripes
from .settings import InputSettings
from .stack import Stack
from .values import Center

Views = NDArray[np.float32]


class Sinograms:
    """Checks `scan` against `settings`, and then prepares each sinogram when it is asked for.

    Attributes:
        acquisitions: for each band, what the file says, overridden by the settings.
        chosen: for each band, the views in use.
        pixel: the image's pixel size in mm, if the pitch is known.
        overhangs: the object seems wider than the detector.
    """

    def __init__(self, scan: Scan, settings: InputSettings) -> None:
        self.scan, self.settings = scan, settings
        self.stack = stack = Stack(scan, settings.layout)
        self._remarks: list[str] = []
        self._mended: dict[tuple[int, int], int] = {}
        self._found: dict[int, float] = {}
        bands = range(scan.shape[0])
        self.acquisitions = [self._acquisition(band) for band in bands]
        self.chosen = [self._chosen(np.array(one.angles)) for one in self.acquisitions]
        self.pixel = self._pixel()
        self._flats, self._darks = (
            given and given.for_stack((len(bands), stack.slices, stack.detectors), named(field), scan.name)
            for given, field in ((settings.flats, "flats"), (settings.darks, "darks"))
        )
        self._check_layout()
        self._levels = [self._open_beam(band) for band in bands]
        self.overhangs = self._check_values()
        self._check_turn()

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

    def views(self, band: int, z: int) -> Views:
        """One sinogram of line integrals, (angle, detector), with every correction made."""
        views = self._recorded(band, z)[self.chosen[band]]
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
        distance = known.source_distance and known.pitch and (known.detector_distance or 0) / known.pitch
        try:
            return Beam.of(np.array(known.angles)[self.chosen[band]], self.stack.detectors, column, distance)
        except TomochromeError as error:
            raise TomochromeError(f"{self.scan.name}: {error}") from error

    def found_center(self, band: int) -> float:
        """The axis as the band's own views show it: the median over those probed slices that hold most."""
        if band not in self._found:
            probed = [self.views(band, z) for z in self.stack.probes]
            contrast = np.array([views.std(dtype=float) for views in probed])
            full = [views for views, own in zip(probed, contrast, strict=True) if own >= contrast.max() / 3]
            self._found[band] = round(float(np.median([center_of(v, self.beam(band)) for v in full])), 2)
        return self._found[band]

    def center_warnings(self, center: Center | None) -> list[str]:
        """What is doubtful about the axis that `beam` gives."""
        name, middle = self.scan.name, (self.stack.detectors - 1) / 2
        shown = shows_center(self.beam(0).angles)
        if center == Center() and not shown:
            return [
                f"{name}: few views or a narrow arc fix the axis poorly. Give {named('center')} if you know "
                "it."
            ]
        unknown = center is None and self.acquisitions[0].center is None
        if unknown and shown and abs((found := self.found_center(0)) - middle) > 1:
            return [
                f"{name}: the axis seems to be at column {found:g}, but the middle one, {middle:g}, was "
                f"used. Give {named('center', 'auto')}."
            ]
        return []

    def _recorded(self, band: int, z: int) -> Views:
        flat, dark = (None if frames is None else frames[band, z] for frames in (self._flats, self._darks))
        views = self.stack.sinogram(band, z)
        return views if flat is None and dark is None else normalised(views, flat, dark)

    def _recorded_acquisition(self, band: int) -> Acquisition:
        own = self.scan.bands[band]
        return Acquisition.of(own) or Acquisition(angles=listed_angles(own))

    def _acquisition(self, band: int) -> Acquisition:
        given, name = self.settings, self.scan.name
        known = self._recorded_acquisition(band)
        if self.scan.unit_of(band) == TRANSMISSION and (given.flats or given.darks):
            raise TomochromeError(
                f"{name}: it has been divided by its own flats. Leave out {named('flats')} and "
                f"{named('darks')}."
            )
        pitch = given.pitch or known.pitch or self.stack.pitch
        source = given.source_distance or known.source_distance
        detector = given.detector_distance or known.detector_distance
        if (source or detector) and not (source and pitch):
            raise TomochromeError(
                f"{name}: a fan beam needs both {named('source_distance')} and {named('pitch')}."
            )
        if source and detector and detector < source:
            raise TomochromeError(
                f"{name}: the detector, {detector:g} mm from the source, is nearer than the axis. Measure "
                f"{named('detector_distance')} from the source."
            )
        counted = given.transmission or given.flats or given.darks or given.open_beam or known.transmission
        return replace(
            known,
            angles=tuple(self._angles(known).tolist()),
            pitch=pitch,
            source_distance=source,
            detector_distance=detector or source,
            transmission=bool(counted),
        )

    def _angles(self, known: Acquisition) -> NDArray[np.float64]:
        given, count = self.settings.angles, self.stack.views
        angles = given.spread(count) if given else np.array(known.angles or even_angles(count))
        self.stack.check_angle_count(len(angles))
        if count > 1 and not np.ptp(angles):
            raise TomochromeError(
                f"{self.scan.name}: all its angles are {angles[0]:g}. Give {named('angles')}."
            )
        if look_like_radians(angles) and not (given and given.between):
            self._remarks.append(
                f"{self.scan.name}: its angles span only {np.ptp(angles):.3g}, so they were taken as "
                f"radians. If they are degrees, give {named('angles', 'FIRST..LAST')}."
            )
            return np.degrees(angles)
        return angles

    def _chosen(self, angles: NDArray[np.float64]) -> NDArray[np.intp]:
        within = np.abs(angles - angles[0]) < (self.settings.arc or np.inf)
        return np.flatnonzero(within)[:: self.settings.every]

    def _pixel(self) -> float | None:
        sizes = [
            one.pitch and one.pitch * (one.source_distance or 1) / (one.detector_distance or 1)
            for one in self.acquisitions
        ]
        known = [size for size in sizes if size]
        if known and (len(known) < len(sizes) or max(known) > 1.001 * min(known)):
            raise TomochromeError(
                f"{self.scan.name}: its bands differ in pitch or magnification, so their pixels would not "
                "match. Reconstruct each by itself, then use 'tomochrome register'."
            )
        return sizes[0]

    def _check_layout(self) -> None:
        if not self.stack.assumed:
            return
        probed = [self._recorded(0, z) for z in self.stack.probes]
        logged = self.acquisitions[0].transmission
        probed = [fill_invalid(minus_log(views) if logged else views) for views in probed]
        # The open beam is not known yet, so the brightest rays stand for it.
        self._remarks += self.stack.check_layout([v - (np.percentile(v, 2) if logged else 0) for v in probed])

    def _check_turn(self) -> None:
        if self.settings.angles or self._recorded_acquisition(0).angles or self.settings.arc:
            return
        if looks_like_full_turn(self.views(0, self.stack.probes[0])):
            self._remarks.append(
                f"{self.scan.name}: its views were taken to cover 180 degrees, but the second half of them "
                f"mirrors the first, as in a full turn. Give {named('angles', '0:360')}."
            )

    def _open_beam(self, band: int) -> float:
        if self.settings.open_beam:
            return self.settings.open_beam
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
            views = np.vstack([self.views(band, z) for z in probes])
            if sum(self._mended[band, z] for z in probes) > views.size / 2:
                cause = (
                    "above zero under the logarithm" if self.acquisitions[band].transmission else "numbers"
                )
                raise TomochromeError(
                    f"{name}: under half of its values are {cause}. Check the file, and any flats and darks."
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
