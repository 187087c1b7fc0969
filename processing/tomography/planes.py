"""A cone's tilt and sense of rotation, from the planes that two views share.

A plane through two places of the source cuts each of their views in a line. Along both lines, the line
integrals over the cosine of their angle from the plane's middle add up to the same. That holds for any two
views, so it serves a short scan, where few rays have an opposite.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, optimize

from .beam import Beam
from .coverage import gaps

Floats = NDArray[np.float64]

_WIDTH, _VIEWS = 128, 20
# In degrees. Nearer views differ too little, and the line through sources further apart nears the object.
_APART = (45.0, 125.0)
_TRIED = np.arange(-12.0, 13, 4)
# A tilt is believed if one that is so many degrees off fits so many times worse.
_OFF, _WORSE, _WORSE_MOVING = 2.0, 1.3, 1.05
_NO_PLANES = 1e30


def spread_views(angles: Floats) -> NDArray[np.intp]:
    """The few views that `Planes` needs, evenly along the arc."""
    order, after, _ = gaps(angles, 360.0)
    return np.roll(order, -1 - int(after.argmax()))[:: max(1, round(len(order) / _VIEWS))]


def narrowed(views: NDArray[np.float32]) -> NDArray[np.float32]:
    """`views` with their columns averaged down to what `Planes` takes."""
    count = views.shape[-1] // (step := _step(views.shape[-1]))
    return views[..., : count * step].reshape(*views.shape[:-1], count, step).mean(axis=-1)


def _step(detectors: int) -> int:
    return -(-detectors // _WIDTH)


class Planes:
    """The sums along the lines in which pairs of views share their planes.

    `views` are (view, row, column): the `spread_views`, `narrowed`, at these evenly spaced `heights` from the
    central row. `beam` is theirs.
    """

    def __init__(self, views: NDArray[np.float32], heights: Floats, beam: Beam) -> None:
        step, self._heights, self._rise = _step(beam.detectors), heights, float(heights[1] - heights[0])
        # Smooth values keep the same noise wherever they are interpolated. More would bias the tilt.
        self._views = ndimage.gaussian_filter1d(views, 0.8 * max(step / self._rise, 1), 1, mode="nearest")
        self._across = (step * np.arange(views.shape[2]) + (step - 1) / 2 - beam.center).astype(np.float32)
        self._distance = float(beam.source_distance or np.inf)
        self._levels = np.arange(heights[0], heights[-1], max(step, self._rise), dtype=np.float32)[:, None]
        fan = np.degrees(np.arctan2(abs(self._across).max(), self._distance))
        # Of pairs that lie equally far apart: their views, and half the angle between them.
        self._groups: list[tuple[NDArray[np.intp], NDArray[np.intp], Floats]] = []
        for lag in range(1, len(views) - 2):
            first = np.arange(len(views) - lag)
            apart = (beam.angles[first + lag] - beam.angles[first] + 180) % 360 - 180
            kept = (abs(apart) >= _APART[0]) & (abs(apart) <= min(_APART[1], 150 - 2 * fan))
            if kept.sum() > 2:
                self._groups.append((first[kept], first[kept] + lag, np.radians(apart[kept]) / 2))

    @property
    def misfit(self) -> float:
        """The mean square by which paired views disagree at the best tilt."""
        return self._misfits(self._best)[0]

    def tilt(self, rival: float | None) -> float | None:
        """The tilt in degrees, or None if the views do not fix it, or are about as content with a `rival`."""
        below, least, above = (self._misfits(self._best + off) for off in (-_OFF, 0, _OFF))
        others = [below[0], above[0], *([] if rival is None else self._misfits(rival)[:1])]
        # The detector's own pattern can favour a tilt too, but it is the same in all pairs.
        moves = (below[1] + above[1]) / 2 > _WORSE_MOVING * least[1] + 1e-6 * below[0]
        return self._best if moves and min(others) > _WORSE * least[0] else None

    @cached_property
    def _best(self) -> float:
        def misfit(tilt: float) -> float:
            return self._misfits(tilt)[0]

        near = min(_TRIED, key=misfit)
        found = optimize.minimize_scalar(misfit, bounds=(near - 3, near + 3), options={"xatol": 0.02})
        return float(found.x)  # pyright: ignore[reportAttributeAccessIssue]

    def _misfits(self, tilt: float) -> tuple[float, float]:
        """The mean square by which paired views disagree at this tilt, and its part that varies by pair."""
        whole, varying = [], []
        for first, second, halves in self._groups:
            differences = self._sums(first, halves, tilt) - self._sums(second, -halves, tilt)
            # The tube's flicker is the same in all planes, so only changes from plane to plane count.
            changes = ndimage.gaussian_filter1d(differences, 2.0, order=1, truncate=2.5, mode="nearest")
            changes = changes[:, np.isfinite(changes).all(axis=0)]
            whole += list(np.square(changes).mean(axis=0))
            varying += list(changes.var(axis=0))
        return (float(np.mean(whole)), float(np.mean(varying))) if whole else (_NO_PLANES, _NO_PLANES)

    def _sums(self, views: NDArray[np.intp], halves: Floats, tilt: float) -> Floats:
        """(view, plane), for planes at even heights on the axis. NaN where one leaves the detector."""
        across, count, width = self._across, len(self._heights), len(self._across)
        cosine, sine = math.cos(math.radians(tilt)), math.sin(math.radians(tilt))
        nearing = np.tan(halves, dtype=np.float32)[:, None, None] / self._distance
        slope = -nearing * self._levels
        rows = (self._levels + across * (slope * cosine - sine)) / (cosine + slope * sine)
        right, up = across * cosine - rows * sine, across * sine + rows * cosine
        slant = np.sqrt(1 + (right**2 + up**2) / self._distance**2)
        weights = 1 / ((1 - right * nearing) * slant * (cosine + slope * sine))
        places = (rows - float(self._heights[0])) / self._rise
        below = np.floor(places.clip(0, count - 2))
        at = (views[:, None, None] * count + below.astype(np.intp)) * width + np.arange(width)
        low, high = self._views.take(at), self._views.take(at + width)
        sums = ((low + (high - low) * (places - below)) * weights).sum(axis=2)
        return np.where(((places >= 0) & (places <= count - 1)).all(axis=2), sums, np.nan)
