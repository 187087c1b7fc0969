"""What a band's own views show: the axis's direction, place and tilt, and the sense of rotation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...formats.runtime.parallel import parallel_map
from .beam import Beam
from .center import center_of, opposite_mismatch, shows_center
from .coverage import is_full_turn, view_weights
from .planes import Planes, narrowed, spread_views
from .sinograms import Sinograms
from .stack import Stack
from .symmetry import Line, mirror_line

FEW_ROWS = 16
"""With fewer than this, a detector shows neither the direction nor the tilt of the axis."""

_MOST_ROWS = 256
_MOST_VIEWS = 400
_STRIPS = 7
_CLEARLY = 0.75
_FEWEST_FOR_SENSE = 20
# From the source to the axis, in widths of the detector.
_LIKELY_DISTANCES = (1.5, 3.0, 6.0, 12.0)


def lies_along_rows(stack: Stack) -> bool | None:
    """Whether the axis lies across the slices of `stack`, and not through them; None if its views do not say.

    Things move across the axis as they turn, and hardly along it.
    """
    if min(stack.slices, stack.detectors) < FEW_ROWS or stack.views < 8 or stack.view(0, 0) is None:
        return None

    def profiles(index: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        view = np.nan_to_num(np.asarray(stack.view(0, index)), posinf=0, neginf=0)
        # Line integrals have zeros beside the object, and intensities none.
        view = np.log(np.maximum(view, 1e-3 * np.abs(view).max() + 1e-30)) if counted else view
        return view.mean(axis=1, dtype=float), view.mean(axis=0, dtype=float)

    counted = bool(np.mean(np.asarray(stack.view(0, 0)) > 0) > 0.99)
    chosen = np.unique(np.arange(24) * stack.views // 24).tolist()
    rows, columns = (np.array(one) for one in zip(*parallel_map(profiles, chosen), strict=True))
    floor = 1e-4 * max(rows.var(), columns.var()) + 1e-30
    ratio = (_motion(rows) + floor) / (_motion(columns) + floor)
    if not 1 / 3 < ratio < 3:
        return bool(ratio > 1)
    # A round rod on the axis does not move, but it has edges only across it.
    return True if rows.mean(axis=0).var() > 30 * columns.mean(axis=0).var() + floor else None


def _motion(profiles: NDArray[np.float64]) -> float:
    """How much some (view, place) profiles change from view to view, but for noise and flicker."""
    changes = profiles - profiles.mean(axis=0)
    changes -= changes.mean(axis=1, keepdims=True)
    return float(ndimage.gaussian_filter1d(changes, profiles.shape[1] / 50, axis=1).var())


@dataclass(frozen=True)
class _Sums:
    """Sums over the detector's rows, and over the views.

    Attributes:
        rows: those that were read.
        mean: (row, detector), the mean of the views.
        strips: (strip, view, detector), means over smooth bands of rows. They hold less noise than one row,
            and a cone's shadows stay in them as they rise and fall.
        strip_rows: the row at which each strip's edges lie, on average.
        central: (view, detector), the mean over a band about the central row.
        few: (view, row, column), what `Planes` takes.
    """

    rows: NDArray[np.intp]
    mean: NDArray[np.float64]
    strips: NDArray[np.float32]
    strip_rows: NDArray[np.float64]
    central: NDArray[np.float32]
    few: NDArray[np.float32]


class Survey:
    """Works out each fact when it is first asked for, in columns of `Sinograms.level_views`."""

    def __init__(self, sinograms: Sinograms, band: int) -> None:
        self._sinograms, self._band = sinograms, band
        beam = sinograms.beam(band)
        self._views = slice(None, None, -(-len(beam.angles) // _MOST_VIEWS))
        self._beam = beam.of_views(self._views)

    @cached_property
    def turns_as_given(self) -> bool | None:
        """Whether a fan's opposite rays agree under the given sense, or the other; None if unclear."""
        if self._beam.source_distance is None or not shows_center(self._beam.angles, _FEWEST_FOR_SENSE):
            return None
        (given, _), (other, _) = self._senses
        # In a short scan few rays have an opposite, and those alone can favour the wrong sense.
        if not is_full_turn(self._beam) and len(self._sums.rows) >= FEW_ROWS:
            ahead, back = (planes.misfit + 1e-30 for planes in self._planes)
            given, other = given * ahead, other * back
        return True if given < _CLEARLY * other else False if other < _CLEARLY * given else None

    @cached_property
    def line(self) -> Line:
        """The axis. Its tilt is None if the views do not fix it."""
        reverse = self.turns_as_given is False
        if self._is_level and not reverse:
            return Line(float(np.median(self._sinograms.probed_centers(self._band))), None)
        beam = self._senses[reverse][1] if self._beam.source_distance else self._centred(self._beam)
        sums, row = self._sums, self._sinograms.central_row
        if len(sums.rows) < FEW_ROWS or not shows_center(beam.angles):
            return Line(beam.center, None)
        if is_full_turn(beam):
            return mirror_line(sums.mean, sums.rows.astype(float) - row, beam.center)
        edges = np.diff(sums.strips, axis=2).std(axis=(1, 2))
        full = np.flatnonzero(edges > edges.max() / 4)
        columns = np.array(list(parallel_map(lambda n: center_of(sums.strips[n], beam), full.tolist())))
        line = Line.through(sums.strip_rows[full] - row, columns, self._sinograms.stack.slices, beam.center)
        if beam.source_distance is None:
            return line
        # Strips show the axis of what is long. A round object misleads them, and there the planes are sure.
        tilt = self._planes[reverse].tilt(line.tilt)
        return line if tilt is None else Line(beam.center, tilt)

    @cached_property
    def better_distance(self) -> float | None:
        """A distance of the source, in pixels at the axis, under which a full turn agrees far better."""
        if not (is_full_turn(self._beam) and shows_center(self._beam.angles)):
            return None
        beam = self._senses[self.turns_as_given is False][1] if self._beam.source_distance else self._beam
        if beam.source_distance is None:
            beam = replace(beam, center=self.line.center)
            distances = [n * beam.detectors * sense for n in _LIKELY_DISTANCES for sense in (1, -1)]
        else:
            distances = [n * beam.source_distance for n in (0.25, 0.5, 2, 4)]
        # A source behind the detector stands for the other sense.
        tried = {abs(one): np.inf for one in distances}
        for one in distances:
            tried[abs(one)] = min(tried[abs(one)], self._mismatch(replace(beam, source_distance=one)))
        best = min(tried, key=tried.__getitem__)
        return best if tried[best] < 0.5 * self._mismatch(beam) else None

    @cached_property
    def _is_level(self) -> bool:
        """Whether a few rows will do: each is a sinogram in its own right, and they agree on the axis."""
        sinograms = self._sinograms
        if sinograms.is_cone or sinograms.stack.slices < FEW_ROWS:
            return not sinograms.is_cone
        centers = sinograms.probed_centers(self._band)
        return not shows_center(self._beam.angles) or (len(centers) > 1 and np.ptp(centers) < 0.25)

    @cached_property
    def _senses(self) -> list[tuple[float, Beam]]:
        """For the given sense and the other, the mismatch at the best centre, and that beam."""
        beams = [replace(self._beam, angles=sense * self._beam.angles) for sense in (1, -1)]
        _ = self._sums
        return [(self._mismatch(beam), beam) for beam in parallel_map(self._centred, beams)]

    @cached_property
    def _planes(self) -> list[Planes]:
        """For the given sense and the other."""
        sums, spread = self._sums, spread_views(self._beam.angles)
        heights = sums.rows.astype(float) - self._sinograms.central_row
        return [
            Planes(sums.few, heights, replace(beam, angles=beam.angles[spread])) for _, beam in self._senses
        ]

    def _centred(self, beam: Beam) -> Beam:
        return replace(beam, center=center_of(self._sums.central, beam))

    def _mismatch(self, beam: Beam) -> float:
        central = self._sums.central
        return opposite_mismatch(central, beam)(beam.center) + 1e-6 * float(central.var()) + 1e-30

    @cached_property
    def _sums(self) -> _Sums:
        sinograms, beam = self._sinograms, self._beam
        count = sinograms.stack.slices
        rows = (
            np.sort(sinograms.stack.probes)
            if self._is_level
            else np.arange(0, count, -(-count // _MOST_ROWS))
        )
        middles = np.append((np.arange(_STRIPS) + 0.5) * count / _STRIPS - 0.5, sinograms.central_row)
        shares = 1 / (1 + ((rows[:, None] - middles) / (count / _STRIPS)) ** 2) ** np.append([4] * _STRIPS, 2)
        shares = (shares / shares.sum(axis=0)).astype(np.float32)
        turned = view_weights(beam.angles, 360.0).astype(np.float32)
        strips = np.zeros((_STRIPS + 1, len(beam.angles) * beam.detectors), np.float32)
        means, edges, few, spread = [], [], [], spread_views(beam.angles)
        for group in np.array_split(np.arange(len(rows)), -(-len(rows) // 16)):
            read = parallel_map(
                lambda z: sinograms.level_views(self._band, z)[self._views], rows[group].tolist()
            )
            block = np.stack(list(read))
            strips += shares[group].T @ block.reshape(len(block), -1)
            means += list(turned @ block / turned.sum())
            few.append(narrowed(block[:, spread]))
            edges += list(np.square(np.diff(block[:, ::8, ::2], axis=2)).mean(axis=(1, 2)))
        held = shares[:, :_STRIPS] * (np.sqrt(edges)[:, None] + 1e-30)
        *others, central = strips.reshape(_STRIPS + 1, -1, beam.detectors)
        places, views = rows @ held / held.sum(axis=0), np.concatenate(few).swapaxes(0, 1).copy()
        return _Sums(rows, np.array(means, float), np.array(others), places, central, views)
