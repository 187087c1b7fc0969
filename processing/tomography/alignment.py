"""Sinograms under the geometry that their own views show, or the doubts that those raise."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...formats.model.scan import Scan
from ...formats.projections import Acquisition
from ...formats.runtime.parameters import named
from .acquisitions import the_lengths
from .center import shows_center
from .coverage import is_full_turn
from .settings import ConeSettings, InputSettings
from .sinograms import Sinograms
from .stack import Stack
from .survey import FEW_ROWS, Survey, lies_along_rows
from .values import Center, finding_the_axis

_FIND = Center()


def finds_geometry(scan: Scan, center: Center | None) -> bool:
    """Whether the geometry is to be found: on request, or because a scanner's file leaves the axis open."""
    known = Acquisition.of(scan.bands[0]) or Acquisition()
    return center == _FIND or (center is None and known.cone and known.center is None)


class Alignment:
    """Prepares `scan`, and if told to `find`, looks for whatever of its geometry was not given.

    Attributes:
        sinograms: the result.
        findings: sentences on what was found, beyond the axis's column and tilt.
    """

    def __init__(self, scan: Scan, settings: InputSettings, cone: ConeSettings | None, find: bool) -> None:
        self.finds, self.findings = find, []
        known = Acquisition.of(scan.bands[0]) or Acquisition()
        # The geometry of a simulation is exact.
        self._measured = not known.image_shape
        looks = find and self._measured
        if looks and settings.axis_along == "auto" and lies_along_rows(Stack(scan, settings.layout)):
            settings = replace(settings, axis_along="rows")
            self.findings.append("The axis lies along the rows, so each projection was transposed.")
        self.sinograms = Sinograms(scan, settings, cone)
        self._survey = Survey(self.sinograms, 0)
        if looks:
            self.sinograms = self._as_found(self.sinograms)

    def doubts(self, center: Center | None) -> list[str]:
        """Warnings where the views contradict the geometry in use."""
        sinograms, name = self.sinograms, self.sinograms.scan.name
        if not self._measured:
            return sinograms.center_warnings(center)
        if self._lies_across:
            way = "columns" if sinograms.stack.along_rows else "rows"
            return [
                f"{name}: the axis seems to lie along the {way} of its projections, so these images are not "
                f"slices of the object. Give {named('axis_along', way)}{'' if self.finds else _or_auto()}."
            ]
        found = [*self._of_sense(), *self._of_tilt(), *self._of_distance()]
        if self.finds:
            return found + sinograms.center_warnings(_FIND)
        if not shows_center(sinograms.beam(0).angles):
            return found
        used, seen = (
            sinograms.center(sinograms.beam(0, center)),
            round(sinograms.unbinned(self._survey.line.center), 1),
        )
        stated = center is not None or sinograms.acquisitions[0].center is not None
        if abs(seen - used) > sinograms.stack.binning * (1.5 if stated else 1):
            which = f"column {used:g}" if stated else f"the middle one, {used:g},"
            place = f"the axis seems to be at column {seen:g}, but {which} was used"
            found.append(f"{name}: {place}. Give {finding_the_axis()}.")
        return found

    def _as_found(self, sinograms: Sinograms) -> Sinograms:
        survey, tilt, reverse = self._survey, sinograms.tilt, sinograms.reversed
        if survey.turns_as_given is False:
            reverse = not reverse
            self.findings.append("The object turns the other way, so the signs of the angles were changed.")
        elif survey.turns_as_given:
            self.findings.append("The object turns the way that the angles say.")
        elif sinograms.is_cone:
            self.findings.append(
                "The views do not show which way the object turns, so the angles were trusted."
            )
        if sinograms.settings.tilt is None and survey.line.tilt and self._matters(survey.line.tilt):
            tilt = round(survey.line.tilt, 2)
        elif sinograms.is_cone and sinograms.settings.tilt is None and survey.line.tilt is None:
            self.findings.append("The views do not show whether the axis leans, so it was taken as upright.")
        turned = sinograms.aligned(sinograms.tilt, reverse, {})
        # Level rows of a parallel beam or a fan are sinograms in their own right, and show the axis best.
        bands = range(sinograms.scan.shape[0] if tilt or sinograms.is_cone else 0)
        centers = {band: (Survey(turned, band) if band else survey).line.center for band in bands}
        return sinograms.aligned(tilt, reverse, centers)

    def _matters(self, tilt: float, pixels: float = 0.25) -> bool:
        """Whether so many degrees move the detector's first and last rows by so many pixels."""
        return abs(np.tan(np.radians(tilt))) * self.sinograms.stack.slices / 2 > pixels

    @cached_property
    def _lies_across(self) -> bool:
        found = self.finds and self.sinograms.settings.axis_along == "auto"
        return not found and bool(lies_along_rows(self.sinograms.stack))

    def _of_sense(self) -> list[str]:
        sinograms = self.sinograms
        if self.finds or self._survey.turns_as_given is not False:
            return []
        return [
            f"{sinograms.scan.name}: the object seems to turn the other way, which smears whatever is far "
            f"from the axis. Give {named('reverse', not sinograms.reversed)}{_or_auto()}."
        ]

    def _of_tilt(self) -> list[str]:
        sinograms = self.sinograms
        if sinograms.stack.slices < FEW_ROWS or not shows_center(sinograms.beam(0).angles):
            return []
        seen = self._survey.line.tilt
        # A full turn that looks the same at any tilt is not blurred by one.
        open_ended = self.finds and sinograms.is_cone and not is_full_turn(sinograms.beam(0))
        if seen is None and open_ended and sinograms.settings.tilt is None:
            return [
                f"{sinograms.scan.name}: its views do not show whether the axis leans, so it was taken as "
                f"upright. Give {named('tilt')} if you know it."
            ]
        if seen is None or not self._matters(seen - sinograms.tilt, 1):
            return []
        return [
            f"{sinograms.scan.name}: the axis seems to lean by {seen:.2f} degrees, but {sinograms.tilt:g} "
            f"was used. Give {named('tilt', round(seen, 2))}{'' if self.finds else _or_auto()}."
        ]

    def _of_distance(self) -> list[str]:
        sinograms, name = self.sinograms, self.sinograms.scan.name
        if (better := self._survey.better_distance) is None:
            return []
        lengths = the_lengths()
        if (given := sinograms.beam(0).source_distance) is None:
            return [
                f"{name}: its rays were taken as parallel, but seem to spread from a source. Give {lengths}."
            ]
        return [
            f"{name}: its rays seem to spread far {'more' if better < given else 'less'} than was stated. "
            f"Check {lengths}: both distances are from the source, and the pitch is that of the pixels as "
            "stored."
        ]


def _or_auto() -> str:
    return f" or {finding_the_axis()}"
