"""Whose scan it is: keeping file names that name a patient out of what is exported."""

import re
import unicodedata
from collections.abc import Iterable

from .scan import Scan

SEVERAL_PATIENTS = "The bands are of different patients. Check that the inputs belong together."


def personal_words(scans: Iterable[Scan]) -> set[str]:
    """The words of the names and IDs that `scans` hold."""
    return {
        word
        for scan in scans
        for key, value in scan.identity.items()
        if re.search(r"(?i)name|id\b", key)
        for spelling in _spellings(str(value))
        for word in re.findall(r"[^\W_]{3,}", spelling)
    }


def is_personal(name: str, words: set[str]) -> bool:
    """Whether the file name `name` holds one of `personal_words`."""
    return any(word in spelling for spelling in _spellings(name) for word in words)


def _spellings(text: str) -> tuple[str, ...]:
    """File names spell Müller as Muller or Mueller too."""
    parted = unicodedata.normalize("NFKD", text.casefold())
    return tuple(
        "".join(c for c in spelling if not unicodedata.combining(c))
        for spelling in (parted, parted.replace("\N{COMBINING DIAERESIS}", "e"))
    )
