"""A typed table whose columns are known by their titles, and whose cells may be words."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..runtime.errors import TomochromeError
from .numerals import Row, decimal_mark, plain_digits, typed_number
from .text import read_text

_MAX_BYTES = 2**20
_NO_DATA = re.compile(r"\s*(?:#(?:\s|$)|%|//|```)|[\s,;|\"':=+-]*$")
_COMMENT_AFTER = re.compile(r"(?<=\S)[ \t]++(?:#|//) .*")
# Two or more spaces part aligned columns, whose cells may hold single ones.
_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")


@dataclass(frozen=True)
class Records:
    """The rows under a heading, each with a cell for every title. Errors name `source`."""

    source: str
    titles: tuple[str, ...]
    rows: tuple[Row, ...]
    separator: str

    def number(self, cell: str, line: int) -> float:
        """The value of a cell, under the table's decimal mark."""
        return typed_number(cell, self._mark, line, self.source)

    @cached_property
    def _mark(self) -> str:
        return decimal_mark(list(self.rows), self.separator, self.source)


def read_records(path: str | Path, is_heading: Callable[[list[str]], bool], wanted: str) -> Records:
    """Read the rows below the first line whose cells `is_heading` accepts.

    Args:
        wanted: what the heading must hold, for the error if there is none.
    """
    lines = list(enumerate(plain_digits(read_text(path, _MAX_BYTES)).split("\n"), 1))
    for at, (number, line) in enumerate(lines):
        for separator in _SEPARATORS:
            if separator in line and is_heading(titles := _cells(line.lstrip("#"), separator, number, path)):
                below = [(n, _COMMENT_AFTER.sub("", text)) for n, text in lines[at + 1 :]]
                rows = [
                    (n, _cells(text, separator, n, path)) for n, text in below if not _NO_DATA.match(text)
                ]
                return Records(str(path), tuple(titles), _squared(rows, titles, path), separator)
    raise TomochromeError(f"{path}: it has no heading. Begin it with a line of {wanted}.")


def _cells(line: str, separator: str, number: int, source: str | Path) -> list[str]:
    if separator == "  ":
        return [cell.strip('"') for cell in re.split(r"\s{2,}", line.strip())]
    try:
        text = line.strip() if separator == " " else line
        cells = [
            cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise TomochromeError(f"{source}: line {number} cannot be parted into cells: {error}.") from error
    return cells


def _squared(rows: list[Row], titles: list[str], source: str | Path) -> tuple[Row, ...]:
    for line, cells in rows:
        if any(cells[len(titles) :]):
            raise TomochromeError(
                f"{source}: line {line} has {len(cells)} cells, but the heading has {len(titles)}. Part the "
                "cells with commas, and use decimal points."
            )
    squared = [(line, (cells + [""] * len(titles))[: len(titles)]) for line, cells in rows]
    return tuple(row for row in squared if row[1] != titles)
