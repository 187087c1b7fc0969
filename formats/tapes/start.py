"""Where a slice's pixels start.

The thesis's programs start them one word later than its text does, and nobody knows which a real tape
follows. The wrong start moves the image sideways, so each row begins or ends with a pixel from the far side
of another, and one unused word lies among the pixels.
"""

from collections.abc import Sequence

import numpy as np

from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from .layout import RowLayout
from .records import BLOCK_WORDS, RECORD_WORDS
from .recovery import Words

# Evidence is the logarithm of the odds for the later start.
_DECISIVE = 5.0
_NEIGHBOURS = 8
# The chance that an unused word repeats the unused one beside it, or is zero. Else it may be anything.
_BLANK, _ANY_WORD = 0.7, 0.3 / 65_536


def given_offset(options: ReadOptions, source: str) -> int | None:
    """How many words after the text's start the user has put the pixels, or None to judge that."""
    if not -BLOCK_WORDS <= options.pixel_offset <= RECORD_WORDS:
        raise TomochromeError(
            f"{source}: {named('pixel_offset')} must lie between -{BLOCK_WORDS} and {RECORD_WORDS} words, "
            f"not {options.pixel_offset}."
        )
    return None if options.judge_start and not options.pixel_offset else options.pixel_offset


def judged_offsets(slices: Sequence[tuple[Words, int]], layout: RowLayout) -> list[int]:
    """0 or 1 for each of (words, the text's start), which are slices that one program wrote alike.

    Where its data cannot tell, a slice follows the others if they agree and it has any detail, else the text.
    """
    evidence = [_evidence(words, start, layout) for words, start in slices]
    usual = {weight > 0 for weight in evidence if abs(weight) > _DECISIVE} == {True}
    offsets = []
    for weight, (words, start) in zip(evidence, slices, strict=True):
        shared = slice(start + 1, start + layout.count)
        pixels = words.values[shared][words.trusted[shared]]
        follows = usual and bool((pixels != pixels[:1]).any())
        offsets.append(int(weight > 0 if abs(weight) > _DECISIVE else follows))
    return offsets


def start_report(offsets: Sequence[int], given: int | None) -> tuple[str, list[str]]:
    """The header's wording for the starts of the slices, and a note if any was judged to be late."""
    if given is not None:
        return f"{given:+} words from the thesis's text, as asked", []
    late = [number for number, offset in enumerate(offsets, 1) if offset]
    if not late:
        return "as in the thesis's text", []
    if len(late) == len(offsets):
        which = "every slice" if len(late) > 1 else "the slice"
    elif len(late) > 1 and late == list(range(late[0], late[-1] + 1)):
        which = f"slices {late[0]} to {late[-1]}"
    else:
        which = f"slice{'s' * (len(late) > 1)} {', '.join(map(str, late))}"
    fact = f"one word late in {which}, as in the thesis's programs"
    return fact, [f"going by the data, the pixels start {fact}, and were read so."]


def _evidence(words: Words, start: int, layout: RowLayout) -> float:
    stop = start + layout.count
    if len(words.values) == stop:
        return -np.inf
    return _seams(words, start, layout) + _pixel_odds(words, stop, -1) - _pixel_odds(words, start, 1)


def _seams(words: Words, start: int, layout: RowLayout) -> float:
    """Whether the values jump one word after the text's start of each row, or at it."""
    places = start + np.unique(np.cumsum(layout.stored.sum(axis=1)))[1:-1, None] + np.arange(-1, 2)
    places = places[places[:, -1] < len(words.values)]
    triples = words.values[places[words.trusted[places].all(axis=1)]].astype(float)
    early, late = np.log1p(np.abs(np.diff(triples, axis=1))).T
    gains = late - early
    # Half the square of a standard score, signed.
    return float(gains.sum() * abs(gains.sum()) / (2 * gains @ gains)) if gains.any() else 0.0


def _pixel_odds(words: Words, at: int, inward: int) -> float:
    """Whether the word at one end is a pixel, like those `inward` of it, or is unused."""
    places = at + inward * np.arange(_NEIGHBOURS + 1)
    if places.max() >= len(words.values) or not words.trusted[places].all():
        return 0.0
    word, *beside = words.values[places].astype(float)
    scale = max(float(np.median(np.abs(np.diff(beside)))), 0.5)
    # Cauchy's tails allow for an edge.
    as_pixel = scale / np.pi / (scale**2 + min(abs(word - beside[0]), abs(word - np.median(beside))) ** 2)
    outside = words.values[at - inward : at - inward + 1]
    return float(np.log(as_pixel / (_BLANK * (word == 0 or word in outside) + _ANY_WORD)))
