"""The frame of every JSON format that users keep: its name, its version and the way up from older ones."""

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from ..products import Document
from ..runtime.errors import TomochromeError
from .text import read_text

T = TypeVar("T")
Data = dict[str, Any]

MAX_BYTES = 256 * 2**20


def check_keys(data: Mapping[str, Any], known: Collection[str], what: str) -> None:
    """Refuse a key that would be passed over, since a mistyped ``slice`` changes what is measured."""
    for key in data:
        if key not in known:
            close = [one for one in known if one == str(key).strip().lower()]
            advice = f"Write {close[0]!r}" if close else f"Its keys are {', '.join(known)}"
            raise TomochromeError(f"{what} has the unknown key {key!r}. {advice}.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> Data:
    """JSON's parser would keep the last of two values in silence."""
    if len(data := dict(pairs)) < len(pairs):
        for key, value in pairs:
            if value is not data[key] and value != data[key]:
                raise TomochromeError(f"it gives {key[:40]!r} twice in one place. Keep one.")
    return data


@dataclass(frozen=True)
class StoredFormat:
    """A versioned JSON format.

    Attributes:
        kind: what users call it, such as ``"recipe"``. Files say ``"format": "tomochrome-recipe"``.
        version: the version written today.
        migrations: for each older version, the function that turns it into the next.
        keys: for a format that users edit, all that it may hold besides its name and version.
    """

    kind: str
    version: int
    migrations: Mapping[int, Callable[[Data], Data]] = field(default_factory=dict)
    keys: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The value of a file's ``format`` key."""
        return "tomochrome-" + self.kind.replace(" ", "-")

    def document(self, data: Mapping[str, Any]) -> Document:
        """`data` under this format's name and version, ready to save."""
        return Document({"format": self.name, "version": self.version, **data})

    def load(self, path: str | Path, build: Callable[[Data], T]) -> T:
        """Read a file of any released version, and `build` the object from today's form of it."""
        return self.loads(read_text(Path(path), max_bytes=MAX_BYTES), path, build)

    def loads(self, text: str, source: str | Path, build: Callable[[Data], T]) -> T:
        """As `load`, from text. Errors name `source`."""
        try:
            data = json.loads(text, object_pairs_hook=_without_repeats)
        except TomochromeError as error:
            raise TomochromeError(f"{source}: {error}") from error
        except (ValueError, RecursionError) as error:
            raise TomochromeError(
                f"{source}: this is not a {self.kind} file: it is not JSON ({error})."
            ) from error
        if not isinstance(data, dict) or data.get("format") != self.name:
            raise TomochromeError(f"{source}: this is not a Tomochrome {self.kind} file.")
        given = data.get("version")
        if given is None:
            raise TomochromeError(
                f'{source}: this {self.kind} file has no "version". Add "version": {self.version}.'
            )
        # Typed by hand or saved by another program, 1 may be "1" or 1.0.
        version = next(
            (n for n in (self.version, *self.migrations) if str(given).strip() in (f"{n}", f"{n}.0")), 0
        )
        if not version:
            raise TomochromeError(
                f"{source}: this {self.kind} file has version {str(given)[:20]}, and this Tomochrome "
                f"reads up to {self.version}. Update Tomochrome."
            )
        try:
            for older in range(version, self.version):
                data = self.migrations[older](data)
            if self.keys:
                check_keys(data, ("format", "version", *self.keys), "it")
            return build(data)
        except TomochromeError as error:
            raise TomochromeError(f"{source}: {error}") from error
        except KeyError as error:
            raise TomochromeError(
                f"{source}: this {self.kind} file is damaged: it has no {error}."
            ) from error
        except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
            raise TomochromeError(f"{source}: this {self.kind} file is damaged ({error!r}).") from error
