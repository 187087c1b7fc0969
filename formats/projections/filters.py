"""The filters that a laboratory scanner's file names in words."""

import re

from ..model.band import Filter

_SYMBOLS = {
    "aluminium": "Al",
    "aluminum": "Al",
    "copper": "Cu",
    "tin": "Sn",
    "silver": "Ag",
    "titanium": "Ti",
}
_SYMBOLS |= {"molybdenum": "Mo", "tungsten": "W", "lead": "Pb", "beryllium": "Be", "iron": "Fe", "zinc": "Zn"}
_SYMBOLS |= {"brass": "Cu", "steel": "Fe"} | {symbol.lower(): symbol for symbol in _SYMBOLS.values()}
_THICKNESS = re.compile(r"(\d*[.,]?\d+)\s*(mm|[uµμ]m)?")


def stated_filters(text: str) -> tuple[Filter, ...]:
    """From words such as ``Al 0.5mm + Cu 38um``, ``0.25 mm Copper``, ``Al+Cu`` or ``No filter``.

    A material that is not known here is kept by its name, so that whoever models the beam can say so.
    """
    found = []
    for part in re.split(r"[+&]| and ", text.lower()):
        number = _THICKNESS.search(part)
        words = [w for w in re.findall(r"[^\W\d]+", _THICKNESS.sub(" ", part)) if w not in ("mm", "filter")]
        mm = number and float(number[1].replace(",", ".")) * (1 if number[2] in (None, "mm") else 1e-3)
        if words and mm != 0 and words[0] not in ("no", "none", "n", "open", "off"):
            known = next((_SYMBOLS[word] for word in words if word in _SYMBOLS), None)
            found.append(Filter(known, mm) if known else Filter(" ".join(words)[:40]))
    return tuple(found)
