"""The fonts that labels are drawn in. Labels come from files, so they may be in any script."""

import unicodedata
from functools import cache
from itertools import groupby
from typing import NamedTuple

from ..runtime import progress


class Font(NamedTuple):
    """An installed font."""

    family: str
    file: str


@cache
def usual_font() -> Font:
    """DejaVu Sans, which comes with matplotlib and has Latin, Greek, Cyrillic, Hebrew and Arabic."""
    from matplotlib import get_data_path

    return Font("DejaVu Sans", f"{get_data_path()}/fonts/ttf/DejaVuSans.ttf")


def drawable(text: str) -> str:
    """`text` with a space for each character that XML forbids. If a font is missing, a warning names it."""
    if text.isascii() and text.isprintable():
        return text
    text = "".join(" " if c != "\n" and unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in text)
    if missing := "".join(dict.fromkeys(c for c in text if _font_with(c) is None)):
        progress.warn(
            f"No installed font has the characters {missing[:12]}, so a label shows boxes in their place. "
            f"Install {_font_to_install(missing[0])}, or rename the label."
        )
    return text


def runs_by_font(text: str) -> list[tuple[Font, str]]:
    """`text` in pieces, each with a font that has its characters, or failing that the usual one."""
    return [(font, "".join(run)) for font, run in groupby(text, lambda c: _font_with(c) or usual_font())]


def families_for(text: str) -> list[str]:
    """The font families with which matplotlib can draw `text`, the usual one first."""
    return list(dict.fromkeys([usual_font().family, *(font.family for font, _ in runs_by_font(text))]))


@cache
def _font_with(character: str) -> Font | None:
    if character.isascii() or unicodedata.category(character) == "Cf" or _has(usual_font(), character):
        return usual_font()
    found = next((font for font in _installed() if _has(font, character)), None)
    if found is not None:
        from matplotlib.font_manager import fontManager

        # matplotlib remembers the fonts that there were when it was first used.
        if all(known.fname != found.file for known in fontManager.ttflist):
            fontManager.addfont(found.file)
    return found


def _has(font: Font, character: str) -> bool:
    from matplotlib.ft2font import FT2Font

    return FT2Font(font.file).get_char_index(ord(character)) != 0


@cache
def _installed() -> list[Font]:
    """Upright sans-serif fonts first. Colour emoji and last-resort fonts cannot stand in for letters."""
    from matplotlib.font_manager import findSystemFonts
    from matplotlib.ft2font import FT2Font

    ranked = []
    for file in findSystemFonts():
        try:
            face = FT2Font(file)
        except (OSError, RuntimeError):
            continue
        family = face.family_name
        if face.scalable and "lastresort" not in family.lower().replace(" ", ""):
            ranked.append((face.style_name not in ("Regular", "Book"), "Sans" not in family, family, file))
    return [Font(family, file) for *_, family, file in sorted(ranked)]


def _font_to_install(character: str) -> str:
    script = unicodedata.name(character, "").partition(" ")[0].title()
    if script in ("Cjk", "Hiragana", "Katakana", "Hangul", "Ideographic", "Fullwidth", "Halfwidth"):
        return "Noto Sans CJK"
    return f"Noto Sans {script}" if unicodedata.category(character)[0] in "LM" else "Noto Sans Symbols"
