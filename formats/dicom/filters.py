"""The filters in a beam, as a header's elements and its description state them."""

import re
from dataclasses import replace

from ..model.band import Filter
from .elements import Elements

TIN, GOLD = "Sn", "Au"
MATERIALS = {
    "ALUMINUM": "Al",
    "ALUMINIUM": "Al",
    "COPPER": "Cu",
    "GOLD": GOLD,
    "LEAD": "Pb",
    "MOLYBDENUM": "Mo",
    "NIOBIUM": "Nb",
    "RHODIUM": "Rh",
    "SILVER": "Ag",
    "TIN": TIN,
    "TITANIUM": "Ti",
    "TUNGSTEN": "W",
}
"""The terms of Filter Material, and their elements."""

_SYMBOLS = MATERIALS | {symbol.upper(): symbol for symbol in MATERIALS.values()}
_HALVES = {"AUSN": (GOLD, TIN), "AU": (GOLD,), "GOLD": (GOLD,), "SN": (TIN,), "TIN": (TIN,)}
_METAL = r"(?<![a-z])(ausn|sn|au|tin|gold)(?![a-z])"
_METAL_FIRST = re.compile(rf"{_METAL}[ _]?(\d{{2,3}})(?![\d.]|[ _]*mm)", re.IGNORECASE)
_METAL_LAST = re.compile(
    r"(?<![\d.])(\d{2,3})[ _]?(?:kvp?)?[ _+]*(ausn|sn|au|tin|gold)(?![a-z]|[ _]?\d{2,3}(?![\d.]))",
    re.IGNORECASE,
)
_METAL_ALONE = re.compile(r"(?<![A-Za-z])(AuSn|Sn|SN|Au|[Tt]in|TIN|[Gg]old|GOLD)(?![A-Za-z])")
_THICKNESS = re.compile(r"(0[.,]\d+)[ _]*mm[ _]*(?:sn|tin)\b|(?:sn|tin):(0[.,]\d+)", re.IGNORECASE)
_SPLIT = re.compile(r"split|twin[ _]?beam|(?<![a-z])tb(?:de)?(?![a-z])", re.IGNORECASE)
_LOW = re.compile(r"(?<![a-z])(?:low(?![a-z]|[ _]?dose)|l_)", re.IGNORECASE)
_HIGH = re.compile(r"(?<![a-z])(?:high(?![a-z]|[ _]?(?:res|pitch))|h_)", re.IGNORECASE)
# A protocol's name says "tin" of both its tubes, and only the higher voltage has it.
_LEAST_KVP_OF_BARE_TIN = 120


def filters_of(beam: Elements, kvp: float, words: str) -> tuple[Filter, ...]:
    """The filters of a tube at `kvp`, from its X-ray details and the `words` that describe its image."""
    found = _stated(beam)
    kind = beam.code("FilterType")
    for term in re.findall(_METAL, kind, re.IGNORECASE):
        found = dict.fromkeys(_HALVES[term.upper()]) | found
    described = _described(words, kvp)
    found = dict.fromkeys(described) | found
    if TIN in found and not found[TIN] and (thickness := _THICKNESS.search(words)):
        found[TIN] = float((thickness[1] or thickness[2]).replace(",", ".")) or None
    split = GOLD in found or bool(_SPLIT.search(f"{kind} {words}"))
    if GOLD in found and TIN in found:
        low, high = (
            described == {half} or bool(word.search(words)) for half, word in ((GOLD, _LOW), (TIN, _HIGH))
        )
        if low != high:
            del found[TIN if low else GOLD]
    return tuple(Filter(name, mm, split and name in (GOLD, TIN)) for name, mm in sorted(found.items()))


def spectral(filters: tuple[Filter, ...]) -> tuple[str, ...]:
    """The filters that make a band of their own at one voltage: tin and gold."""
    return tuple(one.material for one in filters if one.material in (GOLD, TIN))


def as_split(filters: tuple[Filter, ...]) -> tuple[Filter, ...]:
    """`filters`, knowing that their tin is one half of a split filter."""
    return tuple(replace(one, split=True) if one.material == TIN else one for one in filters)


def _stated(beam: Elements) -> dict[str, float | None]:
    names = beam.code("FilterMaterial").upper().split("\\")
    sizes = beam.optional_numbers("FilterThicknessMinimum") or beam.optional_numbers("FilterThicknessMaximum")
    sizes = sizes if len(sizes) == len(names) else (0.0,) * len(names)
    return {
        _SYMBOLS[name.strip()]: mm if mm > 0 else None
        for name, mm in zip(names, sizes, strict=True)
        if name.strip() in _SYMBOLS
    }


def _described(words: str, kvp: float) -> set[str]:
    """A description may name both tubes, as in ``100/Sn140``, so a metal counts beside its own voltage."""
    pairs = _METAL_FIRST.findall(words) or [(metal, volts) for volts, metal in _METAL_LAST.findall(words)]
    if pairs := [(metal, volts) for metal, volts in pairs if 60 <= int(volts) <= 200]:
        metals = [metal for metal, volts in pairs if int(volts) == round(kvp)]
    else:
        metals = _METAL_ALONE.findall(words) if kvp >= _LEAST_KVP_OF_BARE_TIN else []
    return {half for metal in metals for half in _HALVES[metal.upper()]}
