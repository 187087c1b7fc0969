"""The energy that a file's name, a channel's label or a column's heading states."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from .band import Band, Filter

ENERGY_MARK = "\x01"
THRESHOLD = "Lower threshold (keV)"
"""The fact of a bin whose name gives only that. It is no band's energy, and serves to order them."""

# 33p5 and 33_5 are how a point is kept out of a file's name.
_NUMBER = r"(?:(?<![a-z])\d{2,3}_\d(?=[ _]?kev)|\d{1,4}(?:[.,p]\d{1,5})?)"
_UNIT = r"(?P<unit>kev|kvp?)"
_UNIT_AFTER = re.compile(
    rf"(?<!\d)(?<!\d\.)(?:(?P<low>{_NUMBER}) ?(?:kev)? ?(?P<link>-|–|_?to_?) ?)?"
    rf"(?P<value>{_NUMBER})[ _-]?[(\[]?{_UNIT}(?![a-z])",
    re.ASCII,
)
_UNIT_BEFORE = re.compile(rf"(?<![a-z])(?P<low>){_UNIT}[ _=-]?(?P<value>{_NUMBER})(?!\d)", re.ASCII)
_COUNTED = re.compile(
    r"(?:(?<![a-z])(?:bin|band|ch|channel|b|c|z|slice|scan|sample|rec|mouse|rat|run)[ _]?|\d{4}-)$"
)
_EDGE = r"\d{1,3}(?:[.p]\d{1,3})?"
_PAIR = re.compile(rf"(?<![\d.])({_EDGE})(?:[ _]?kev)? ?[_–-] ?({_EDGE})[ _]?kev", re.IGNORECASE)
_IN_EV = re.compile(r"(?<![\d.,])(\d{3,6}(?:\.\d{1,2})?)[ _]?ev(?![a-z])", re.IGNORECASE)
_OPEN_BEFORE = re.compile(
    r"(?:(?<![a-z])(?:th|thr|thres|thresh|threshold|over|above|gt)(?:\d[ _-])?|[>≥])[ _=-]?$"
)
_OPEN_AFTER = re.compile(r"\+(?![a-z\d])|[ _-]?(?:th|thr|thresh|threshold)(?![a-z])")
# Below 10, a number before a dash is more often a count than a threshold, unless the bin ends low too.
_LOW_BINS_END = 30
_TIN = re.compile(r"(?<![a-z])(?:sn|tin)(?![a-z])")
# These are computed from energy bands, and the energy in their names is not theirs.
_DERIVED = re.compile(
    r"(?<![a-z])(?:vnc|vnca|vue|zeff|blend|mixed|diff|difference|ratio|mask|labels?|seg|pc\d+)(?![a-z])"
)


def named_energy(text: str) -> Band | None:
    """A band called `text`, if that states one energy: ``80kVp``, ``33.5 keV``, ``bin2_21-26keV``."""
    found = _one_energy(text)
    return found[1] if found and not _DERIVED.search(text.lower()) else None


def named_energies(texts: Sequence[str]) -> list[Band | None]:
    """`named_energy` of each of a set of names, which explain each other.

    ``50keV`` after ``20-35keV`` and ``35-50keV`` is the threshold of the last bin.
    """
    found = [named_energy(text) for text in spelt_out(texts)]
    ends = {band.kev_range[1] for band in found if band and band.kev_range}
    singles = {band.kev for band in found if band and band.kev and not band.kev_range}
    if ends and len(singles) == 1 and 0 <= min(singles) - max(ends) <= 1:
        return [band and (_open_bin(band) if band.kev and not band.kev_range else band) for band in found]
    return found


def spelt_out(texts: Sequence[str]) -> list[str]:
    """The names with eV as keV, and with ``21_26keV`` as ``21to26keV`` if the next bin begins at 26."""
    texts = [_IN_EV.sub(lambda found: f"{float(found[1]) / 1000:.8g}keV", text) for text in texts]
    pairs = sorted({(_number(p[1]), _number(p[2])) for text in texts if (p := _PAIR.search(text[:1000]))})
    rising = len(pairs) > 1 and all(low < high for low, high in pairs)
    if rising and all(0 <= after[0] - before[1] <= 1 for before, after in pairwise(pairs)):
        return [_PAIR.sub(r"\1to\2keV", text) for text in texts]
    return texts


def with_energy_of(band: Band, named: Band | None) -> Band:
    """`band` with the energy of `named`, unless it already says what it is."""
    if band.kind or named is None:
        return band
    if THRESHOLD in named.facts:
        return replace(band, facts={**band.facts, **named.facts})
    filters = band.filters or named.filters
    return replace(band, kvp=named.kvp, kev=named.kev, kev_range=named.kev_range, filters=filters)


def without_energy(text: str) -> str:
    """`text` with `ENERGY_MARK` in the place of its energy and unit, and no mention of tin."""
    if named_energy(text) is None or (found := _one_energy(text)) is None:
        return text
    match = found[0]
    start, end = match.start("value") if _is_counter(match) else match.start(), match.end()
    if THRESHOLD in found[1].facts:
        before, after = _OPEN_BEFORE.search(match.string, 0, start), _OPEN_AFTER.match(match.string, end)
        start, end = before.start() if before else start, after.end() if after else end
    return re.sub(rf"(?i){_TIN.pattern}[ _-]?", "", text[:start] + ENERGY_MARK + text[end:])


def _one_energy(text: str) -> tuple[re.Match[str], Band] | None:
    # str.lower can change the length, and the places must hold for `text`.
    plain = re.sub("[A-Z]", lambda letter: letter[0].lower(), text[:1000])
    found = list(_UNIT_AFTER.finditer(plain)) or list(_UNIT_BEFORE.finditer(plain))
    tubes, photons = ([one for one in found if (one["unit"] == "kev") == kev] for kev in (False, True))
    if not found or len(tubes) > 1 or len(photons) > 1:
        return None
    match = (photons or tubes)[0]
    if not (value := _number(match["value"])):
        return None
    filters = (Filter("Sn"),) if _TIN.search(plain) else ()
    is_range = bool(match["low"]) and not _is_counter(match)
    if not photons:
        # 80-140 kVp is a pair, not one voltage.
        return None if is_range else (match, Band(text, kvp=value, filters=filters))
    if not is_range:
        is_open = _OPEN_BEFORE.search(plain, 0, match.start("value")) or _OPEN_AFTER.match(plain, match.end())
        return match, _open_bin(Band(text, kev=value)) if is_open else Band(text, kev=value)
    kvp = _number(tubes[0]["value"]) if tubes else None
    return match, Band(text, kvp=kvp, kev_range=(_number(match["low"]), value), filters=filters)


def _is_counter(match: re.Match[str]) -> bool:
    """Whether the number before a dash counts something, as in ``bin2-40keV``, and is no lower threshold."""
    if not (low := match["low"]):
        return False
    first, last = _number(low), _number(match["value"])
    if first >= last or "to" in match["link"]:
        return first >= last
    counted = _COUNTED.search(match.string, 0, match.start()) or re.match(r"0\d", low)
    return bool(counted) or not (first >= 10 or not low.isdigit() or (first > 2 and last <= _LOW_BINS_END))


def _open_bin(band: Band) -> Band:
    return replace(band, facts={THRESHOLD: band.kev})


def _number(text: str) -> float:
    return float(re.sub("[,p_]", ".", text))
