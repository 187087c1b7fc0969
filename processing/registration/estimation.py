"""Finding a band's motion: a coarse search, then Gauss-Newton steps from coarse to fine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.progress import check_cancelled
from .motion import Floats, Motion
from .patches import Image, Match, Patches, binned, interpolated, smoothed
from .warp import Warp

SMALLEST_SIDE = 16
FEWEST_SLICES = 4

_COARSEST_SIDE = 40
_SEARCH_DEGREES = (0, -8, 8, -16, 16, -24, 24, -32, 32)
_DAMPING = 1e-3
_STIFFNESS = 150.0
_USUAL_SPACING = 32.0
_SLIGHT_TURN_PIXELS = 0.1
_REACH_PIXELS = 100.0


@dataclass(frozen=True)
class Estimate:
    """A band's motion.

    Attributes:
        before: how well the band matches the reference as it lies.
        after: how well it does once the motion is undone.
        matched: False if the two share no detail, in which case the motion is none.
    """

    motion: Motion
    before: Match
    after: Match
    matched: bool = True


class Reference:
    """A 2-D or 3-D image, prepared so that any number of bands can be aligned to it.

    Args:
        image: NaN where invalid; already binned by `factors`, as the bands will be.
        frame: the full image's size and sample distances.
        factors: the binning per axis.
        counted: where in `image` to compare, or None for everywhere.
        limit: the most patches to compare at each resolution.
    """

    def __init__(
        self,
        image: Image,
        frame: Motion,
        factors: Sequence[int] | None = None,
        counted: NDArray[np.bool_] | None = None,
        limit: int = 4000,
    ) -> None:
        self.frame = frame
        total = np.array(factors or [1] * image.ndim)
        self._halvings: list[NDArray[np.int64]] = []
        self.levels = [Patches(image, total, frame, counted, limit)]
        while min(image.shape[-2:]) >= 2 * _COARSEST_SIDE:
            step = frame.step * total
            halve = (step < 1.5 * step[-2:].min()) & (np.array(image.shape) >= SMALLEST_SIDE)
            self._halvings.append(halving := np.where(halve, 2, 1))
            image, total = binned(image, halving), total * halving
            counted = None if counted is None else binned(counted.astype(np.float32), halving) > 0
            self.levels.append(Patches(image, total, frame, counted, limit))

    def align(
        self,
        image: Image,
        *,
        rotate: bool = True,
        warp_spacing: float | None = None,
        tolerance: float = 0.003,
        search: Sequence[float] = _SEARCH_DEGREES,
    ) -> Estimate:
        """The motion of one band.

        Args:
            image: the band, binned like the reference.
            rotate: False to look for a shift alone.
            warp_spacing: look for a warp too, with control points this many pixels apart.
            tolerance: stop at steps shorter than this share of a sample.
            search: the in-plane rotations from which to start, in degrees.
        """
        images = [image]
        for halving in self._halvings:
            images.append(binned(images[-1], halving))
        stages = [(p, smoothed(one, p.step)) for p, one in zip(self.levels, images, strict=True)][::-1]
        finest, band = stages[-1]
        before = finest.match(band, self.frame)
        if not len(finest.chosen):
            return Estimate(self.frame, before, before, matched=False)

        motion = _start(*stages[0], self.frame, search if rotate else (0,), rotate)
        for stage in stages:
            motion = _fit_rigid(*stage, motion, rotate, tolerance if stage is stages[-1] else 0.03)
        motion = _without_idle_turn(stages, motion, tolerance)
        after = finest.match(band, motion)
        if after.score <= before.score:
            motion, after = self.frame, before
        if warp_spacing is not None:
            # A warp can leave the table where it is while the body moves, so the table has a say in it.
            warped = _fit_warp([(p.with_surroundings, one) for p, one in stages], motion, warp_spacing)
            if (match := finest.match(band, warped)).clearly_beats(after):
                motion, after = warped, match
        if any(patches.confirm(one, motion) for patches, one in stages):
            return Estimate(motion, before, after)
        return Estimate(self.frame, before, before, matched=False)

    def distances(self, estimate: Estimate) -> Floats:
        """How far the patches that agree moved, in pixels. Elsewhere the motion is only extrapolated."""
        patches, motion, agreement = self.levels[0], estimate.motion, estimate.after.agreement
        if motion.still:
            return np.zeros(1)
        warping = motion.warp and motion.warp.on_grid(patches.centre_axes).reshape(len(motion.shape), -1)
        moved = motion.moved(patches.centres, None if warping is None else warping[:, patches.chosen])
        return np.linalg.norm(moved - patches.centres, axis=0)[
            agreement >= min(0.85, np.quantile(agreement, 0.9))
        ]

    def compare(self, image: Image) -> Match:
        """How well a band matches as it lies."""
        return self.levels[0].match(smoothed(image, self.levels[0].step), self.frame)


def _start(patches: Patches, band: Image, frame: Motion, degrees: Sequence[float], rotate: bool) -> Motion:
    """No motion, unless a correlation of the edges finds a start that ends clearly better."""
    near = _fit_rigid(patches, band, frame, rotate, 0.03)
    size = [n + n // 2 for n in band.shape]
    axes = tuple(range(band.ndim))
    edges = _edges(band, patches.step)
    target = np.fft.rfftn(_edges(patches.image, patches.step), size, axes).conj()
    points = np.array(np.meshgrid(*patches.axes, indexing="ij"))
    origin = np.array([axis[0] for axis in patches.axes])
    best, far = -np.inf, frame
    for angle in degrees:
        turned = frame.after(np.zeros(band.ndim), np.radians([angle, 0, 0]))
        indices = ((turned.moved(points).T - origin) / patches.step).T
        trial = np.nan_to_num(interpolated(edges, indices)) if angle else edges
        correlation = np.fft.irfftn(np.fft.rfftn(trial, size, axes) * target, size, axes)
        if correlation.max() > best:
            peak = np.array(np.unravel_index(correlation.argmax(), size))
            lag = (peak + np.array(size) // 2) % size - np.array(size) // 2
            best, far = correlation.max(), turned.after(lag * patches.step, np.zeros(3))
    if far.still:
        return near
    far = _fit_rigid(patches, band, far, rotate, 0.03)
    return far if patches.match(band, far).score > 1.1 * patches.match(band, near).score + 0.05 else near


def _without_idle_turn(stages: Sequence[tuple[Patches, Image]], motion: Motion, tolerance: float) -> Motion:
    """A shift alone if that fits as well, so that noise cannot turn a round phantom."""
    patches, band = stages[-1]
    turned = patches.match(band, motion)
    if not (shared := patches.centres[:, turned.agreement > 0.7]).size:
        return motion
    moves = motion.moved(shared) - shared
    shift = moves.mean(axis=1)
    if np.abs(moves.T - shift).max() < _SLIGHT_TURN_PIXELS:
        return motion
    plain = replace(motion, rotation=np.eye(band.ndim), shift=shift)
    for stage in stages[-2:]:
        plain = _fit_rigid(*stage, plain, False, tolerance if stage is stages[-1] else 0.03)
    shifted = patches.match(band, plain)
    return motion if turned.beats_by_more_than_chance(shifted) or turned.clearly_beats(shifted) else plain


def _edges(image: Image, step: Floats) -> Image:
    strength = np.sqrt(sum((np.gradient(image, axis=axis) / h) ** 2 for axis, h in enumerate(step)))
    valid = np.isfinite(strength)
    return np.where(valid, strength - (strength[valid].mean() if valid.any() else 0), 0)


def _fit_rigid(patches: Patches, band: Image, motion: Motion, rotate: bool, tolerance: float) -> Motion:
    axes, centres = band.ndim, patches.centres.T
    if not len(centres):
        return motion
    # Angles are scaled by the radius, so that every unknown is a distance.
    radius = max(float(np.sqrt((centres**2).sum(axis=1).mean())), 1.0)
    if axes == 2:
        turning = np.stack([-centres[:, 1], centres[:, 0]], axis=1)[:, :, None]
    else:
        turning = np.cross(np.eye(3), centres[:, None]).transpose(0, 2, 1)
    shifting = np.broadcast_to(np.eye(axes), (len(centres), axes, axes))
    effect = np.concatenate([shifting, turning * (rotate / radius)], axis=2)
    rows = effect.reshape(-1, effect.shape[2])
    previous, share = np.zeros(effect.shape[2]), 1.0
    for _ in range(40):
        check_cancelled()
        match = patches.match(band, motion)
        matrix = rows.T @ (match.weight @ effect).reshape(rows.shape)
        if not (largest := matrix.diagonal().max()) > 0:
            break
        # Damping keeps still what the image cannot tell, such as the rotation of a disc.
        change = np.linalg.solve(
            matrix + _DAMPING * largest * np.eye(len(matrix)), rows.T @ match.pull.ravel()
        ).astype(float)
        if change @ previous < -0.5 * previous @ previous:
            share /= 2
        previous = change
        motion = motion.after(share * change[:axes], share * change[axes:] / radius)
        if share * np.abs(change).max() < tolerance * patches.step.min():
            break
    return motion


def _fit_warp(stages: Sequence[tuple[Patches, Image]], motion: Motion, spacing: float) -> Motion:
    warp = Warp.flat((np.array(motion.shape) - 1) * motion.step, spacing)
    # Closer control points are asked for to follow finer motion, so they also bend more easily.
    stiffness = _STIFFNESS * min(spacing / _USUAL_SPACING, 1) ** 4 * warp.stiffness(_REACH_PIXELS)
    for patches, band in stages:
        # Coarse patches are fewer and less sure, so the warp stiffens as the resolution falls.
        area = np.prod(patches.step * patches.size) / (64 * patches.step.min() ** 2)
        for _ in range(12 if band.ndim == 2 else 6):
            check_cancelled()
            match = patches.match(band, replace(motion, warp=warp))
            weight, pull = patches.spread(match.weight * area), patches.spread(match.pull * area)
            last, warp = warp, warp.improved(patches.centre_axes, weight, pull, stiffness)
            change = warp.on_grid(patches.centre_axes) - last.on_grid(patches.centre_axes)
            felt = (weight.trace() * (change**2).sum(axis=0)).sum() / (weight.trace().sum() or 1)
            if np.sqrt(felt) < 0.01 * patches.step.min():
                break
    return replace(motion, warp=warp)
