"""What a file says of how a band was measured, overridden by what the user says, and checked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...formats.model.scan import Band, Scan
from ...formats.projections import Acquisition
from ...formats.projections.acquisition import TRANSMISSION, listed_angles
from ...formats.projections.views import even_angles, look_like_radians
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from .settings import InputSettings
from .stack import Stack


def recorded_acquisition(band: Band) -> Acquisition:
    """What the file alone says."""
    return Acquisition.of(band) or Acquisition(angles=listed_angles(band))


def the_lengths() -> str:
    """The three parameters of a fan or a cone, for a message."""
    return f"{named('source_distance')}, {named('detector_distance')} and {named('pitch')}"


def stated_acquisition(
    scan: Scan, band: int, stack: Stack, given: InputSettings, is_cone: bool
) -> tuple[Acquisition, list[str]]:
    """A band's acquisition with an angle for each view, and a warning for what had to be assumed."""
    name, known = scan.name, recorded_acquisition(scan.bands[band])
    if scan.unit_of(band) == TRANSMISSION and (given.flats or given.darks):
        raise TomochromeError(
            f"it has been divided by its own flats. Leave out {named('flats')} and {named('darks')}.",
            about=name,
        )
    pitch = given.pitch or known.pitch or stack.pitch
    source = given.source_distance or known.source_distance
    detector = given.detector_distance or known.detector_distance
    if is_cone and not (source and detector and pitch):
        raise TomochromeError(f"a cone beam needs {the_lengths()}.", about=name)
    if (source or detector) and not (source and pitch):
        raise TomochromeError(
            f"a fan beam needs both {named('source_distance')} and {named('pitch')}.", about=name
        )
    if source and detector and detector < source:
        raise TomochromeError(
            f"the detector, {detector:g} mm from the source, is nearer than the axis. Measure "
            f"{named('detector_distance')} from the source.",
            about=name,
        )
    counted = given.transmission or given.flats or given.darks or given.open_beam or known.transmission
    angles, remarks = _angles(known, stack, given, is_cone, name)
    lengths = {"pitch": pitch, "source_distance": source, "detector_distance": detector or source}
    return replace(known, angles=angles, transmission=bool(counted), **lengths), remarks


def pixel_size(acquisitions: Sequence[Acquisition], binning: int, name: str) -> float | None:
    """The bands' one pixel size at the axis, in mm, if their pitch is known."""
    sizes = [
        one.pitch and binning * one.pitch * (one.source_distance or 1) / (one.detector_distance or 1)
        for one in acquisitions
    ]
    known = [size for size in sizes if size]
    if known and (len(known) < len(sizes) or max(known) > 1.001 * min(known)):
        raise TomochromeError(
            "its bands differ in pitch or magnification, so their pixels would not match. Reconstruct each "
            "by itself, then use 'tomochrome register'.",
            about=name,
        )
    return sizes[0]


def _angles(
    known: Acquisition, stack: Stack, settings: InputSettings, is_cone: bool, name: str
) -> tuple[tuple[float, ...], list[str]]:
    given, count, remarks = settings.angles, stack.views, []
    usual = even_angles(count, 360.0 if is_cone else 180.0)
    angles = given.spread(count) if given else np.array(known.angles or usual)
    if is_cone and not given and not known.angles:
        remarks.append(
            f"{name}: its views were taken to cover one full turn. Give {named('angles')} to be sure."
        )
    stack.check_angle_count(len(angles))
    if count > 1 and not np.ptp(angles):
        raise TomochromeError(f"all its angles are {angles[0]:g}. Give {named('angles')}.", about=name)
    if look_like_radians(angles) and not (given and given.between):
        remarks.append(
            f"{name}: its angles span only {np.ptp(angles):.3g}, so they were taken as radians. If they are "
            f"degrees, give {named('angles', 'FIRST..LAST')}."
        )
        angles = np.degrees(angles)
    return tuple(angles.tolist()), remarks
