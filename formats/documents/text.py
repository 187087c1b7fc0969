"""Small text inputs, as editors and spreadsheets on any system save them."""

import codecs
import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..runtime.errors import TomochromeError

MAX_TEXT_BYTES = 16 * 2**20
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
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_DIGIT_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
"""For each decimal mark, a number whose thousands are parted by the other mark."""
_COMMA_PAIR = re.compile(r"[+-]?(?:0|[1-9]\d*),\d+(?:e[+-]?\d+)?", re.IGNORECASE)

_Row = tuple[int, list[str]]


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
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


def _unmarked(data: bytes) -> str:
    """UTF-16 without its mark shows in the zero high bytes of Latin letters."""
    even, odd = data[0:512:2], data[1:512:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in letters:
            return encoding
    return "utf-8"


def read_table(path: str | Path, *, row_names: bool = False, columns: int | None = None) -> NumberTable:
    """A table of numbers, parted by commas, semicolons, tabs or spaces.

    Titles above it, comments, blank lines and decimal commas are understood.

    Args:
        path: the file.
        row_names: a row may begin with a name.
        columns: how many numbers a row must hold, if known. It also settles what ``1,5`` is.
    """
    return parse_table(read_text(path), path, row_names=row_names, columns=columns)


def parse_table(
    text: str, source: str | Path, *, row_names: bool = False, columns: int | None = None
) -> NumberTable:
    """As `read_table`, from text. Errors name `source`."""
    heading, rows, names, numbers = _parse(text, source, row_names, columns)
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

    Args:
        path: the file.
        count: how many there should be, if known. It settles what ``1,5`` is; the caller checks it.
    """
    text = read_text(path)
    if bracketed := re.fullmatch(r"(\s*)\[([^][]*)\];?\s*", text):
        text = bracketed[1] + bracketed[2]
    *_, rows = _parse(text, path, False, None, count)
    numbers = np.array([number for row in rows for number in row], float)
    return numbers[1::2] if len(numbers) != count and _is_numbered(rows, numbers) else numbers


def _is_numbered(rows: list[list[float]], numbers: NDArray[np.float64]) -> bool:
    """Whether each line is its own number and one value, and not two values of one rising list."""
    if len(rows) < 3 or any(len(row) != 2 for row in rows) or numbers[0] not in (0, 1):
        return False
    return bool((np.diff(numbers[::2]) == 1).all() and not (np.diff(numbers) > 0).all())


def _parse(
    text: str, source: str | Path, row_names: bool, columns: int | None, count: int | None = None
) -> tuple[list[str], list[_Row], tuple[str, ...], list[list[float]]]:
    """The heading's cells, the rows below it, their names and their numbers."""
    lines = [
        (number, line)
        for number, line in enumerate(_plain(text).split("\n"), 1)
        if line.strip(' \t,;|"') and not _COMMENT.match(line)
    ]
    body = [(number, line) for number, line in lines if _holds_numbers(line)]
    if not body:
        raise TomochromeError(f"{source}: it holds no numbers. Give a text or CSV file of numbers.")
    separator = _separator(body, source, columns, count)
    rows = [(number, _cells(line, separator, number, source)) for number, line in lines]
    # A spreadsheet's table need not begin in its first column.
    margin = min(next((n for n, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    rows = [(number, cells[margin:]) for number, cells in rows]
    first = _first_data_row(rows, row_names, source)
    heading, rows = rows[first - 1][1] if first else [], rows[first:]
    names: tuple[str, ...] = ()
    if row_names and not _is_number(rows[0][1][0]):
        split = [_name_length(cells, separator) for _, cells in rows]
        if 0 in split:
            raise TomochromeError(f"{source}: line {rows[split.index(0)][0]} has no name, but others do.")
        names = tuple(" ".join(cells[:n]) for (_, cells), n in zip(rows, split, strict=True))
        rows = [(line, cells[n:] or [""]) for (line, cells), n in zip(rows, split, strict=True)]
    mark = _decimal_mark(rows, separator, source)
    return heading, rows, names, [[_number(cell, mark, n, source) for cell in cells] for n, cells in rows]


def _plain(text: str) -> str:
    """Typographic minus signs, spaces and full-width digits as their plain forms."""
    if text.isascii():
        return text
    text = re.sub("[\u2212\u2013](?=[\\d.,])", "-", text.replace("\u200b", "").replace("\ufeff", ""))
    # A no-break space inside a number groups its digits, and must not part it.
    text = re.sub("(?<=\\d)[\u00a0\u202f\u2009](?=\\d{3}(?!\\d))", "'", text)
    return re.sub(
        "[\u00a0\u2000-\u200a\u202f\u3000\uff01-\uff5e]", lambda m: unicodedata.normalize("NFKC", m[0]), text
    )


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_DIGIT_GAP.sub("", cell)) is not None


def _holds_numbers(line: str) -> bool:
    return any(_is_number(cell) for cell in re.split(r'[\s;,|"]+', line))


def _separator(
    body: list[tuple[int, str]], source: str | Path, columns: int | None, count: int | None
) -> str:
    """What parts the cells: one character, or ``" "`` for any run of white space."""
    # Titles may hold any punctuation, so the lines that end in a number decide.
    ending = [(n, line) for n, line in body if line.rstrip(' \t,;|".')[-1:].isdigit()] or body
    numeric = [(n, line) for n, line in ending if not re.search(r"[^\W\d_eEdD]", line)]
    sample = numeric if 2 * len(numeric) >= len(ending) else ending[len(ending) > 2 :]
    bare = [re.sub(r'"[^"]*"', "0.0", line).strip() for _, line in sample]
    for separator in ";|":
        if any(separator in line for line in bare):
            return separator
    if not any("," in line for line in bare):
        tabbed = all("\t" in line and not re.search(r"\d +[-+.\d]", line) for line in bare)
        return "\t" if tabbed else " "
    words = [word for line in bare for word in line.split() if "," in word]
    if not all(_COMMA_PAIR.fullmatch(word) or _GROUPED[","].fullmatch(word) for word in words):
        grouped = all(_GROUPED["."].fullmatch(word) for word in words) and all("\t" in line for line in bare)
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
    words = next((index for index, cell in enumerate(cells) if _is_number(cell)), len(cells))
    return words if separator == " " else min(words, 1)


def _first_data_row(rows: list[_Row], row_names: bool, source: str | Path) -> int:
    """Where the titles end. A row of numbers with one mistyped is data, and is refused later."""
    last = rows[-1][1]
    named = row_names and not _is_number(last[0])
    width = sum(map(_is_number, last))
    for index, (_, cells) in enumerate(rows):
        numbers = sum(map(_is_number, cells))
        if named and _is_number(cells[-1]) and (numbers > width / 2 or index == len(rows) - 1):
            # A heading such as ",50,100" has numbers under an empty corner.
            if cells[0] and not _is_number(cells[0]):
                return index
        elif not named and (
            numbers == len(cells)
            or (len(cells) == len(last) and (2 * numbers > len(cells) or _is_mistyped(cells[0])))
        ):
            return index
    line, cells = next(row for row in rows if any(_holds_numbers(cell) for cell in row[1]) or row is rows[-1])
    stray = next((cell for cell in cells if not _is_number(cell)), cells[0])
    raise TomochromeError(f"{source}: line {line}: {stray[:40]!r} is not a number. Give numbers only.")


def _is_mistyped(cell: str) -> bool:
    return re.fullmatch(r"[+-]?(?:[.,]?\d\S*|nan|inf|#?n/a|#\S+[!?])", cell, re.IGNORECASE) is not None


def _decimal_mark(rows: list[_Row], separator: str, source: str | Path) -> str:
    """The file's decimal mark. ``1,234`` alone does not tell, since it may be a thousand."""
    sure: dict[str, tuple[int, str]] = {}
    unsure: dict[str, tuple[int, str]] = {}
    for line, cells in rows:
        for cell in filter(_is_number, cells):
            if (place := max(cell.rfind("."), cell.rfind(","))) < 0:
                continue
            mark, other = (".", ",") if cell[place] == "." else (",", ".")
            if not _GROUPED[other].fullmatch(cell):
                sure.setdefault(mark, (line, cell))
            elif cell.count(mark) > 1:
                sure.setdefault(other, (line, cell))
            else:
                unsure.setdefault(mark, (line, cell))
    point, comma = sure.get(".") or unsure.get("."), sure.get(",") or unsure.get(",")
    if point and comma and not any("." in cell and "," in cell for _, cell in sure.values()):
        raise TomochromeError(
            f"{source}: line {point[0]} has {point[1]!r} and line {comma[0]} has {comma[1]!r}, so the "
            "decimal mark is unclear. Use one mark throughout, and none between thousands."
        )
    if sure:
        return next(iter(sure))
    if comma and separator != ";":
        raise TomochromeError(
            f"{source}: line {comma[0]}: the comma in {comma[1]!r} could be a decimal mark or part "
            "thousands. Use a decimal point, and nothing between thousands."
        )
    return "," if comma else "."


def _number(cell: str, mark: str, line: int, source: str | Path) -> float:
    digits = _DIGIT_GAP.sub("", cell)
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(digits):
        digits = digits.replace(other, "")
    try:
        usable = _is_number(cell) and other not in digits
        value = float(digits.replace(mark, ".").lower().replace("d", "e")) if usable else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        what = f"{cell[:40]!r} is not a usable number" if cell else "a number is missing"
        raise TomochromeError(f"{source}: line {line}: {what}. Correct the line or remove it.")
    return value
