"""The columns of a typed table that hold words for people, and no data."""

import re

from .numerals import Row, is_mistyped, is_number

_NOTES_TITLE = re.compile(r"\W*(?:notes?|comments?|remarks?|sources?|ref(?:erence)?s?|description)\W*", re.I)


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
