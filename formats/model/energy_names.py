"""The energy that a file's name, a channel's label or a column's heading states."""

import re
from dataclasses import replace

from .band import Band, Filter

# 33p5 is how a point is kept out of a file's name.
_NUMBER = r"\d{1,4}(?:[.,p]\d{1,3})?"
_UNIT = r"(?P<unit>kev|kvp?)"
_UNIT_AFTER = re.compile(
    rf"(?<![\d.])(?:(?P<low>{_NUMBER}) ?(?:kev)? ?(?:-|–|_?to_?) ?)?"
    rf"(?P<value>{_NUMBER})[ _-]?[(\[]?{_UNIT}(?![a-z])",
    re.ASCII,
)
_UNIT_BEFORE = re.compile(rf"(?<![a-z])(?P<low>){_UNIT}[ _=-]?(?P<value>{_NUMBER})(?!\d)", re.ASCII)
_COUNTED = re.compile(r"(?<![a-z])(?:bin|band|ch|channel|b|c|z|slice|scan|sample|rec|mouse|rat|run)[ _]?$")
_TIN = re.compile(r"(?<![a-z])(?:sn|tin)(?![a-z])")
# These are computed from energy bands, and the energy in their names is not theirs.
_DERIVED = re.compile(
    r"(?<![a-z])(?:vnc|vnca|vue|zeff|blend|mixed|diff|difference|ratio|mask|labels?|seg|pc\d+)(?![a-z])"
)


def energy_span(text: str) -> tuple[int, int] | None:
    """Where in `text` its one energy stands, with the unit."""
    found = _one_energy(text)
    return found and (found[0].start("value") if _is_counter(found[0]) else found[0].start(), found[0].end())


def named_energy(text: str) -> Band | None:
    """A band called `text`, if that states one energy: ``80kVp``, ``33.5 keV``, ``bin2_21-26keV``."""
    return (found := _one_energy(text)) and found[1]


def with_named_energy(band: Band, text: str) -> Band:
    """`band` with the energy that `text` states, unless it already says what it is."""
    if band.kind or _DERIVED.search(text.lower()) or (named := named_energy(text)) is None:
        return band
    filters = band.filters or named.filters
    return replace(band, kvp=named.kvp, kev=named.kev, kev_range=named.kev_range, filters=filters)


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
    return float(re.sub("[,p]", ".", text))
