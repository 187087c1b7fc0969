"""A scan's size, warnings, header and steps."""

import html
from collections.abc import Iterable
from typing import Any

from PySide6.QtWidgets import QTextBrowser

from ....formats.model.summary import summarise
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

    def show_entry(self, entry: Entry | None) -> None:
        """Describe an open scan, or nothing."""
        markup = "" if entry is None else _described(summarise(entry.scan))
        # In this narrow column, a warning's file needs no folder.
        for path in entry.source.paths if entry and entry.source else ():
            markup = markup.replace(html.escape(str(path)), html.escape(path.name))
        if markup != self._markup:
            self._markup = markup
            self.setHtml(markup)


def _described(facts: dict[str, Any]) -> str:
    bands, slices, rows, columns = facts["shape"]
    through, down, across = facts["spacing"] or (None, None, None)
    basics = {
        "Size": f"{rows} × {columns}, {slices} slice{'s' * (slices > 1)}, {bands} band{'s' * (bands > 1)}",
        "Pixel": down and across and f"{down:.4g} × {across:.4g} mm",
        "Slice spacing": slices > 1 and through and f"{through:.4g} mm",
        "Unit": facts["unit"],
        "Format": READERS[facts["format"]].title if facts["format"] in READERS else facts["format"],
        "Data": facts["simulated"] and "simulated",
    }
    warnings = [f"<p style='color:{theme.WARNING}; margin:4px 0'>{_text(w)}</p>" for w in facts["warnings"]]
    header = sorted(facts["header"].items(), key=lambda fact: "UID" in fact[0])[:_MOST_FACTS]
    steps = ((f"{number}.", step) for number, step in enumerate(facts["steps"], 1))
    sections = (("Header", _lines(header)), ("Steps", _lines(steps, "")))
    titled = (f"<p style='margin:8px 0 2px'><b>{title}</b></p>{body}" for title, body in sections if body)
    return "".join([_lines((name, value) for name, value in basics.items() if value), *warnings, *titled])


def _lines(facts: Iterable[tuple[str, Any]], colon: str = ":") -> str:
    start = f"<p style='margin:1px 0'><span style='color:{theme.MUTED}'>"
    return "".join(f"{start}{_text(name)}{colon}</span> {_text(value)}</p>" for name, value in facts)


def _text(value: Any) -> str:
    parts = value if isinstance(value, list | tuple) else [value]
    text = ", ".join(f"{part:.6g}" if isinstance(part, float) else str(part) for part in parts[:_LONGEST])
    return html.escape(text[:_LONGEST] + "…" * (len(text) > _LONGEST))
