"""Finding where records are missing from a file that is too short.

A tape drive can skip a record and leave no trace, and every later pixel then lands in the wrong place.
Rows agree with their neighbours only where a record is in its own place, so the places that make the
rows agree best are found, by dynamic programming over the number of records missed so far.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..runtime import progress
from .layout import RowLayout
from .records import RECORD_WORDS

MAX_MISSING = 24

# Scores are log-likelihoods. Noise moves a record's score by about 50, so a gap must earn three times that.
_GAP_COST = 150.0
_LANDMARK_REWARD = 100.0
# Padding is mostly zeros and pixels mostly are not, which places the record where a slice ends.
_BLANK_PIXEL_COST = 1.0
_FILLED_PADDING_COST = 0.2
_SHUFFLE = np.random.default_rng(0).permutation(RECORD_WORDS)


@dataclass(frozen=True, eq=False)
class Words:
    """A file's words, each with whether it can be trusted, and the records (from 0) found to be missing."""

    values: NDArray[np.int16]
    trusted: NDArray[np.bool_]
    missing: tuple[int, ...] = ()


def restore_missing_records(
    words: Words,
    layout: RowLayout,
    starts: Sequence[int],
    length: int,
    landmarks: Sequence[tuple[int, int]] = (),
) -> Words:
    """`words` with untrusted zeros in the place of each record that is missing before the end.

    Args:
        words: the file as found.
        layout: how each slice is packed.
        starts: the word at which each slice's pixels begin in the whole file.
        length: how many words the whole file has.
        landmarks: (position, value) of words whose value is known.
    """
    present = -(-len(words.values) // RECORD_WORDS)
    shortfall = min(-(-length // RECORD_WORDS) - present, MAX_MISSING)
    if shortfall < 1 or present < 1:
        return words
    strides = np.full((present + shortfall) * RECORD_WORDS, -1, np.int16)
    for start in starts:
        room = strides[start : start + layout.count]
        room[:] = layout.strides[: len(room)]
    within, across = _scores(words, strides.reshape(-1, RECORD_WORDS), present, shortfall + 1)
    for position, value in landmarks:
        for shift in range(shortfall + 1):
            found = position - shift * RECORD_WORDS
            if 0 <= found < len(words.values) and words.values[found] == value:
                within[found // RECORD_WORDS, shift] += _LANDMARK_REWARD
    slots = np.arange(present) + _best_shifts(within, across)
    places = (slots[:, None] * RECORD_WORDS + np.arange(RECORD_WORDS)).ravel()[: len(words.values)]
    values, trusted = np.zeros(places[-1] + 1, np.int16), np.zeros(places[-1] + 1, bool)
    values[places], trusted[places] = words.values, words.trusted
    return Words(values, trusted, tuple(np.setdiff1d(np.arange(slots[-1]), slots).tolist()))


def _scores(
    words: Words, strides: NDArray[np.int16], present: int, shifts: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each (record, shift), how well its rows agree among themselves, and with the record before."""
    within, across = np.zeros((2, present, shifts))
    values = words.values.astype(np.float32)
    # Zeros pad the slices. They agree wherever they are put, so they are no evidence.
    telling = words.trusted & (values != 0)
    for record in progress.track(range(present), "Looking for missing records"):
        first = record * RECORD_WORDS
        here = np.arange(first, min(first + RECORD_WORDS, len(values)))
        own = values[here]
        content = own[own != 0]
        unrelated = np.abs(content - content[_SHUFFLE[len(content) > _SHUFFLE]]).sum() / max(len(content), 1)
        stride = strides[record : record + shifts, : len(here)]
        above = here - stride.clip(0)
        other = values.take(above, mode="clip")
        usable = (stride > 0) & (above >= 0) & telling[here] & telling.take(above, mode="clip")
        steps = np.abs(own - other)
        for score, pairs in ((within, usable & (above >= first)), (across, usable & (above < first))):
            count = pairs.sum(axis=1)
            mean = (steps * pairs).sum(axis=1) / count.clip(1)
            score[record] = count * np.log((unrelated + 1) / (mean + 1))
        blank = (own == 0) & (other == 0)
        within[record] -= _BLANK_PIXEL_COST * (blank & (stride >= 0) & words.trusted[here]).sum(axis=1)
        within[record] -= _FILLED_PADDING_COST * (telling[here] & (stride < 0)).sum(axis=1)
    return within, across


def _best_shifts(within: NDArray[np.float64], across: NDArray[np.float64]) -> NDArray[np.intp]:
    """The never-falling shift of each record that scores most."""
    shifts = np.arange(within.shape[1])
    jumps = np.where(shifts[:, None] < shifts, -_GAP_COST, -np.inf)
    total = within[0] - _GAP_COST * (shifts > 0)
    came_from = []
    for record in range(1, len(within)):
        np.fill_diagonal(jumps, across[record])
        paths = total[:, None] + jumps
        came_from.append(paths.argmax(axis=0))
        total = paths.max(axis=0) + within[record]
    chosen = [int(total.argmax())]
    for previous in reversed(came_from):
        chosen.append(int(previous[chosen[-1]]))
    return np.array(chosen[::-1])
