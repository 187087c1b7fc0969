"""Which rod in the image is which row of the table."""

from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..substances import Floats
from .fitting import PhantomModel

# The squared error, in deviations, beyond which a row is rather left without a rod.
_UNLIKE = 16.0
# Within this of the disc, a row is not looked for: a streak would pass for it.
_INVISIBLE = 0.6
_BARELY_SEEN = 4.0
_ROUNDS = 3
# Relative to water. A rod that reads this like the disc in every band is only noise.
_SAME = 0.008
# Relative to water: how well a rod's reading and its row can agree at best.
_AT_BEST = 0.006
# Another pairing is ruled out once its squared errors, in deviations, are greater by this.
_RULED_OUT = 9.0


def match_rods(model: PhantomModel, rods: Floats, clarities: Floats, background: Floats) -> dict[int, int]:
    """For each row of the table that has one, its rod.

    Rows are paired with the rods that read most like them, the model is fitted to those pairs, and
    they are paired again.

    Args:
        rods: (rod, band) values above that for nothing.
        clarities: how surely each is a rod, from 1 up.
        background: the same for the disc. A row that reads like it may well be invisible.
    """
    fit, pairs = model.start, {}
    seen = np.vstack([rods, background]) / model.water
    blind = not all(band.kind.is_energy for band in model.scan.bands)
    for turn in range(_ROUNDS):
        expected = model.predicted(fit) / model.water
        level = expected.mean(axis=1, keepdims=True)
        size, slope = np.abs(level - 1), np.abs(expected - level).max(axis=1, keepdims=True)
        solvent = np.array([[0.4 * one.concentration / 1000] for one in model.inserts])
        error = seen[None] - expected[:, None]
        common = error.mean(axis=2)
        across = np.abs(error - common[..., None]).max(axis=2)
        trust = 2.0 if turn == 0 else 1.0
        costs = (common / (0.015 + solvent + trust * 0.08 * size)) ** 2
        if turn or not blind:
            costs += (across / (0.006 + 0.02 * size + trust * 0.15 * slope)) ** 2
        costs[:, :-1] += _UNLIKE * (np.abs(seen[:-1] - seen[-1]).max(axis=1) < _SAME)
        costs[:, :-1] += _BARELY_SEEN / clarities**2
        unseen = np.where(costs[:, -1:] < _INVISIBLE, 0, np.minimum(costs[:, -1:] + 2, _UNLIKE))
        alone = np.where(np.eye(len(costs), dtype=bool), unseen, np.inf)
        rows, columns = linear_sum_assignment(np.hstack([costs[:, :-1], alone]))
        found = {
            row: rod for row, rod in zip(rows.tolist(), columns.tolist(), strict=True) if rod < len(rods)
        }
        if found == pairs or len(found) < 2:
            return found
        pairs = found
        fit = model.fit(list(pairs), rods[list(pairs.values())])
    return pairs


def doubtful_rows(
    model: PhantomModel, pairs: dict[int, int], rods: Floats, errors: Floats
) -> list[tuple[int, int]]:
    """The pairs of rows that would fit nearly as well if they swapped rods, or if one gave the other its rod.

    Args:
        pairs: from `match_rods`, as are `rods`.
        errors: the standard error of each rod's mean over the bands.
    """
    expected = model.predicted(model.fit(list(pairs), rods[list(pairs.values())]))
    deviations = np.hypot(errors / model.water.mean(), _AT_BEST)
    misses = (rods[None] - expected[:, None]) / model.water
    costs = np.mean(misses**2, axis=2) / deviations**2

    def loss(row: int, other: int) -> float:
        return costs[other, pairs[row]] - costs[row, pairs[row]] if row in pairs else 0.0

    return [
        (one, other)
        for one, other in combinations(range(len(expected)), 2)
        # Rows that are the same may as well swap.
        if (one in pairs or other in pairs)
        and not np.allclose(expected[one], expected[other])
        and loss(one, other) + loss(other, one) < _RULED_OUT
    ]
