"""A scan's size, warnings, header and steps."""

import html
import weakref
from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtWidgets import QTextBrowser

from ....formats.model.scan import Scan
from ....formats.model.summary import band_in_words, slice_facts, summarise
from ....formats.registry.table import READERS
from ...session.entries import Entry
from .. import theme
from .controls import with_tip

_LONGEST = 300
_MOST_FACTS = 300


class FactSheet(QTextBrowser):
    """Text from a file is escaped, so it is shown and never interpreted."""

    def __init__(self, tip: str) -> None:
        super().__init__()
        with_tip(self, tip)
        self.setAccessibleName("Facts")
        self.setOpenLinks(False)
        self.setTabChangesFocus(True)
        self._markup = ""
        self._summary: dict[str, Any] = {}
        self._summarised: Callable[[], object] = lambda: None

    def show_entry(self, entry: Entry | None, band: int = 0, z: int = 0) -> None:
        """Describe an open scan and the band and slice shown (from 0), or nothing."""
        if entry is None or entry.scan is not self._summarised():
            self._summary = _summary_of(entry.scan) if entry else {}
            self._summarised = weakref.ref(entry.scan) if entry else lambda: None
        markup = "" if entry is None else _described(self._summary, band, z, slice_facts(entry.scan, z, band))
        # In this narrow column, a warning's file needs no folder.
        for path in entry.source.paths if entry and entry.source else ():
            markup = markup.replace(html.escape(str(path)), html.escape(path.name))
        if markup != self._markup:
            self._markup = markup
            scrolled = self.verticalScrollBar().value()
            self.setHtml(markup)
            self.verticalScrollBar().setValue(scrolled)


def _summary_of(scan: Scan) -> dict[str, Any]:
    from ....processing.recipes.wording import brief_step

    return summarise(scan) | {"steps": [brief_step(step, private=True) for step in scan.steps]}


def _described(facts: dict[str, Any], band: int, z: int, own: dict[str, Any]) -> str:
    bands, slices, rows, columns = facts["shape"]
    through, down, across = facts["spacing"] or (None, None, None)
    basics = {
        "Size": f"{rows} × {columns}, {slices} slice{'s' * (slices > 1)}, {bands} band{'s' * (bands > 1)}",
        "Pixel": down and across and f"{down:.4g} × {across:.4g} mm",
        "Slice spacing": slices > 1 and through and f"{through:.4g} mm",
        "Band": band_in_words(facts["bands"][band], facts["unit"]),
        "Unit": facts["unit"],
        "Format": READERS[facts["format"]].title if facts["format"] in READERS else facts["format"],
        "Data": facts["simulated"] and "simulated",
    }
    warnings = [f"<p style='color:{theme.WARNING}; margin:4px 0'>{_text(w)}</p>" for w in facts["warnings"]]
    shared = [(name, value) for name, value in facts["header"].items() if name not in own]
    header = sorted(shared, key=lambda fact: "UID" in fact[0])[:_MOST_FACTS]
    steps = ((f"{number}.", step) for number, step in enumerate(facts["steps"], 1))
    sections = (
        (f"Slice {z + 1}", _lines(own.items())),
        ("Header", _lines(header)),
        ("Steps", _lines(steps, "")),
    )
    shown, *titled = (
        body and f"<p style='margin:8px 0 2px'><b>{title}</b></p>{body}" for title, body in sections
    )
    return "".join(
        [_lines((name, value) for name, value in basics.items() if value), shown, *warnings, *titled]
    )


def _lines(facts: Iterable[tuple[str, Any]], colon: str = ":") -> str:
    start = f"<p style='margin:1px 0'><span style='color:{theme.MUTED}'>"
    return "".join(f"{start}{_text(name)}{colon}</span> {_text(value)}</p>" for name, value in facts)


def _text(value: Any) -> str:
    parts = value if isinstance(value, list | tuple) else [value]
    text = ", ".join(f"{part:.6g}" if isinstance(part, float) else str(part) for part in parts[:_LONGEST])
    return html.escape(text[:_LONGEST] + "…" * (len(text) > _LONGEST))
