"""Small text inputs, as editors and spreadsheets on any system save them."""

import codecs
import csv
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..runtime.errors import TomochromeError
from .layout import first_data_row, heading_of, holds_numbers, with_names_first, without_notes
from .numerals import GROUPED, Row, decimal_mark, is_number, plain_digits, typed_number

MAX_TEXT_BYTES = 16 * 2**20
MAX_CELLS = 250_000
"""In a list or a table. Where the number of columns is known, it is the limit on rows."""
_SURELY_EVEN = 11

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A spreadsheet's error, such as #DIV/0!, stands for a number and is no comment.
_COMMENT = re.compile(r"\s*(?:%|//|```|#(?!N/A|[A-Z/0]+[!?]))")
_COMMENT_AFTER = re.compile(r"(?<=\S)[ \t]++(?:#|//) [^\n]*")
_DEGREES = re.compile(r"(?<=[\d.]) ?deg(?:rees?)?\b", re.IGNORECASE)
_COUNTER_TITLE = re.compile(
    r"\W*(?:#|n|i|no|nr|number|index|idx|(?:view|proj\w*|frame|image)s?\W*(?:no|nr|number|index)?)\W*", re.I
)
_VALUE_TITLE = re.compile(r"angle|theta|phi|θ|deg|°|\brad|time", re.IGNORECASE)
_COMMA_PAIR = re.compile(r"[+-]?(?:0|[1-9]\d*),\d+(?:e[+-]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class NumberTable:
    """The content of a text table.

    Attributes:
        values: finite float64 numbers, (row, column).
        names: each row's name, or empty if the rows have none.
        titles: the heading of each column of numbers, or empty if there are none.
        lines: the line of the file, from 1, that each row came from.
    """

    values: NDArray[np.float64]
    names: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    lines: tuple[int, ...] = ()


def read_text(path: str | Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A text file's content, whatever its encoding, with ``\\n`` ending its lines."""
    path = Path(path)
    if not path.is_file():
        cause = "this is not an ordinary file" if path.exists() else "there is no such file"
        raise TomochromeError(f"{path}: {cause}. Give the name of a text file.")
    try:
        with path.open("rb") as file:
            data = file.read(min(max_bytes, path.stat().st_size) + 1)
    except OSError as error:
        raise TomochromeError(f"{path}: it cannot be read: {error.strerror or error}.") from error
    if len(data) > max_bytes:
        raise TomochromeError(
            f"{path}: it is larger than the {max_bytes:,} bytes allowed for this text. Is it the right file?"
        )
    return decode_text(data, path)


def decode_text(data: bytes, source: str | Path) -> str:
    """`data` as text: UTF-8, -16 or -32, or else Windows-1252. Errors name `source`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise TomochromeError(
                f"{source}: its {encoding.upper()} text is damaged. Save it again."
            ) from error
        # Only the bytes that are not UTF-8, so that one stray byte does not spoil the other letters.
        text = re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", errors="replace"),
            data.decode(encoding, errors="surrogateescape"),
        )
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise TomochromeError(f"{source}: this is not a text file. Save it as plain text or CSV.")
    return re.sub(r"(?<!\r)\r++\n", "\n", text).replace("\r", "\n") if "\r" in text else text


def _unmarked(data: bytes) -> str:
    """UTF-16 without its mark shows in the zero high bytes of Latin letters."""
    even, odd = data[0:512:2], data[1:512:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in letters:
            return encoding
    return "utf-8"


def read_table(
    path: str | Path, *, row_names: bool = False, columns: int | None = None, wide: bool = False
) -> NumberTable:
    """A table of numbers, parted by commas, semicolons, tabs or spaces.

    Titles above it, comments, columns of notes, blank lines and decimal commas are understood.

    Args:
        path: the file.
        row_names: a row may begin with a name.
        columns: how many numbers a row must hold, if known. It also settles what ``1,5`` is.
        wide: a row holds two numbers or more, which settles that too.
    """
    return parse_table(read_text(path), path, row_names=row_names, columns=columns, wide=wide)


def parse_table(
    text: str, source: str | Path, *, row_names: bool = False, columns: int | None = None, wide: bool = False
) -> NumberTable:
    """As `read_table`, from text. Errors name `source`."""
    heading, rows, names, numbers = _parse(text, source, row_names, columns, wide=wide)
    width = columns or len(numbers[0])
    for (line, _), found in zip(rows, numbers, strict=True):
        if len(found) != width:
            rule = f"each row needs {width}" if columns else f"line {rows[0][0]} has {width}"
            raise TomochromeError(f"{source}: line {line} has {len(found)} numbers, but {rule}.")
    titles = tuple(heading[-width:]) if width <= len(heading) <= width + bool(names) else ()
    return NumberTable(np.array(numbers, float), names, titles, tuple(line for line, _ in rows))


def read_numbers(path: str | Path, *, count: int | None = None) -> NDArray[np.float64]:
    """A list of numbers in reading order, however they are spread over lines.

    Brackets around it, as Python and MATLAB print them, and a column that numbers the lines are dropped.
    Of several columns under a heading, the one of angles or times is taken.

    Args:
        path: the file.
        count: how many there should be, if known. It settles what ``1,5`` is; the caller checks it.
    """
    text = read_text(path)
    if bracketed := re.fullmatch(r"(\s*)\[([^][]*)\];?\s*", text):
        text = bracketed[1] + bracketed[2]
    heading, lines, _, rows = _parse(_DEGREES.sub("", text), path, False, None, count)
    numbers = np.array([number for row in rows for number in row], float)
    short = [line for (line, _), row in zip(lines, rows, strict=True) if len(row) != len(heading)]
    if len(heading) > 1 and short and _is_counter_and_value(heading):
        raise TomochromeError(f"{path}: line {short[0]} needs a number under each of {', '.join(heading)}.")
    if len(heading) == 1 and _COUNTER_TITLE.fullmatch(heading[0]) and _counts(numbers):
        raise TomochromeError(f"{path}: it only counts each {heading[0]}. Add a column of the values.")
    if len(heading) > 1 and not short:
        column = _titled_column(heading, numbers.reshape(len(rows), -1), path)
        if column is not None:
            return column
    if len(numbers) != count and len(rows) > 2 and all(len(row) == 2 for row in rows):
        # Two values of one rising list on each line are no numbered list.
        for counter, values in ((numbers[::2], numbers[1::2]), (numbers[1::2], numbers[::2])):
            if _counts(counter) and not (np.diff(numbers) > 0).all():
                return values
    return numbers


def _counts(numbers: NDArray[np.float64]) -> bool:
    return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def _is_counter_and_value(titles: list[str]) -> bool:
    """Few enough words to be a heading and no sentence, with one for a counter and one for a value."""
    return (
        len(titles) < 4
        and any(map(_COUNTER_TITLE.fullmatch, titles))
        and any(map(_VALUE_TITLE.search, titles))
    )


def _titled_column(
    titles: list[str], table: NDArray[np.float64], source: str | Path
) -> NDArray[np.float64] | None:
    """The column that the `titles` mark as the values, in the order of the one that numbers the lines."""
    counters = [at for at, title in enumerate(titles) if not title or _COUNTER_TITLE.fullmatch(title)]
    others = [at for at in range(len(titles)) if at not in counters]
    valued = [at for at in others if _VALUE_TITLE.search(titles[at])] or (others if counters else [])
    if len(valued) > 1 and len(table) > 1:
        raise TomochromeError(
            f"{source}: its values could be {' or '.join(repr(titles[at]) for at in valued[:3])}. "
            "Keep only one of these columns."
        )
    if len(valued) != 1:
        return None
    order = np.argsort(table[:, counters[0]], kind="stable") if counters else slice(None)
    return table[order, valued[0]]


def _parse(
    text: str,
    source: str | Path,
    row_names: bool,
    columns: int | None,
    count: int | None = None,
    wide: bool = False,
) -> tuple[list[str], list[Row], tuple[str, ...], list[list[float]]]:
    """The heading's cells, the rows below it, their names and their numbers."""
    _check_count(text, source, MAX_CELLS * (columns or 1))
    lines = [
        (number, line)
        for number, line in enumerate(_COMMENT_AFTER.sub("", plain_digits(text)).split("\n"), 1)
        if line.strip(' \t,;|"') and not _COMMENT.match(line)
    ]
    body = [(number, line) for number, line in lines if holds_numbers(line)]
    if not body:
        raise TomochromeError(f"{source}: it holds no numbers. Give a text or CSV file of numbers.")
    separator = _separator(body, source, 2 if wide else columns, count)
    rows = [(number, _cells(line, separator, number, source)) for number, line in lines]
    # A spreadsheet's table need not begin in its first column.
    margin = min(next((n for n, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    rows = [(number, cells[margin:]) for number, cells in rows]
    rows = without_notes(with_names_first(rows) if row_names else rows, separator == " ")
    if not rows:
        raise TomochromeError(f"{source}: it holds only notes. Give a text or CSV file of numbers.")
    first = first_data_row(rows, row_names, separator == " ", source)
    heading, rows = heading_of([cells for _, cells in rows[:first]], separator == " "), rows[first:]
    if not heading and rows[0][0] > 1 and (row_names or separator != " "):
        heading = _commented_heading(text, rows[0], separator, source)
    # The end of a quoted name that began on the line before.
    if broken := [
        number for number, line in body if number >= rows[0][0] and re.match(r'[^",;\t]*"[,;\t]', line)
    ]:
        raise TomochromeError(
            f"{source}: line {broken[0]} has an unmatched quote. Keep each row on one line."
        )
    names: tuple[str, ...] = ()
    if row_names and not is_number(rows[0][1][0]):
        split = [_name_length(cells, separator) for _, cells in rows]
        if 0 in split:
            raise TomochromeError(f"{source}: line {rows[split.index(0)][0]} has no name, but others do.")
        names = tuple(" ".join(cells[:n]) for (_, cells), n in zip(rows, split, strict=True))
        rows = [(line, cells[n:] or [""]) for (line, cells), n in zip(rows, split, strict=True)]
    mark = decimal_mark(rows, separator, source)
    return (
        heading,
        rows,
        names,
        [[typed_number(cell, mark, n, source) for cell in cells] for n, cells in rows],
    )


def _commented_heading(text: str, first: Row, separator: str, source: str | Path) -> list[str]:
    """The comment just above the `first` row, if it has a title for each cell, as NumPy writes one."""
    line = plain_digits(text.split("\n", first[0])[first[0] - 2]).strip()
    if not line.startswith("#"):
        return []
    titles = heading_of([_cells(line.lstrip("# "), separator, first[0] - 1, source)], separator == " ")
    return titles if len(titles) == len(first[1]) > 1 else []


def _check_count(text: str, source: str | Path, most: int) -> None:
    marks = sum(map(text.count, "\n,;|\t"))
    if marks > 8 * most or next(islice(re.finditer(r"[^\s,;|]+", text), most, None), None):
        raise TomochromeError(
            f"{source}: it holds more than the limit of {most:,} entries. Is it the right file?"
        )


def _separator(
    body: list[tuple[int, str]], source: str | Path, columns: int | None, count: int | None
) -> str:
    """What parts the cells: one character, or ``" "`` for any run of white space."""
    # Titles may hold any punctuation, so the lines that end in a number decide.
    ending = [(n, line) for n, line in body if line.rstrip(' \t,;|".')[-1:].isdigit()] or body
    numeric = [(n, line) for n, line in ending if not re.search(r"[^\W\d_eEdD]", line)]
    sample = numeric if 2 * len(numeric) >= len(ending) else ending[len(ending) > 2 :]
    bare = [re.sub(r'"[^"]*"', "0.0", line).strip() for _, line in sample]
    # Notes may hold any punctuation too, so a separator must stand beside a number.
    if all("\t" in line for line in bare) and any(re.search(r"\d\t+[^\W\d]", line) for line in bare):
        return "\t"
    for separator in ";|":
        if any(re.search(rf"\d *[{separator}]|[{separator}] *[-+.,]?\d", line) for line in bare):
            return separator
    if not any("," in line for line in bare):
        tabbed = all("\t" in line and not re.search(r"\d +[-+.\d]", line) for line in bare)
        return "\t" if tabbed else " "
    words = [word for line in bare for word in line.split() if "," in word]
    if not all(_COMMA_PAIR.fullmatch(word) or GROUPED[","].fullmatch(word) for word in words):
        grouped = all(GROUPED["."].fullmatch(word) for word in words) and all("\t" in line for line in bare)
        return "\t" if grouped else ","
    if all("\t" in line for line in bare):
        return "\t"
    if not all(_COMMA_PAIR.fullmatch(line) for line in bare):
        return " "
    if columns == 1 or count == len(sample) or any(re.search(r",0\d", line) for line in bare):
        return " "
    if columns == 2 or count == 2 * len(sample):
        return ","
    # Two whole numbers on each line do not step evenly as decimals once the second gains a digit.
    steps = np.diff([float(line.replace(",", ".")) for line in bare])
    if len(steps) >= _SURELY_EVEN and np.ptp(steps) < 0.05 * abs(np.median(steps)):
        return " "
    raise TomochromeError(
        f"{source}: line {sample[0][0]}: {bare[0]!r} could be one number with a decimal comma, or two "
        "numbers. Use a decimal point, or part the numbers with semicolons."
    )


def _cells(line: str, separator: str, number: int, source: str | Path) -> list[str]:
    line = line.replace("\t", " ") if separator == " " else line
    try:
        cells = next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise TomochromeError(f"{source}: line {number} cannot be parted into cells: {error}.") from error
    cells = [cell.strip() for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _name_length(cells: list[str], separator: str) -> int:
    """How many leading cells make up a row's name. Only spaces can split a name."""
    words = next((index for index, cell in enumerate(cells) if is_number(cell)), len(cells))
    return words if separator == " " else min(words, 1)
