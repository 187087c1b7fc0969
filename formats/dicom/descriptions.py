"""What a description says that an image is, in the words that scanners and workstations use."""

import re
from functools import lru_cache

from ..model.band import Kind

_MATERIALS = {
    "iodine": "iodine|iod",
    "water": "water",
    "calcium": "calcium",
    "hydroxyapatite": "hydroxyapatite|hap",
    "uric acid": "uric ?acid",
    "fat": "fat",
    "gadolinium": "gadolinium",
    "barium": "barium",
    "iron": "iron",
}
_MATERIAL = "|".join(_MATERIALS.values())


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


_KINDS = (
    (Kind.VNC, _word(r"vnca|virtual non ?calcium|ca(?:lcium)? ?(?:supp\w*|removed)|pure ?lumen")),
    (
        Kind.VNC,
        _word(
            r"vnc|vni|virtual (?:non ?(?:contrast|iodine)|un ?enhanced|native)|iodine (?:removed|supp\w*)"
            r"|pure ?calcium|gsi msi|msi(?= ?\d+ ?kev)"
        ),
    ),
    (Kind.MODIFIED, _word(r"uric ?acid(?: removed| ?\[hu\*?\])|contrast enh\w*\.? structures")),
    (Kind.ZEFF, _word(r"z ?eff(?:ective)?|eff(?:ective)?\.? ?z|atomic number")),
    (Kind.ELECTRON_DENSITY, _word(r"electron ?density|rho|edw")),
    (Kind.FRACTION, _word(rf"(?:{_MATERIAL}) ?fraction")),
    (
        Kind.MATERIAL,
        _word(
            rf"(?:{_MATERIAL}) ?(?:\((?:{_MATERIAL})\)|maps?|density|overlay|concentration|image|only)"
            r"|iodine no water|mg/(?:ml|cm3|cc)\*?\]|gsi md|basis material"
        ),
    ),
    (Kind.BLEND, _word(r"blend(?:ed)?|mix(?:ed)?|composed|de comp|c ausn\d*(?:kv)?|weighted average")),
)
# Siemens writes a blend's weight as M_0.6 or F_0.5.
_WEIGHT = re.compile(r"(?<![A-Za-z0-9])[MF]_0[.,]\d")
_ONE_TUBE = re.compile(r"(?<![A-Za-z0-9])(?:[AB]_(?:Sn)?\d{2,3} ?kV|DET_[AB](?![A-Z]))")
_NAMED_MATERIAL = _word(_MATERIAL)
_BARE_IODINE = _word(_MATERIALS["iodine"])
_NOT_A_MAP = re.compile(r"phantom|insert|rod|vial|sample|contrast|\d ?ke?v")
_ENERGIES = re.compile(
    r"(?:[ab] )?(?:sn|au)? ?\d+ ?(?:kvp?|kev)|\b(?:\d{2,3}|low|high|(?:sn|au|me|vmi|monoe?)\d*)\b"
)


@lru_cache(maxsize=256)
def described_kind(words: str, derived: bool) -> Kind:
    """The derived kind that `words` name, if any.

    Args:
        derived: the image type says DERIVED, so that "iodine" alone is more likely a map than a subject.
    """
    # A protocol's name, such as "Liver VNC", stands before the name of each tube's own series.
    if _ONE_TUBE.search(words):
        return Kind.UNSTATED
    if _WEIGHT.search(words):
        return Kind.BLEND
    plain = _plain(words)
    for kind, pattern in _KINDS:
        if pattern.search(plain):
            return kind
    alone = any(_BARE_IODINE.fullmatch(line.strip()) for line in plain.splitlines())
    if alone or (derived and _BARE_IODINE.search(plain) and not _NOT_A_MAP.search(plain)):
        return Kind.MATERIAL
    return Kind.UNSTATED


@lru_cache(maxsize=256)
def described_material(words: str, kind: Kind) -> str:
    """What a material map shows, which is named first, or what a VNC lacks."""
    plain = _plain(words)
    if kind is Kind.VNC:
        return "calcium" if _KINDS[0][1].search(plain) else "iodine" if _KINDS[1][1].search(plain) else ""
    if kind in (Kind.MATERIAL, Kind.FRACTION) and (found := _NAMED_MATERIAL.search(plain)):
        return next(name for name, spellings in _MATERIALS.items() if re.fullmatch(spellings, found[0]))
    return ""


def without_energies(description: str) -> str:
    """What the descriptions of one reconstruction's bands have in common."""
    return " ".join(_ENERGIES.sub(" ", _plain(description)).split())


def _plain(words: str) -> str:
    # In small letters, GE's VUE is a French word.
    return re.sub(r"[ _\\-]+", " ", re.sub(r"(?<=[a-z])VNC|(?<![A-Z])VUE", " VNC", words).lower())
