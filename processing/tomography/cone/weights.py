"""How much each of a cone's rays counts, so that every line in the plane of the source counts once."""

import numpy as np
from numpy.typing import NDArray

from ..beam import Beam
from ..coverage import gaps, is_full_turn, side_shares, view_weights

_TAPER = 30.0


def ray_weights(beam: Beam) -> NDArray[np.float32]:
    """(view, detector) weights in radians.

    A ray shares its line with the one that runs the other way, if that was measured too. In a short scan the
    shares fade at both ends of the arc: the smooth form of Parker's weights.
    """
    sides, turned = side_shares(beam.offsets), view_weights(beam.angles, 360.0)[:, None]
    if is_full_turn(beam):
        return (turned * sides).astype(np.float32)
    fan = np.degrees(np.arctan2(beam.offsets, beam.source_distance or np.inf))
    own = _presence(beam.angles, beam.angles)[:, None] * (sides + 1e-9)
    measured = (2 * beam.center - np.arange(beam.detectors) <= beam.detectors - 0.5) & (
        2 * beam.center - np.arange(beam.detectors) >= -0.5
    )
    opposite = _presence(beam.angles[:, None] + 180 - 2 * fan, beam.angles) * (1 - sides) * measured
    return (turned * own / (own + opposite)).astype(np.float32)


def missing_degrees(beam: Beam) -> float:
    """How much longer the arc would have to be for every line to be measured."""
    if is_full_turn(beam):
        return 0.0
    near = min(beam.center, beam.detectors - 1 - beam.center)
    fan = 2 * np.degrees(np.arctan2(near, beam.source_distance or np.inf))
    return max(0.0, float(180 + fan - np.degrees(view_weights(beam.angles, 360.0).sum())))


def _presence(wanted: NDArray[np.float64], angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """1 well inside an arc that `angles` cover, falling smoothly to 0 half a step beyond its ends."""
    order, after, widest = gaps(angles, 360.0)
    wedges = np.flatnonzero(after > min(widest, 90.0))
    step = float(np.median(after[after > 1e-4]))
    presence = np.ones(wanted.shape)
    for wedge in wedges:
        width = after[wedge] - min(step, after[wedge] / 2)
        away = np.abs((wanted - angles[order[wedge]] - after[wedge] / 2 + 180) % 360 - 180) - width / 2
        presence *= np.sin(np.pi / 2 * np.clip(away / _TAPER, 0, 1)) ** 2
    return presence
