"""Warnings that a method, or its settings, do not suit the views."""

import numpy as np

from ...formats.runtime.parameters import named
from .beam import Beam, swept_radius
from .center import ENOUGH_DEGREES
from .cone.weights import missing_degrees
from .coverage import covered_degrees, is_full_turn
from .methods import ITERATIONS
from .settings import ReconstructParameters
from .sinograms import Sinograms

_LEAST_SOLID_DEGREES = 50.0


def cautions(sinograms: Sinograms, beam: Beam, settings: ReconstructParameters, is_cone: bool) -> list[str]:
    """What the user should know of these settings on these views, of which `beam` is the first band's."""
    name = sinograms.scan.name
    found = [
        f"{named(setting)} does not apply to {named('method', settings.method)}, and was ignored."
        for setting in settings.changed_data()
        if not settings.heeds(setting)
    ]
    found += [
        f"{name}: {words}"
        for words in (*_of_arc(beam, settings, is_cone), *_of_cone(sinograms, beam, is_cone))
    ]
    if sinograms.overhangs and settings.heeds("extend") and not settings.extend:
        found.append(
            f"{name}: the object seems wider than the detector, which brightens the rim. Try "
            f"{named('extend', True)}."
        )
    return found


def _of_arc(beam: Beam, settings: ReconstructParameters, is_cone: bool) -> list[str]:
    arc = covered_degrees(beam.angles)
    if settings.method == "tv" and settings.prior == "solid" and arc < _LEAST_SOLID_DEGREES:
        return [
            f"its views cover only {arc:.0f} degrees. Under about {_LEAST_SOLID_DEGREES:.0f}, the holes that "
            f"{named('prior', 'solid')} draws are unreliable, however sharp they look."
        ]
    if is_cone and (missing := missing_degrees(beam)) > 2:
        return [
            f"its arc is {missing:.0f} degrees short of 180 and the fan, which shades and smears the image."
        ]
    if not is_cone and arc < ENOUGH_DEGREES and settings.method not in ITERATIONS:
        return [
            f"its views cover {arc:.0f} of 180 degrees, which smears the image. Try {named('method', 'tv')}."
        ]
    near = min(beam.center, beam.detectors - 1 - beam.center)
    if is_cone and not is_full_turn(beam) and near < 0.4 * beam.detectors:
        return [
            f"in less than a full turn, only the {near:.0f} voxels nearest its offset axis are fully seen."
        ]
    return []


def _of_cone(sinograms: Sinograms, beam: Beam, is_cone: bool) -> list[str]:
    if beam.source_distance is None or sinograms.acquisitions[0].image_shape:
        return []
    degrees = sinograms.slant
    stray = np.tan(np.radians(degrees)) * swept_radius(beam)
    if is_cone or stray < 0.5:
        return []
    way_out = named("method", "fbp") if sinograms.is_cone else named("cone", True)
    return [
        f"each slice was taken as a flat fan, but its outer rays slant by {degrees:.1f} degrees, and stray "
        f"up to {stray:.3g} slices from their own. Give {way_out}."
    ]
