"""Comparing two bands a small patch at a time, which is what makes their contrast not matter.

Within a patch there are seldom more than two tissues, so one band is a straight-line function of the
other, of any slope and either sign. What the line leaves unexplained is noise or motion. The part of
it that looks like the reference's gradient gives the displacement, and the rest says how far to trust it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .motion import Floats, Motion

Image = NDArray[np.float32]

_SMOOTHING = 1.0
_LEAST_SMOOTHING = 0.7
# No patch is believed to match better than this share of its variance, however clean the data.
# With a lower floor, the fit locks on to one side of a sharp edge.
_MISMATCH_FLOOR = 4e-3
# A patch with less variance than this share of the image's is flat.
_FLAT = 1e-8
_FEWEST_PIXELS = 32


def binned(image: NDArray[Any], factors: NDArray[np.int64]) -> Image:
    """The mean of each block of `factors` samples; NaN if any is. A remainder at the far ends is dropped."""
    for axis, factor in enumerate(factors):
        if factor > 1:
            along = np.moveaxis(image, axis, 0)
            end = len(along) // factor * factor
            total = np.asarray(sum(along[first:end:factor] for first in range(factor)))
            image = np.moveaxis(total / np.float32(factor), 0, axis)
    return np.ascontiguousarray(image, np.float32)


def smoothed(image: Image, step: Floats) -> Image:
    """`image` blurred a little and scaled to unit deviation; NaN in and beside its padding."""
    valid = np.isfinite(image)
    if not valid.any():
        return image
    values = image[valid]
    plain = (image - np.float32(values.mean(dtype=float))) / np.float32(values.std(dtype=float) or 1.0)
    plain[~valid] = 0
    sigma = np.maximum(_SMOOTHING * step.min() / step, _LEAST_SMOOTHING)
    share = _blurred(valid.astype(np.float32), sigma)
    share[share < 0.8] = np.nan
    return _blurred(plain, sigma) / share


# The next two do what scipy.ndimage does. Importing that would add a fifth to the time of `pcat`.
def _blurred(image: Image, sigma: Floats) -> Image:
    """Through a Gaussian cut off at three deviations, with zeros beyond the edges."""
    for axis, deviation in enumerate(sigma):
        taps = np.exp(-0.5 * (np.arange(int(3 * deviation + 0.5) + 1) / deviation) ** 2)
        taps = (taps / (2 * taps.sum() - 1)).astype(np.float32)
        along, image = image.swapaxes(0, axis), image * taps[0]
        total = image.swapaxes(0, axis)
        for away, tap in enumerate(taps[1:], 1):
            part = along * tap
            total[away:] += part[:-away]
            total[:-away] += part[away:]
    return image


def interpolated(image: Image, indices: Floats) -> Image:
    """`image` read linearly at `indices` (axis, ...); NaN outside it."""
    first, inside, parts, strides = np.zeros(indices.shape[1:], np.intp), True, [], []
    for axis, (index, size) in enumerate(zip(indices, image.shape, strict=True)):
        whole = index.astype(np.intp).clip(0, max(size - 2, 0))
        parts.append(part := (index - whole).astype(np.float32))
        strides.append(math.prod(image.shape[axis + 1 :]) * (size > 1))
        inside &= (part >= 0) & (part <= min(size - 1, 1))
        first += whole * strides[-1]
    line = image.ravel()

    def from_axis(axis: int, offset: int) -> Image:
        if axis == image.ndim:
            return line[offset:].take(first)
        near = from_axis(axis + 1, offset)
        return near + parts[axis] * (from_axis(axis + 1, offset + strides[axis]) - near)

    return np.where(inside, from_axis(0, 0), np.float32(np.nan))


@dataclass(frozen=True)
class Match:
    """What the patches say about one trial motion.

    Attributes:
        weight: (patch, axis, axis), how well each patch fixes a displacement, in 1/pixel².
        pull: (patch, axis), `weight` times the further displacement that it asks for.
        agreement: each patch's squared correlation; 0 where it has too few valid pixels.
        overlap: how many patches had enough.
    """

    weight: Floats
    pull: Floats
    agreement: Floats
    overlap: int

    @property
    def score(self) -> float:
        """The mean mutual information of the patches, in nats, if each is taken as Gaussian.

        Patches that left the image do not count against it, until they are half of all.
        """
        return float(self._information.sum() / max(self.overlap, len(self.agreement) / 2, 1))

    @property
    def close_share(self) -> float:
        """The share of the overlapping patches that agree closely."""
        return int(np.count_nonzero(self.agreement > 0.85)) / max(self.overlap, len(self.agreement) / 2, 1)

    @property
    def apparent_shift(self) -> float | None:
        """The typical displacement across their edges that the patches ask for, in pixels. None if
        too few agree for that to mean anything. It understates shifts beyond a pixel or two."""
        strength = self.weight.trace(axis1=1, axis2=2)
        usable = (self.agreement > 0.5) & (strength > 0)
        if 2 * np.count_nonzero(usable) <= len(usable):
            return None
        return float(np.quantile(np.linalg.norm(self.pull[usable], axis=1) / strength[usable], 0.7))

    def clearly_beats(self, other: "Match") -> bool:
        """It is better, everywhere or in one place, by more than fitting noise and artefacts would give.

        On aligned real bands a free warp raises the score by up to 6%, and gains a nat in up to 0.2%
        of the patches. The bounds are about twice that.
        """
        mended = np.count_nonzero(self._information - other._information > 1)
        local = self.score > other.score and mended >= max(3, 0.0035 * len(self.agreement))
        return bool(local or self.score > 1.12 * other.score + 0.01)

    def beats_by_more_than_chance(self, other: "Match") -> bool:
        """The patches with shared detail gain consistently: their gains add up to two standard errors."""
        gains = (self._information - other._information)[np.maximum(self.agreement, other.agreement) > 0.7]
        return bool(gains.sum() > 2 * np.linalg.norm(gains))

    @property
    def _information(self) -> Floats:
        return -0.5 * np.log(1 + _MISMATCH_FLOOR - self.agreement)


class Patches:
    """The reference at one resolution, cut into patches.

    Args:
        image: the reference, binned by `factors`.
        factors: how many samples of the full image each of its samples covers, per axis.
        frame: the full image's size and sample distances.
        counted: where in `image` patches may lie, or None for anywhere.
        limit: keep no more patches than this, those with the most detail.
        outside: the weight of patches outside `counted`.
    """

    def __init__(
        self,
        image: Image,
        factors: NDArray[np.int64],
        frame: Motion,
        counted: NDArray[np.bool_] | None,
        limit: int,
        outside: float = 0.0,
    ) -> None:
        self.factors, self.step = factors, frame.step * factors
        self.image = smoothed(image, self.step)
        self._made_from = (image, factors, frame, counted, limit)
        self._masked = counted is not None
        side = 8 if image.ndim == 2 else 6
        self.size = np.minimum(np.clip(np.rint(side * self.step.min() / self.step), 3, side), image.shape)
        self.size = self.size.astype(int)
        self.grid = tuple(int(n) for n in image.shape // self.size)
        self._first = (np.array(image.shape) - self.grid * self.size) // 2
        self.axes = frame.places(
            [(np.arange(n) + 0.5) * f - 0.5 for n, f in zip(image.shape, factors, strict=True)]
        )
        self.centre_axes = [
            axis[first : first + count * size].reshape(count, size).mean(axis=1)
            for axis, first, count, size in zip(self.axes, self._first, self.grid, self.size, strict=True)
        ]

        gradients = [np.gradient(self.image, axis=axis) / np.float32(h) for axis, h in enumerate(self.step)]
        detail = self._cut(np.nan_to_num(sum(g * g for g in gradients))).sum(axis=1)
        say = (
            np.ones(len(detail)) if counted is None else np.where(self._cut(counted).any(axis=1), 1, outside)
        )
        detail = detail * say
        self.chosen = np.sort(np.argsort(-detail, kind="stable")[: min(limit, np.count_nonzero(detail))])
        self._say = say[self.chosen]
        self._flat = self._cut(np.arange(image.size, dtype=np.int32).reshape(image.shape))[self.chosen]
        features = np.stack([feature.ravel()[self._flat] for feature in (self.image, *gradients)], axis=1)
        self._valid = np.isfinite(features).all(axis=1)
        self._features = np.nan_to_num(features)
        indices = np.unravel_index(self._flat, image.shape)
        self._points = np.array([axis[index] for axis, index in zip(self.axes, indices, strict=True)])
        self.centres = self._points.mean(axis=2)

    @cached_property
    def with_surroundings(self) -> "Patches":
        """These patches, and with little say those outside the mask."""
        return Patches(*self._made_from, outside=0.05) if self._masked else self

    def match(self, moving: Image, motion: Motion) -> Match:
        """Compare with a band, binned and `smoothed` like the reference, under a trial motion."""
        axes = moving.ndim
        warping = motion.warp and motion.warp.on_grid(self.axes).reshape(axes, -1).take(self._flat, axis=1)
        origin = np.array([axis[0] for axis in self.axes])
        indices = (motion.moved(self._points, warping) - origin[:, None, None]) / self.step[:, None, None]
        found = interpolated(moving, indices)

        valid = self._valid & np.isfinite(found)
        count = valid.sum(axis=1)
        columns = np.concatenate([self._features, np.where(valid, found, 0)[:, None]], axis=1)
        columns *= valid[:, None]
        columns -= columns.sum(axis=2, keepdims=True) / np.maximum(count, 1).astype(np.float32)[:, None, None]
        columns *= valid[:, None]
        sums = (columns @ columns.transpose(0, 2, 1)).astype(float)

        flat = _FLAT * valid.shape[1]
        reference, band, both = sums[:, 0, 0] + flat, sums[:, -1, -1] + flat, sums[:, 0, -1]
        enough = count >= _FEWEST_PIXELS
        slope = both / reference * enough
        agreement = np.minimum(slope * both / band, 1)
        # A gain and an offset imitate part of any shift; only the rest of the gradient counts.
        shared = sums[:, 1:-1, 0] / reference[:, None]
        detail = sums[:, 1:-1, 1:-1] - shared[:, :, None] * sums[:, None, 0, 1:-1]
        misfit = sums[:, 1:-1, -1] - shared * both[:, None]
        trust = self._say * agreement / (band * (1 + _MISMATCH_FLOOR - agreement))
        weight, pull = (trust * slope**2)[:, None, None] * detail, -(trust * slope)[:, None] * misfit
        return Match(weight, pull, agreement, int(enough.sum()))

    def confirm(self, moving: Image, motion: Motion) -> bool:
        """Whether clearly more patches agree under `motion` than by chance, which smooth images often do.

        Chance is measured under motions that are wrong by two patches.
        """
        found = self.match(moving, motion).close_share
        if found < max(0.02, 2 / max(len(self.chosen), 1)):
            return False
        away = np.zeros((2, moving.ndim))
        away[:, -2:] = 2 * (self.size * self.step)[-2:] * [[1, 1], [1, -1]]
        chance = np.mean([self.match(moving, motion.after(step, np.zeros(3))).close_share for step in away])
        return bool(found > min(3 * chance + 4 / len(self.chosen), 0.7))

    def spread(self, values: Floats) -> Floats:
        """Per-patch `values` (patch, ...) on the whole grid of patches, (..., *grid); 0 if not kept."""
        whole = np.zeros((math.prod(self.grid), *values.shape[1:]))
        whole[self.chosen] = values
        return np.moveaxis(whole, 0, -1).reshape(*values.shape[1:], *self.grid)

    def _cut(self, image: NDArray[Any]) -> NDArray[Any]:
        """(patch, pixel)."""
        ends = self._first + self.grid * self.size
        tiles = image[tuple(map(slice, self._first, ends))].reshape(
            np.stack([self.grid, self.size], 1).ravel()
        )
        order = [*range(0, tiles.ndim, 2), *range(1, tiles.ndim, 2)]
        return tiles.transpose(order).reshape(math.prod(self.grid), -1)
