"""``tomochrome info``: what a scan is."""

import argparse
from collections.abc import Iterator, Mapping
from typing import Any

from ....formats.model.summary import summarise
from ....formats.products import to_json
from ..arguments import add_reading, read_input
from ..terminal import say

SUMMARY = "Describe a scan: its size, bands, spacing and header."

_MAX_ITEMS = 12
_MAX_NAME_WIDTH = 32


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("INPUT", nargs="+", help="Files or folders. Several become the bands of one scan.")
    parser.add_argument("--json", action="store_true", help="Print JSON, with nothing shortened.")
    add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    facts = summarise(read_input(arguments.INPUT, arguments))
    say(to_json(facts) if arguments.json else "\n".join(_lines(facts)))


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    bands, slices, rows, columns = facts["shape"]
    spacing = " × ".join("?" if length is None else f"{length:g}" for length in facts["spacing"] or ())
    yield _text(facts["name"]) + (" (simulated)" if facts["simulated"] else "")
    yield from _table(
        {
            "Format": facts["format"],
            "Size": f"{bands} × {slices} × {rows} × {columns} (band, slice, row, column)",
            "Spacing": f"{spacing} mm (slice, row, column)" if spacing else "unknown",
            "Unit": facts["unit"] or "none",
        }
    )
    yield "Bands"
    numbers = range(1, bands + 1) if bands <= 2 * _MAX_ITEMS else (*range(1, _MAX_ITEMS + 1), None, bands)
    yield from _table(
        {str(n or "…"): _band(facts["bands"][n - 1], facts["unit"]) if n else "" for n in numbers}
    )
    if facts["header"]:
        yield "Header"
        yield from _table(facts["header"])


def _band(band: dict[str, Any], scan_unit: str) -> str:
    notes = [f"{band[key]:g} {unit}" for key, unit in (("kvp", "kVp"), ("kev", "keV")) if band[key]]
    if band["unit"] != scan_unit:
        notes.append(band["unit"])
    notes = [note for note in notes if note not in band["label"]]
    return band["label"] + (f" ({', '.join(notes)})" if notes else "")


def _table(rows: Mapping[str, Any]) -> Iterator[str]:
    width = min(_MAX_NAME_WIDTH, max(map(len, rows)))
    for name, value in rows.items():
        yield f"  {_text(name):{width}}  {_text(value)}".rstrip()


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{name}: {_text(item)}" for name, item in value.items()]
    if isinstance(value, list | tuple):
        more = f", … ({len(value)} in all)" if len(value) > _MAX_ITEMS else ""
        return ", ".join(map(_text, value[:_MAX_ITEMS])) + more
    return f"{value:g}" if isinstance(value, float) else " ".join(str(value).split())
