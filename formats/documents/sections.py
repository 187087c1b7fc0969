"""Settings files of ``name = value`` lines under ``[Section]`` titles, such as a Bruker ``.log``."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line
from .text import read_text

MAX_SETTINGS_BYTES = 2**20


class Section(Mapping[str, str]):
    """One section's values as text. A name is found whatever its case and spacing, and µ may be u.

    Attributes:
        source: the file, for messages.
        repeats: some name was given twice.
    """

    def __init__(self, source: str | Path) -> None:
        self.source = source
        self.repeats = False
        self._lines: dict[str, tuple[str, str]] = {}

    def add(self, name: str, value: str) -> None:
        """Note a value. A later one of the same name replaces it, as when a scan is reconstructed again."""
        self.repeats |= name in self
        self._lines[_key(name)] = (name.strip(), value.strip())

    def __getitem__(self, name: str) -> str:
        return self._lines[_key(name)][1]

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self._lines.values())

    def __len__(self) -> int:
        return len(self._lines)

    def numbers(self, name: str) -> list[float]:
        """The numbers, parted by spaces, under `name`; none if it is absent. A comma is a decimal mark."""
        text = self.get(name, "")
        try:
            numbers = [float(word.replace(",", ".")) for word in text.replace("−", "-").split()]
        except ValueError:
            numbers = [math.nan]
        if not all(map(math.isfinite, numbers)):
            raise TomochromeError(
                f"{self.source}: '{name}' is '{one_line(text, 40)}', not a number. Correct the line."
            )
        return numbers

    def whole_numbers(self, name: str) -> list[int]:
        """As `numbers`, for sizes. 1,024 and 1.024 may be a thousand, and are refused."""
        if not re.fullmatch(
            r"(?:[-+]?\d{1,18}(?:[.,]0{1,2})?(?:\s+|$))*", text := self.get(name, ""), re.ASCII
        ):
            raise TomochromeError(
                f"{self.source}: '{name}' is '{one_line(text, 40)}', not whole numbers. Correct the line."
            )
        return [int(re.split("[.,]", word)[0]) for word in text.split()]

    def number(self, *names: str) -> float | None:
        """The first number under the first of `names` that has any, or None."""
        return next((number for name in names for number in self.numbers(name)), None)


class Sections:
    """A settings file. A section that it lacks is empty, and lines above any title are in ``""``.

    configparser refuses what scanners write: lines without a value, and titles and names that repeat.
    """

    def __init__(self, text: str, source: str | Path) -> None:
        self.source = source
        self._sections: dict[str, Section] = {}
        title = ""
        for line in map(str.strip, text.split("\n")):
            name, equals, value = line.partition("=")
            if line.startswith("[") and line.endswith("]"):
                title = _key(line[1:-1])
            elif equals and not line.startswith((";", "#")):
                self._sections.setdefault(title, Section(source)).add(name, value)

    @classmethod
    def read(cls, path: Path) -> "Sections":
        """The sections of a text file in any encoding."""
        return cls(read_text(path, MAX_SETTINGS_BYTES), path)

    def __getitem__(self, title: str) -> Section:
        return self._sections.get(_key(title), Section(self.source))


def _key(name: str) -> str:
    return re.sub(r"\s", "", name.casefold().replace("μ", "u"))
