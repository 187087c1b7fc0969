"""Whose scan it is: keeping the path of a source that names a patient out of what is exported.

Nothing tells which part of a path is a name, so none of it goes out. An operation is given scans under
aliases, and cannot pass on what it never saw. The real names are put back for the screen, as
`PathText`, and `exportable` takes them out again on the way to a file.
"""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath
from typing import Self, TypeVar
from weakref import WeakKeyDictionary

from .origin import Origin
from .private_text import PathText, paired, public_text, reworded
from .scan import Scan
from .steps import WITHHELD, source_names, with_sources_withheld

T = TypeVar("T")

SEVERAL_PATIENTS = "The bands are of different patients. Check that the inputs belong together."

# A word with a slash that is no unit, or with a suffix.
_PATH = re.compile(r"(?<!\S)(?!\S*/(?:ml|cm|mm|g)\b)\S*(?:\w[/\\]\w|\w\.[A-Za-z]\w{1,4}\b)[^\s,;:)]*")
# Remembered, because much that is worked out for a scan is remembered under it.
_twins: WeakKeyDictionary[Scan, dict[str | None, Scan]] = WeakKeyDictionary()


class Withholding(ABC):
    """The base of a parameter that may be named after the file that it was read from."""

    @abstractmethod
    def withholding(self, words: set[str]) -> Self:
        """Itself under a neutral name, if its name `is_personal`."""


def names_a_patient(scan: Scan) -> bool:
    """Whether its header, or that of a source, says whose scan it is, be it only by the study's UID."""
    return bool(scan.identity) or any(step.private_names for step in scan.steps)


def marked(scan: Scan) -> Scan:
    """`scan`, with a stand-in for all that it says of its path. It reads as before on the screen."""
    paths = [name for name in (*source_names(scan.steps), scan.name) if name != WITHHELD]

    def personal(text: str) -> str:
        return PathText(text, text.public, True) if isinstance(text, PathText) else text

    def warning(text: str) -> str:
        return personal(text) if isinstance(text, PathText) else paired(text, _pathless(text, paths), True)

    return replace(
        scan,
        name=personal(scan.name) if isinstance(scan.name, PathText) else PathText(scan.name, "Scan", True),
        bands=reworded(scan.bands, personal),
        warnings=tuple(map(warning, scan.warnings)),
        steps=with_sources_withheld(scan.steps),
    )


def concealed(scan: Scan, alias: str | None = None) -> Scan:
    """`scan` with nothing of its path in its name, labels, warnings or steps."""
    known = _twins.setdefault(scan, {})
    if alias not in known:
        name, bands, warnings = reworded(
            ((both := marked(scan)).name, both.bands, both.warnings), public_text
        )
        known[alias] = replace(both, name=alias or name, bands=bands, warnings=warnings, origin=Origin())
    return known[alias]


def exportable(product: T) -> T:
    """Any product, as it may be written without the patient's identity."""
    if isinstance(product, Scan) and names_a_patient(product):
        return concealed(product)  # pyright: ignore[reportReturnType]
    return reworded(
        product, lambda text: text.public if isinstance(text, PathText) and text.personal else text
    )


def _pathless(warning: str, names: Iterable[str]) -> str:
    """A reader's warning begins with its source, and may name files in it."""
    source, colon, rest = warning.partition(": ")
    known = sorted({part for name in names for part in (name, PurePath(name).stem)}, key=len, reverse=True)
    if colon and (
        re.search(r"[/\\]", source) or _PATH.search(source) or any(name in source for name in known)
    ):
        warning = f"{WITHHELD}: {rest}"
    for name in (name for name in known if not name.isdigit()):
        warning = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", WITHHELD, warning)
    return _PATH.sub(WITHHELD, warning)


def personal_words(scans: Iterable[Scan]) -> set[str]:
    """What would give the patient away in the name of another file, such as a mask's.

    These are the words of the names and IDs that `scans` hold, and the whole names of their sources.
    """
    words = set()
    for scan in filter(names_a_patient, scans):
        for key, value in scan.identity.items():
            for spelling in _spellings(str(value)) if re.search(r"(?i)name|\bid\b", key) else ():
                words.update(re.findall(r"[^\W_]+", spelling))
        words.update(s for name in source_names(scan.steps) for s in _spellings(PurePath(name).stem))
    return {word for word in words if not word.isascii() or len(word) > (2 if word.isdigit() else 1)}


def is_personal(name: str, words: set[str]) -> bool:
    """Whether the file name `name` holds one of `personal_words`. Li is not in liver."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return any(
        re.search(rf"(?<![a-z]){re.escape(word)}(?![a-z])", spelling)
        if word.isascii() and len(word) < 3
        else word in spelling
        for spelling in (*_spellings(name), *_spellings(apart))
        for word in words
    )


def _spellings(text: str) -> tuple[str, ...]:
    """File names spell Müller as Muller or Mueller too."""
    parted = unicodedata.normalize("NFKD", text.casefold())
    return tuple(
        "".join(c for c in spelling if not unicodedata.combining(c))
        for spelling in (parted, parted.replace("\N{COMBINING DIAERESIS}", "e"))
    )
