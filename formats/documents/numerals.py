"""Numbers as people type them: decimal commas, grouped thousands and typographic signs."""

import math
import re
import unicodedata
from pathlib import Path

from ..runtime.errors import TomochromeError

_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_DIGIT_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
"""For each decimal mark, a number whose thousands are parted by the other mark."""

Row = tuple[int, list[str]]
"""A line's number, from 1, and its cells."""


def plain_digits(text: str) -> str:
    """Typographic minus signs, spaces and full-width digits as their plain forms, and no degree signs."""
    if text.isascii():
        return text
    text = re.sub("(?<=[\\d.]) ?[°º˚](?!\\w)", "", text)
    text = re.sub("[\u2212\u2013](?=[\\d.,])", "-", text.replace("\u200b", "").replace("\ufeff", ""))
    # A no-break space inside a number groups its digits, and must not part it.
    text = re.sub("(?<=\\d)[\u00a0\u202f\u2009](?=\\d{3}(?!\\d))", "'", text)
    return re.sub(
        "[\u00a0\u2000-\u200a\u202f\u3000\uff01-\uff5e]", lambda m: unicodedata.normalize("NFKC", m[0]), text
    )


def is_number(cell: str) -> bool:
    """Whether `cell` is spelled as a number, with either decimal mark."""
    return _NUMBER.fullmatch(_DIGIT_GAP.sub("", cell)) is not None


def is_mistyped(cell: str) -> bool:
    """Whether `cell` was meant as a number."""
    return re.fullmatch(r"[+-]?(?:[.,]?\d\S*|nan|inf|#?n/a|#\S+[!?])", cell, re.IGNORECASE) is not None


def decimal_mark(rows: list[Row], separator: str, source: str | Path) -> str:
    """The file's decimal mark. ``1,234`` alone does not tell, since it may be a thousand."""
    sure: dict[str, tuple[int, str]] = {}
    unsure: dict[str, tuple[int, str]] = {}
    for line, cells in rows:
        for cell in filter(is_number, cells):
            if (place := max(cell.rfind("."), cell.rfind(","))) < 0:
                continue
            mark, other = (".", ",") if cell[place] == "." else (",", ".")
            if not GROUPED[other].fullmatch(cell):
                sure.setdefault(mark, (line, cell))
            elif cell.count(mark) > 1:
                sure.setdefault(other, (line, cell))
            else:
                unsure.setdefault(mark, (line, cell))
    point, comma = sure.get(".") or unsure.get("."), sure.get(",") or unsure.get(",")
    if point and comma and not any("." in cell and "," in cell for _, cell in sure.values()):
        raise TomochromeError(
            f"{source}: line {point[0]} has {point[1]!r} and line {comma[0]} has {comma[1]!r}, so the "
            "decimal mark is unclear. Use one mark throughout, and none between thousands."
        )
    if sure:
        return next(iter(sure))
    if comma and separator != ";":
        raise TomochromeError(
            f"{source}: line {comma[0]}: the comma in {comma[1]!r} could be a decimal mark or part "
            "thousands. Use a decimal point, and nothing between thousands."
        )
    return "," if comma else "."


def typed_number(cell: str, mark: str, line: int, source: str | Path) -> float:
    """The finite value of `cell` under the decimal `mark`. Errors name `source` and `line`."""
    digits = _DIGIT_GAP.sub("", cell)
    other = "," if mark == "." else "."
    if GROUPED[mark].fullmatch(digits):
        digits = digits.replace(other, "")
    try:
        usable = is_number(cell) and other not in digits
        value = float(digits.replace(mark, ".").lower().replace("d", "e")) if usable else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        what = f"{cell[:40]!r} is not a usable number" if cell else "a number is missing"
        raise TomochromeError(f"{source}: line {line}: {what}. Correct the line or remove it.")
    return value
