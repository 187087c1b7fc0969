"""The parts of a typed table that are words for people: titles, heading, units, names and notes."""

import re
from pathlib import Path

from ..runtime.errors import TomochromeError
from .numerals import Row, is_mistyped, is_number

_NOTES_TITLE = re.compile(r"\W*(?:notes?|comments?|remarks?|sources?|ref(?:erence)?s?|description)\W*", re.I)
_UNIT = re.compile(
    r"(?i)[(\[]?(?:[-–—]?|[cmµu]?m|[km]?ev|kvp?|deg(?:rees?)?|°|rad|m?s|%|a\.?u\.?|\S+/\S+)[)\]]?"
)


def holds_numbers(line: str) -> bool:
    """Whether any word of `line` is a number."""
    return any(is_number(cell) for cell in re.split(r'[\s;,|"]+', line))


def first_data_row(rows: list[Row], row_names: bool, spaced: bool, source: str | Path) -> int:
    """Where the titles end. A row of numbers with one mistyped is data, and is refused later."""
    last = rows[-1][1]
    named = row_names and not is_number(last[0])
    width = sum(map(is_number, last))
    headed = False
    for index, (_, cells) in enumerate(rows):
        numbers = sum(map(is_number, cells))
        headed |= len(cells) == len(last) and not spaced
        mostly = is_number(cells[-1]) and (numbers > width / 2 or index == len(rows) - 1)
        if named and (mostly or (headed and numbers)):
            # A heading such as ",50,100" has numbers under an empty corner.
            if cells[0] and not is_number(cells[0]):
                return index
        elif not named and (
            numbers == len(cells)
            or (len(cells) == len(last) and (2 * numbers > len(cells) or is_mistyped(cells[0])))
        ):
            return index
    line, cells = next(row for row in rows if any(holds_numbers(cell) for cell in row[1]) or row is rows[-1])
    stray = next((cell for cell in cells if not is_number(cell)), cells[0])
    raise TomochromeError(f"{source}: line {line}: {stray[:40]!r} is not a number. Give numbers only.")


def heading_of(above: list[list[str]], spaced: bool) -> list[str]:
    """The columns' titles, from the rows `above` the data. A row of units joins the titles over it."""
    if not above:
        return []
    if spaced:
        # 40 keV and angle (deg) are each one title.
        words = re.sub(
            r"(?i) (?=[(\[]|ke?vp?\b)|(?:(?<=\bbin)|(?<=\bband)) (?=\d)", "\0", " ".join(above[-1])
        )
        return [title.replace("\0", " ") for title in words.split()]
    *earlier, last = above
    if not earlier or len(earlier[-1]) < max(len(last), 2) or not all(map(_UNIT.fullmatch, last)):
        return last
    units = [unit.strip("()[]-–—") for unit in last] + [""] * len(earlier[-1])
    return [
        f"{title} ({unit})" if unit not in title else title
        for title, unit in zip(earlier[-1], units, strict=False)
    ]


def with_names_first(rows: list[Row]) -> list[Row]:
    """`rows` with their first column of words at the front, if they begin with numbers."""
    last = rows[-1][1]
    at = next((at for at, cell in enumerate(last) if not is_number(cell) and not is_mistyped(cell)), 0)
    if not at or any(at in _notes_titles(cells) for _, cells in rows):
        return rows
    return [(n, [*cells[at : at + 1], *cells[:at], *cells[at + 1 :]]) for n, cells in rows]


def without_notes(rows: list[Row], spaced: bool) -> list[Row]:
    """`rows` without the columns, after the first, that are headed as notes or hold only words.

    If the cells are `spaced`, a note is many cells, so it must be the last column and be headed as one.
    """
    titled = next(((n, at) for n, (_, cells) in enumerate(rows) for at in _notes_titles(cells)), None)
    if spaced:
        if titled is None or titled[1] != len(rows[titled[0]][1]) - 1:
            return rows
        heading = (rows[titled[0]][0], rows[titled[0]][1][:-1])
        return [
            *rows[: titled[0]],
            heading,
            *((n, _before_words(cells)) for n, cells in rows[titled[0] + 1 :]),
        ]
    data = [cells for _, cells in rows if any(map(is_number, cells))]
    headings = [cells for _, cells in rows if not any(map(is_number, cells))]
    numeric = {at for cells in data for at, cell in enumerate(cells) if is_number(cell) or is_mistyped(cell)}
    worded = {at for cells in data for at, cell in enumerate(cells) if cell} - numeric
    # In a single row, a word is as likely to be a slip.
    dropped = {at for at in worded if at and (len(data) > 1 or any(len(cells) > at for cells in headings))}
    last = None
    if titled is not None:
        titles = rows[titled[0]][1]
        dropped.update(_notes_titles(titles))
        # A last note may hold the separator.
        last = len(titles) if len(titles) - 1 in dropped else None
    if not dropped:
        return rows
    kept = [(n, [cell for at, cell in enumerate(cells[:last]) if at not in dropped]) for n, cells in rows]
    return [(n, cells) for n, row in kept if (cells := _trimmed(row))]


def _notes_titles(cells: list[str]) -> list[int]:
    return [at for at, cell in enumerate(cells) if at and _NOTES_TITLE.fullmatch(cell)]


def _before_words(cells: list[str]) -> list[str]:
    start = next((at for at, cell in enumerate(cells) if is_number(cell)), len(cells))
    words = (at for at in range(start, len(cells)) if not (is_number(cells[at]) or is_mistyped(cells[at])))
    return cells[: next(words, len(cells))]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]
