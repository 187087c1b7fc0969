"""The energy that a file's name, a channel's label or a column's heading states."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .band import Band, Filter

ENERGY_MARK = "\x01"

# 33p5 and 33_5 are how a point is kept out of a file's name.
_NUMBER = r"(?:(?<![a-z])\d{2,3}_\d(?=[ _]?kev)|\d{1,4}(?:[.,p]\d{1,3})?)"
_UNIT = r"(?P<unit>kev|kvp?)"
_UNIT_AFTER = re.compile(
    rf"(?<!\d)(?<!\d\.)(?:(?P<low>{_NUMBER}) ?(?:kev)? ?(?:-|–|_?to_?) ?)?"
    rf"(?P<value>{_NUMBER})[ _-]?[(\[]?{_UNIT}(?![a-z])",
    re.ASCII,
)
_UNIT_BEFORE = re.compile(rf"(?<![a-z])(?P<low>){_UNIT}[ _=-]?(?P<value>{_NUMBER})(?!\d)", re.ASCII)
_COUNTED = re.compile(r"(?<![a-z])(?:bin|band|ch|channel|b|c|z|slice|scan|sample|rec|mouse|rat|run)[ _]?$")
_PAIR = re.compile(r"(?<![\d.])(\d{1,3})_(\d{2,3})_?kev", re.IGNORECASE)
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
    """`named_energy` of each of a set of names. ``21_26keV`` is a range if ``26_33keV`` is among them."""
    pairs = {(int(pair[1]), int(pair[2])) for text in texts if (pair := _PAIR.search(text))}
    lows, highs = {low for low, _ in pairs}, {high for _, high in pairs}
    if len(pairs) > 1 and len(lows - highs) == len(highs - lows) == 1 and len(lows) == len(pairs):
        texts = [_PAIR.sub(r"\1-\2keV", text) for text in texts]
    return [named_energy(text) for text in texts]


def with_energy_of(band: Band, named: Band | None) -> Band:
    """`band` with the energy of `named`, unless it already says what it is."""
    if band.kind or named is None:
        return band
    filters = band.filters or named.filters
    return replace(band, kvp=named.kvp, kev=named.kev, kev_range=named.kev_range, filters=filters)


def without_energy(text: str) -> str:
    """`text` with `ENERGY_MARK` in the place of its energy and unit, and no mention of tin."""
    if named_energy(text) is None or (found := _one_energy(text)) is None:
        return text
    start = found[0].start("value") if _is_counter(found[0]) else found[0].start()
    return re.sub(rf"(?i){_TIN.pattern}[ _-]?", "", text[:start] + ENERGY_MARK + text[found[0].end() :])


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
        return match, Band(text, kev=value)
    kvp = _number(tubes[0]["value"]) if tubes else None
    return match, Band(text, kvp=kvp, kev_range=(_number(match["low"]), value), filters=filters)


def _is_counter(match: re.Match[str]) -> bool:
    """Whether the number before a dash counts something, as in ``bin2-40keV``, and is no lower threshold."""
    if not (low := match["low"]):
        return False
    counted = _COUNTED.search(match.string, 0, match.start()) or re.match(r"0\d", low)
    return bool(counted) or not 10 <= _number(low) < _number(match["value"])


def _number(text: str) -> float:
    return float(re.sub("[,p_]", ".", text))
