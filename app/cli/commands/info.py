"""``tomochrome info``: what a scan is."""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ....formats.model.scan import Scan
from ....formats.model.summary import band_in_words, slice_facts, summarise, tags
from ....formats.products import to_json
from ..arguments import add_reading, read_input
from ..terminal import say

SUMMARY = "Describe a scan: its size, bands, spacing and header."

_MAX_ITEMS = 12
_MAX_NAME_WIDTH = 32


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("INPUT", nargs="+", help="Files or folders. Several become the bands of one scan.")
    parser.add_argument("--json", action="store_true", help="Print JSON, with nothing shortened.")
    parser.add_argument("--tags", action="store_true", help="List every DICOM element of one slice.")
    parser.add_argument(
        "--slice", type=int, metavar="N", help="The slice to describe, from 1. With --tags, 1 by default."
    )
    parser.add_argument(
        "--band", type=int, metavar="N", help="The band whose slice to describe; by default all."
    )
    add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    scan = read_input(arguments.INPUT, arguments)
    z = 0 if arguments.slice is None else scan.slice_index(arguments.slice)
    bands = range(scan.shape[0]) if arguments.band is None else [scan.band_index(arguments.band)]
    if arguments.tags:
        _say_tags(scan, z, bands, arguments.json)
        return
    facts = summarise(scan)
    if arguments.slice is not None:
        each = [slice_facts(scan, z, band) for band in bands]
        for name in dict.fromkeys(name for own in each for name in own):
            values = [own.get(name) for own in each]
            facts["header"][name] = values[0] if values.count(values[0]) == len(values) else values
    say(to_json(facts) if arguments.json else "\n".join(_lines(facts)))


def _say_tags(scan: Scan, z: int, bands: Sequence[int], as_json: bool) -> None:
    # A band that lacks the slice is passed over, unless all do.
    present = [band for band in bands if scan.origin.header(scan.shape, band, z)] or bands
    listed = {band: tags(scan, z, band) for band in present}
    if as_json:
        records = [
            {"band": band + 1, "slice": z + 1, "elements": [element._asdict() for element in elements]}
            for band, elements in listed.items()
        ]
        say(to_json({"name": scan.name, "planes": records}))
        return
    for band, elements in listed.items():
        say(f"Band {band + 1} ({_text(scan.bands[band].label)}), slice {z + 1}")
        for tag, name, vr, value, depth in elements:
            say(f"{'> ' * depth + tag + ' ' + name:52} {vr:2}  {value}".rstrip())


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
    if facts["left_out"]:
        yield "Other series (--series opens one)"
        yield from _table({one["series"]: one["description"] for one in facts["left_out"]})


def _band(band: dict[str, Any], scan_unit: str) -> str:
    notes = band_in_words(band, scan_unit)
    return band["label"] + (f" ({notes})" if notes else "")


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
