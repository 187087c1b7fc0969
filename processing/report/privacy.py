"""Keeping the patient's name and ID out of a report, wherever in the scan they turn up."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from ...formats.model.privacy import concealed
from ...formats.model.scan import Band, Scan
from ...formats.model.steps import HISTORY, READ, source_names
from ..materials.basis import MG_PER_ML

WITHHELD = "[withheld]"

_PEOPLE = re.compile("name|physician|operator", re.IGNORECASE)
_NAMING_FACT = re.compile(r"patient.?s?.?(name|id|birth)|subject|accession", re.IGNORECASE)
_PATH = re.compile(r"^(?:[~.]*[/\\]|[A-Za-z]:[/\\]).+|.+\.[A-Za-z]\w{1,4}$", re.DOTALL)
_FILE_SETTING = re.compile(r"(?<==)[^=,()]+\.[A-Za-z]\w{1,4}(?=[,)])")
_MASK_SETTING = re.compile(r"(?:(?<=mask=)|(?<=regions=)|(?<=classes=))(?!auto\b|none\b).+?(?=, \w+=|\)$)")
# File names such as 50.dcm or 80 kVp.tif name nobody, and are the best labels that their bands have.
_HARMLESS = re.compile(r"(?:band|bin)?[ _-]*\d{1,3}[ _-]*(?:kvp?|kev)?", re.IGNORECASE)


class Redactor:
    """Takes out of any text the facts of a scan that name people.

    A report is the one export with a header's free text, where a name can stand anywhere. It is meant
    to be sent on, so it names no file even if the scan names nobody.
    """

    def __init__(self, scan: Scan) -> None:
        secrets = set(scan.identity.values())
        for fact, value in scan.identity.items():
            secrets.update(re.findall(r"[^\W_]+", value) if _PEOPLE.search(fact) else ())
        files = source_names(scan.steps)
        names = {*files, *(PurePath(name).stem for name in files), *[scan.name] * bool(files)}
        sources = {name for name in names if not _HARMLESS.fullmatch(name)}
        # A file called head.dcm must not take that word out of the header, only out of labels.
        self._anywhere = _any_of(secrets | {name for name in sources if not name.isalpha()})
        self._in_names = _any_of(secrets | sources)

    def text(self, text: str) -> str:
        """`text` with every such word withheld."""
        return self._anywhere.sub(WITHHELD, text)

    def value(self, value: Any) -> Any:
        """The same for JSON values, where anything that looks like a path is withheld whole."""
        if isinstance(value, Mapping):
            return {self.text(str(key)): self.value(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.value(item) for item in value]
        if isinstance(value, str):
            return WITHHELD if _PATH.match(value) else self.text(_FILE_SETTING.sub(WITHHELD, value))
        return value

    def scan(self, scan: Scan) -> Scan:
        """`scan` under a neutral name, with its labels, header, warnings and steps redacted."""
        header = {name: value for name, value in scan.header.items() if not _NAMING_FACT.search(name)}
        if isinstance(earlier := header.get(HISTORY), list):
            header[HISTORY] = [
                re.sub(f"(?s)^{READ} .*", f"{READ} {WITHHELD}", _MASK_SETTING.sub(WITHHELD, str(line)))
                for line in earlier
            ]
        steps = []
        for step in scan.steps:
            # A mask, a matrix or a calibration is named after its file.
            settings = self.value({key: _nameless(value) for key, value in step.parameters.items()})
            if step.operation == READ:
                count = len(step.parameters.get("files", ()))
                settings["files"] = [f"{count} input{'s' * (count != 1)}"]
            steps.append(replace(step, parameters=settings, private_names=()))
        return replace(
            scan,
            name="The study",
            identity={},
            header=self.value(header),
            bands=tuple(
                self._band(band, index, scan.unit_of(index)) for index, band in enumerate(scan.bands)
            ),
            warnings=tuple(map(self.text, concealed(scan).warnings)),
            steps=tuple(steps),
        )

    def _band(self, band: Band, index: int, unit: str) -> Band:
        """Bands read from several files are labelled with the files' names, and perhaps their folders'."""
        label = self.text(band.label)
        if unit != MG_PER_ML and ("/" in label or label != band.label or self._in_names.search(label)):
            label = (
                f"{band.kev:g} keV" if band.kev else f"{band.kvp:g} kVp" if band.kvp else f"Band {index + 1}"
            )
        return replace(band, label=label)


def _nameless(value: Any) -> Any:
    if isinstance(value, list):
        return [_nameless(item) for item in value]
    return {**value, "name": WITHHELD} if isinstance(value, dict) else value


def _any_of(words: Iterable[str]) -> re.Pattern[str]:
    longest_first = sorted((word.strip() for word in words if len(word.strip()) > 1), key=len, reverse=True)
    return re.compile("|".join(map(_whole, longest_first)) or "(?!)", re.IGNORECASE)


def _whole(word: str) -> str:
    """A pattern for `word` where it is not part of a longer run of Latin letters, or of digits."""
    before, after = ("[0-9]" if end.isdigit() else "[a-z]" for end in (word[0], word[-1]))
    return re.escape(word) if len(word) > 4 else f"(?<!{before}){re.escape(word)}(?!{after})"
