"""Running an operation on scans whose paths it never sees, if one of them names a patient."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from string import ascii_uppercase
from typing import Any, TypeVar

from ..formats.model.privacy import Withholding, concealed, names_a_patient, personal_words
from ..formats.model.private_text import PathText, paired, reworded
from ..formats.model.scan import Scan
from ..formats.products import Table
from ..formats.products.plot import Plot
from ..formats.runtime.errors import TomochromeError
from ..formats.runtime.parameters import Parameters

P = TypeVar("P", bound=Parameters)
T = TypeVar("T")


class Aliases:
    """The inputs of one run as the operation gets them, and the way back from their words to the real ones.

    One input that names a patient conceals them all, since they tend to lie in one folder.
    """

    def __init__(self, inputs: Sequence[Any], keep_identity: bool) -> None:
        scans = [given for given in inputs if isinstance(given, Scan)]
        self._words = set() if keep_identity else personal_words(scans)
        self._conceals = not keep_identity and any(map(names_a_patient, scans))
        self.inputs = list(inputs)
        real: dict[str, set[str]] = {}
        if self._conceals:
            for place, given in enumerate(inputs):
                if isinstance(given, Scan):
                    twin = self.inputs[place] = concealed(given, f"Scan {ascii_uppercase[place % 26]}")
                    for public, text in zip(_texts(twin), _texts(given), strict=True):
                        real.setdefault(public, set()).add(text)
        self._real: dict[str, str] = {
            public: min(texts) for public, texts in real.items() if len(texts) == 1 and public not in texts
        }

    def withheld(self, parameters: P) -> P:
        """Parameters travel into every export, and one read from a file may bear the patient's name."""
        if not self._conceals:
            return parameters
        typed: set[str] = set()

        def note(text: str) -> str:
            typed.update(() if isinstance(text, PathText) else [_plain(text)])
            return text

        def stand_in(text: str) -> str:
            # A table of inserts names its masks, and what was typed goes out anyway.
            if not isinstance(text, PathText) or text == text.public or _plain(text) in typed:
                return str(text)
            self._real[text.public] = str(text)
            return text.public

        def of(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(of, value))
            return (
                reworded(value, stand_in).withholding(self._words)
                if isinstance(value, Withholding)
                else value
            )

        reworded(list(vars(parameters).values()), note)
        return replace(parameters, **{k: of(v) for k, v in vars(parameters).items()})

    def revealed(self, value: T) -> T:
        """A product or some lines in the real words, if the screen shows its text. It exports as before."""
        found: Any = value
        if not self._real:
            return value
        if isinstance(found, Scan):
            name, bands, warnings = reworded((found.name, found.bands, found.warnings), self._reveal)
            found = replace(found, name=name, bands=bands, warnings=warnings)
        elif isinstance(found, Plot | Table | list | tuple):
            found = reworded(found, self._reveal)
        elif isinstance(found, Callable):
            make = found
            found = lambda: self.revealed(make())  # noqa: E731
        return found

    @contextmanager
    def real_errors(self) -> Iterator[None]:
        """Make the enclosed work's errors name the real scans."""
        try:
            yield
        except TomochromeError as error:
            error.args, error.about = self.revealed(error.args), self.revealed(error.about)
            raise

    def _reveal(self, text: str) -> str:
        # Only those that occur, since a label map brings up to a thousand.
        if not (occurring := [public for public in self._real if public in text]):
            return str(text)
        pattern = "|".join(map(re.escape, sorted(occurring, key=len, reverse=True)))
        real = re.sub(rf"(?<!\w)(?:{pattern})(?!\w)", lambda found: self._real[found[0]], text)
        return paired(real, text, personal=True)


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name).strip().casefold()


def _texts(scan: Scan) -> list[str]:
    return [scan.name, *(band.label for band in scan.bands), *scan.warnings]
